//! Moving terms between a heap and their owned form.

use super::atom::Atom;
use super::heap::{Heap, View};
use super::owned::{Term, Var};
use super::word::{Functor, Tag, Word};

/// Why a term on the heap has no owned form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unexportable {
    Cyclic,
    /// The term, with its shared parts written out, would take more memory than there is room for.
    TooLarge,
}

/// How many nodes an export builds before it measures the whole term for cycles and size.
const UNCHECKED_NODES: usize = 1 << 16;
/// How many nodes of a cyclic or oversized term an abridged export shows.
const ABRIDGED_NODES: usize = 1000;
/// The estimated size of one node of an owned term, in bytes.
const BYTES_PER_NODE: usize = 2 * size_of::<Term>();

impl Heap {
    /// Builds an owned term on the heap. `variable` gives the word for each occurrence of a variable.
    pub(crate) fn import(
        &mut self,
        term: &Term,
        mut variable: impl FnMut(&mut Heap, Var) -> Word,
    ) -> Word {
        let mut root = Word::NIL;
        // Arguments that are still to come, with the cell of the first: the innermost, and the outer ones.
        let mut siblings = (std::slice::from_ref(term), None);
        let mut outer = smallvec::SmallVec::<[(&[Term], Option<usize>); 8]>::new();
        loop {
            let ([term, rest @ ..], slot) = siblings else {
                match outer.pop() {
                    Some(next) => siblings = next,
                    None => return root,
                }
                continue;
            };
            siblings = (rest, slot.map(|cell: usize| cell + 1));
            let word = match term {
                Term::Var(var) => variable(self, *var),
                Term::Atom(name) => Word::atom(*name),
                Term::Int(value) => self.new_int(*value),
                Term::BigInt(value) => self.new_big_int(&value.0),
                Term::Float(value) => self.new_float(*value),
                Term::String(text) => self.new_string(text),
                Term::Compound(compound) => {
                    let (start, args) = (self.cells.len(), compound.args());
                    self.cells
                        .push(Functor::new(compound.name(), args.len()).header());
                    self.cells.resize(start + 1 + args.len(), Word::NIL);
                    if !rest.is_empty() {
                        outer.push(siblings);
                    }
                    siblings = (args, Some(start + 1));
                    Word::pointer(Tag::Struct, start)
                }
            };
            match slot {
                Some(index) => self.cells[index] = word,
                None => root = word,
            }
        }
    }

    /// Builds an owned term on the heap, with new variables.
    pub(crate) fn import_fresh(&mut self, term: &Term) -> Word {
        let mut variables = hashbrown::HashMap::new();
        self.import(term, |heap, variable| {
            *variables.entry(variable).or_insert_with(|| heap.new_var())
        })
    }

    /// The owned form of a term, if it fits in `room` bytes. `variable` names each unbound variable.
    pub(crate) fn export(
        &self,
        term: Word,
        room: usize,
        variable: impl FnMut(Word) -> Var,
    ) -> Result<Term, Unexportable> {
        self.export_with(term, room, variable, Atom::kept)
    }

    /// Like [`export`](Self::export), for a term that is dropped before the collector next runs.
    pub(crate) fn export_briefly(
        &self,
        term: Word,
        room: usize,
        variable: impl FnMut(Word) -> Var,
    ) -> Result<Term, Unexportable> {
        self.export_with(term, room, variable, |name| name)
    }

    fn export_with(
        &self,
        term: Word,
        room: usize,
        mut variable: impl FnMut(Word) -> Var,
        atom: impl Fn(Atom) -> Atom,
    ) -> Result<Term, Unexportable> {
        let mut done = smallvec::SmallVec::<[Term; 4]>::new();
        let mut pending = smallvec::SmallVec::<[(Word, bool); 8]>::from_elem((term, false), 1);
        let (mut nodes, mut text_bytes) = (0, 0);
        while let Some((word, args_done)) = pending.pop() {
            let word = self.deref(word);
            if word.is(Tag::Boxed) {
                text_bytes += size_of_val(self.blob_cells(word));
                if text_bytes > room {
                    return Err(Unexportable::TooLarge);
                }
            }
            let exported = match self.view(word) {
                View::Var => Term::Var(variable(word)),
                View::Atom(name) => Term::Atom(atom(name)),
                View::Int(value) => Term::Int(value),
                View::Float(value) => Term::Float(value),
                View::BigInt => self.number(word).map_or(Term::NIL, Term::from),
                View::String => Term::string(self.string(word)),
                View::Compound(functor) if args_done => Term::compound(
                    atom(functor.name()),
                    done.drain(done.len() - functor.arity()..),
                ),
                View::Compound(functor) => {
                    let was_unchecked = nodes <= UNCHECKED_NODES;
                    nodes += 1 + functor.arity();
                    if was_unchecked
                        && nodes > UNCHECKED_NODES
                        && self.tree_size(term).ok_or(Unexportable::Cyclic)? > room / BYTES_PER_NODE
                    {
                        return Err(Unexportable::TooLarge);
                    }
                    pending.push((word, true));
                    pending.extend(self.args(word).iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
            };
            done.push(exported);
        }
        Ok(done.pop().unwrap_or(Term::NIL))
    }

    /// An owned copy of the start of a cyclic or oversized term, with `...` for the rest. Where the term comes back to
    /// a part of itself, `name_of` may give a name for that part.
    pub(crate) fn export_abridged(
        &self,
        term: Word,
        mut variable: impl FnMut(Word) -> Var,
        name_of: impl Fn(Word) -> Option<Var>,
    ) -> Term {
        let (mut done, mut open, mut nodes) = (Vec::new(), hashbrown::HashSet::new(), 0);
        let mut pending = vec![(term, false)];
        while let Some((word, args_done)) = pending.pop() {
            let word = self.deref(word);
            nodes += 1;
            let exported = match self.view(word) {
                View::Compound(functor) if args_done => {
                    open.remove(&word);
                    Some(Term::compound(
                        functor.name().kept(),
                        done.drain(done.len() - functor.arity()..),
                    ))
                }
                _ if nodes > ABRIDGED_NODES => None,
                View::Compound(_) if !open.insert(word) => name_of(word).map(Term::Var),
                View::Compound(_) => {
                    pending.push((word, true));
                    pending.extend(self.args(word).iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
                _ => self.export(word, UNCHECKED_NODES, &mut variable).ok(),
            };
            done.push(exported.unwrap_or_else(|| Term::atom("...")));
        }
        done.pop().unwrap_or(Term::NIL)
    }
}

impl Word {
    /// The word of an atom or a small integer.
    pub(crate) fn of_immediate(term: &Term) -> Option<Word> {
        match term {
            Term::Atom(name) => Some(Word::atom(*name)),
            Term::Int(value) => Word::small_int(*value),
            _ => None,
        }
    }
}

impl Functor {
    pub(crate) fn of_compound(term: &Term) -> Option<Functor> {
        match term {
            Term::Compound(compound) => Some(Functor::new(compound.name(), compound.args().len())),
            _ => None,
        }
    }
}
