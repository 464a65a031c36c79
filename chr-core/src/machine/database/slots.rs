//! The values of a [prepared](super::prepared) clause's variables, and the terms that they make and match.

use std::ops::{Index, IndexMut};

use super::prepared::{ENTRY, FIRST_SERIAL, FIRST_VARIABLE, Head, Pattern, Prepared, Slot};
use crate::term::heap::Heap;
use crate::term::word::{Functor, Tag, Word};

/// The value of a slot whose variable has no heap cell yet. This word may lie in a frame, but never on the heap.
const UNSET: Word = Word::new(Tag::Free, 0);
/// How many slots are always cleared, since clearing a fixed number needs no loop.
const FEW: usize = 16;

pub(in crate::machine) struct Slots([Word; 1 << Slot::BITS]);

impl Default for Slots {
    fn default() -> Slots {
        Slots([UNSET; 1 << Slot::BITS])
    }
}

impl Index<Slot> for Slots {
    type Output = Word;

    #[inline]
    fn index(&self, slot: Slot) -> &Word {
        &self.0[usize::from(slot)]
    }
}

impl IndexMut<Slot> for Slots {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut Word {
        &mut self.0[usize::from(slot)]
    }
}

impl Slots {
    #[inline]
    pub(in crate::machine) fn clear(&mut self, count: usize) {
        self.0[..FEW].fill(UNSET);
        if count > FEW {
            self.0[FEW..count].fill(UNSET);
        }
    }

    /// Resets the slots for unifying a clause's head. `height` is what the clause's cuts go back to.
    #[inline(always)]
    pub(in crate::machine) fn start(&mut self, heap: &mut Heap, clause: &Prepared, height: usize) {
        self.clear(clause.slots);
        self[ENTRY] = Word::count(height);
        self[FIRST_SERIAL] = Word::count(heap.next_serial as usize);
        heap.next_serial += clause.variables;
        heap.hold_atoms_of(&clause.source);
    }

    #[inline]
    fn serial(&self, slot: Slot) -> u64 {
        self[FIRST_SERIAL].payload() + u64::from(slot - FIRST_VARIABLE)
    }

    /// The value of a slot's variable, which gets a heap cell if it has none.
    #[inline(always)]
    fn variable(&mut self, heap: &mut Heap, slot: Slot) -> Word {
        if self[slot] == UNSET {
            let variable = Word::pointer(Tag::Ref, heap.cells.len());
            heap.cells.push(Word::new(Tag::Free, self.serial(slot)));
            self[slot] = variable;
        }
        self[slot]
    }

    #[inline(always)]
    fn pair(
        &mut self,
        heap: &mut Heap,
        functor: Functor,
        [(a, _), (b, _)]: [(Slot, bool); 2],
    ) -> Word {
        let cells = [
            functor.header(),
            self.variable(heap, a),
            self.variable(heap, b),
        ];
        let pair = Word::pointer(Tag::Struct, heap.cells.len());
        heap.cells.extend_from_slice(&cells);
        pair
    }

    #[inline(always)]
    pub(in crate::machine) fn build(&mut self, heap: &mut Heap, pattern: &Pattern) -> Word {
        match *pattern {
            Pattern::Variable(slot) => self.variable(heap, slot),
            Pattern::Immediate(word) => word,
            _ => self.allocate(heap, pattern),
        }
    }

    #[inline(never)]
    fn allocate(&mut self, heap: &mut Heap, pattern: &Pattern) -> Word {
        let start = heap.cells.len();
        match *pattern {
            Pattern::Immediate(word) => word,
            Pattern::Variable(slot) | Pattern::Fresh(slot) => self.variable(heap, slot),
            Pattern::Pair(functor, leaves) => self.pair(heap, functor, leaves),
            Pattern::Compound(functor, ref args) => {
                if let [a, b] = &args[..] {
                    let cells = [functor.header(), self.build(heap, a), self.build(heap, b)];
                    heap.cells.extend_from_slice(&cells);
                    return Word::pointer(Tag::Struct, heap.cells.len() - cells.len());
                }
                heap.cells.resize(start + 1 + args.len(), functor.header());
                for (cell, arg) in (start + 1..).zip(args) {
                    heap.cells[cell] = self.build(heap, arg);
                }
                Word::pointer(Tag::Struct, start)
            }
            Pattern::Blob(ref cells) => {
                heap.cells.extend_from_slice(cells);
                Word::pointer(Tag::Boxed, start)
            }
        }
    }

    /// Builds the term of each pattern into `terms`. This function and `unify_head_apart` are not inlined, since in a
    /// large function their loops would keep little in the processor's registers.
    #[inline(never)]
    pub(in crate::machine) fn build_all(
        &mut self,
        heap: &mut Heap,
        patterns: &[Pattern],
        terms: &mut Vec<Word>,
    ) {
        if terms.len() != patterns.len() {
            terms.resize(patterns.len(), Word::ZERO);
        }
        for (term, pattern) in terms.iter_mut().zip(patterns) {
            *term = self.build(heap, pattern);
        }
    }

    #[inline(never)]
    pub(in crate::machine) fn unify_head_apart(
        &mut self,
        heap: &mut Heap,
        head: &Head,
        terms: &[Word],
    ) -> bool {
        self.unify_head(heap, head, terms)
    }

    #[inline(always)]
    pub(in crate::machine) fn unify_head(
        &mut self,
        heap: &mut Heap,
        head: &Head,
        terms: &[Word],
    ) -> bool {
        for &(position, slot) in &head.fresh {
            self[slot] = terms[usize::from(position)];
        }
        for (position, pattern) in &head.matched {
            let term = terms[usize::from(*position)];
            let unifies = match pattern {
                Pattern::Pair(functor, leaves) => self.unify_pair(heap, *functor, leaves, term),
                _ => self.unify_other(heap, pattern, term),
            };
            if !unifies {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub(in crate::machine) fn unify(
        &mut self,
        heap: &mut Heap,
        pattern: &Pattern,
        term: Word,
    ) -> bool {
        match pattern {
            Pattern::Fresh(slot) => self.unify_variable(heap, (*slot, true), term),
            Pattern::Pair(functor, leaves) => self.unify_pair(heap, *functor, leaves, term),
            _ => self.unify_other(heap, pattern, term),
        }
    }

    #[inline(always)]
    fn unify_other(&mut self, heap: &mut Heap, pattern: &Pattern, term: Word) -> bool {
        match *pattern {
            Pattern::Variable(slot) => self.unify_variable(heap, (slot, false), term),
            Pattern::Immediate(word) if word == term => true,
            _ => self.unify_further(heap, pattern, heap.deref(term)),
        }
    }

    #[inline(always)]
    fn unify_pair(
        &mut self,
        heap: &mut Heap,
        functor: Functor,
        leaves: &[(Slot, bool); 2],
        term: Word,
    ) -> bool {
        let term = heap.deref(term);
        if term.is(Tag::Struct) {
            return match heap.cells[term.index()..].first_chunk() {
                Some(&[header, a, b]) if Functor::of_header(header) == functor => {
                    self.unify_variable(heap, leaves[0], a)
                        && self.unify_variable(heap, leaves[1], b)
                }
                _ => false,
            };
        }
        term.is(Tag::Ref) && {
            let pair = self.pair(heap, functor, *leaves);
            heap.bind(term, pair)
        }
    }

    #[inline(always)]
    fn unify_variable(
        &mut self,
        heap: &mut Heap,
        (slot, is_fresh): (Slot, bool),
        term: Word,
    ) -> bool {
        if is_fresh || self[slot] == UNSET && !term.is(Tag::Ref) {
            self[slot] = term;
            return true;
        }
        self.unify_older(heap, slot, term)
    }

    #[inline(never)]
    fn unify_older(&mut self, heap: &mut Heap, slot: Slot, term: Word) -> bool {
        let term = heap.deref(term);
        // Of two variables the older survives.
        if self[slot] == UNSET && (!term.is(Tag::Ref) || heap.serial(term) < self.serial(slot)) {
            self[slot] = term;
            return true;
        }
        let own = self.variable(heap, slot);
        heap.unify(term, own)
    }

    #[inline(never)]
    fn unify_further(&mut self, heap: &mut Heap, pattern: &Pattern, term: Word) -> bool {
        match *pattern {
            Pattern::Compound(functor, ref args) if !term.is(Tag::Ref) => {
                if !heap.has_functor(term, functor) {
                    return false;
                }
                for (cell, arg) in (term.index() + 1..).zip(args) {
                    let given = heap.cells[cell];
                    if !self.unify(heap, arg, given) {
                        return false;
                    }
                }
                true
            }
            _ => {
                let own = self.build(heap, pattern);
                heap.unify(term, own)
            }
        }
    }

    /// Unifies two patterns, by building whichever costs less and matching the other against it.
    pub(in crate::machine) fn unify_both(
        &mut self,
        heap: &mut Heap,
        a: &Pattern,
        b: &Pattern,
    ) -> bool {
        let (built, matched) = match *a {
            Pattern::Variable(slot) if self[slot] != UNSET => (a, b),
            _ => (b, a),
        };
        let term = self.build(heap, built);
        self.unify(heap, matched, term)
    }
}
