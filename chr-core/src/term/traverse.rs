//! Questions about a whole term: its variables, its size and its hash.

use std::mem;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::heap::Heap;
use super::word::{GROUND, Tag, VISITED, Word};

/// The most variables that are deduplicated by comparing them with each other, which is quicker than hashing.
const FEW_VARIABLES: usize = 16;
/// The most list cells that the fast search for variables follows. A longer list may be cyclic, and takes the general
/// walk.
const SHORT_LIST: usize = 24;
/// How many nodes of a term are counted before its shared parts are looked for.
const SMALL_TREE: usize = 256;

/// The odd multiplier that mixes hashes: 2^64 divided by the golden ratio.
pub(crate) const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// Folds one more value into a hash. The high bits are the well-mixed ones.
#[inline]
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product = u128::from(hash ^ value) * u128::from(MIXER);
    product as u64 ^ (product >> 64) as u64
}

impl Heap {
    /// Appends the unbound variables of a term, in the order written and possibly more than once.
    ///
    /// A term that has none is marked ground, so that asking again costs nothing. That is what makes
    /// mode declarations unnecessary for large ground arguments.
    #[inline]
    pub(crate) fn collect_variables(&mut self, term: Word, found: &mut Vec<Word>) {
        let term = self.deref(term);
        if term.is(Tag::Ref) {
            found.push(term);
        } else if term.is(Tag::Struct) && self.cells[term.index()].0 & GROUND == 0 {
            self.collect_in_compound(term, found);
        }
    }

    #[inline(never)]
    fn collect_in_compound(&mut self, term: Word, found: &mut Vec<Word>) {
        if self.collect_in_flat(term, found) {
            return;
        }
        let (mut pending, mut visited) = (
            mem::take(&mut self.word_stack),
            mem::take(&mut self.visited),
        );
        let (already_found, mut followed_binding) = (found.len(), false);
        pending.push(term);
        while let Some(word) = pending.pop() {
            followed_binding |= word.is(Tag::Ref);
            let word = self.deref(word);
            if word.is(Tag::Ref) {
                found.push(word);
            } else if word.is(Tag::Struct) {
                let header = &mut self.cells[word.index()];
                if header.0 & (GROUND | VISITED) == 0 {
                    header.0 |= VISITED;
                    visited.push(word.index());
                    pending.extend(
                        self.args(word)
                            .iter()
                            .rev()
                            .filter(|arg| !arg.is_immediate()),
                    );
                } else if header.0 & GROUND != 0 {
                    // The subterm's ground mark may depend on a binding that backtracking will undo.
                    followed_binding = true;
                }
            }
        }
        for index in visited.drain(..) {
            self.cells[index].0 &= !VISITED;
            if found.len() == already_found {
                let marked = Word(self.cells[index].0 | GROUND);
                if followed_binding {
                    self.assign(index, marked)
                } else {
                    self.cells[index] = marked
                }
            }
        }
        (self.word_stack, self.visited) = (pending, visited);
    }

    /// The fast path of `collect_variables`, for a short list or a compound term of atoms, small integers and
    /// variables. Returns whether the term has that shape, as most do.
    #[inline]
    fn collect_in_flat(&mut self, mut term: Word, found: &mut Vec<Word>) -> bool {
        let (mut headers, already_found) = ([0; SHORT_LIST], found.len());
        for count in 0..SHORT_LIST {
            headers[count] = term.index();
            let (last, items) = self.args(term).split_last().unwrap_or((&Word::NIL, &[]));
            for &item in items {
                match self.deref(item) {
                    item if item.is_immediate() => {}
                    item if item.is(Tag::Ref) => found.push(item),
                    _ => {
                        found.truncate(already_found);
                        return false;
                    }
                }
            }
            term = self.deref(*last);
            if term.is(Tag::Struct) && self.cells[term.index()].0 & GROUND == 0 {
                continue;
            }
            if term.is(Tag::Ref) {
                found.push(term);
            }
            if found.len() == already_found {
                for &header in &headers[..=count] {
                    self.assign(header, Word(self.cells[header].0 | GROUND));
                }
            }
            return true;
        }
        found.truncate(already_found);
        false
    }

    /// The unbound variables of a term, each once, in the order written.
    pub(crate) fn variables(&mut self, term: Word) -> Vec<Word> {
        let mut found = Vec::new();
        self.collect_variables(term, &mut found);
        if found.len() <= FEW_VARIABLES {
            let mut seen = SmallVec::<[Word; FEW_VARIABLES]>::new();
            found.retain(|it| {
                !seen.contains(it) && {
                    seen.push(*it);
                    true
                }
            });
        } else {
            let mut seen = HashSet::with_capacity(found.len());
            found.retain(|&variable| seen.insert(variable));
        }
        found
    }

    #[inline]
    pub(crate) fn is_ground(&mut self, term: Word) -> bool {
        let term = self.deref(term);
        if !term.is(Tag::Struct) {
            return !term.is(Tag::Ref);
        }
        let mut found = Vec::new();
        self.collect_variables(term, &mut found);
        found.is_empty()
    }

    /// How many nodes the term has when written out, shared parts counted each time. `None` if it is cyclic.
    pub(crate) fn tree_size(&self, term: Word) -> Option<usize> {
        self.small_tree_size(term)
            .or_else(|| self.shared_tree_size(term))
    }

    fn small_tree_size(&self, term: Word) -> Option<usize> {
        let (mut pending, mut size) = (SmallVec::<[Word; 32]>::from_elem(term, 1), 1);
        while let Some(word) = pending.pop() {
            let args = self.args(self.deref(word));
            size += args.len();
            if size > SMALL_TREE {
                return None;
            }
            pending.extend_from_slice(args);
        }
        Some(size)
    }

    fn shared_tree_size(&self, term: Word) -> Option<usize> {
        const IN_PROGRESS: usize = 0;
        let mut sizes: HashMap<Word, usize> = HashMap::new();
        let term = self.deref(term);
        let mut pending = vec![(term, false)];
        while let Some((word, args_done)) = pending.pop() {
            let args = self.args(word).iter().map(|&arg| self.deref(arg));
            if args_done {
                let size = args.fold(1usize, |sum, arg| {
                    sum.saturating_add(*sizes.get(&arg).unwrap_or(&1))
                });
                sizes.insert(word, size);
            } else if word.is(Tag::Struct) {
                match sizes.get(&word) {
                    Some(&IN_PROGRESS) => return None,
                    Some(_) => {}
                    None => {
                        sizes.insert(word, IN_PROGRESS);
                        pending.push((word, true));
                        pending.extend(args.map(|arg| (arg, false)));
                    }
                }
            }
        }
        Some(*sizes.get(&term).unwrap_or(&1))
    }

    /// A hash that is equal for identical terms, and stays so until one of their variables is bound. It covers the
    /// first `reach` nodes, which bounds its cost and makes it end on cyclic terms.
    #[inline]
    pub(crate) fn fingerprint(&self, term: Word, reach: usize) -> u64 {
        if term.is_immediate() {
            term.0
        } else {
            self.fingerprint_indirect(term, reach)
        }
    }

    #[inline]
    fn fingerprint_indirect(&self, term: Word, reach: usize) -> u64 {
        let term = self.deref(term);
        match term.tag() {
            Tag::Struct | Tag::Boxed => self.fingerprint_compound(term, reach),
            _ => self.fingerprint_node(term, reach),
        }
    }

    #[inline(always)]
    fn fingerprint_node(&self, word: Word, reach: usize) -> u64 {
        match word.tag() {
            Tag::Ref => Word::new(Tag::Free, self.serial(word)).0,
            Tag::Struct => self.functor(word).header().0,
            Tag::Boxed => self
                .blob_cells(word)
                .iter()
                .take(reach)
                .fold(0, |hash, cell| mix(hash, cell.0)),
            _ => word.0,
        }
    }

    #[inline(never)]
    fn fingerprint_compound(&self, term: Word, reach: usize) -> u64 {
        let mut hash = 0;
        let add = |node| hash = mix(hash, self.fingerprint_node(node, reach));
        self.visit_first_nodes(term, reach, |word| self.deref(word), add);
        hash
    }

    /// Visits the first `reach` nodes of a term, which are those that a fingerprint covers. The order is breadth first,
    /// so that a tree which grows at its root shows what is new in it. `resolve` may dereference bound variables.
    #[inline(always)]
    pub(crate) fn visit_first_nodes(
        &self,
        term: Word,
        reach: usize,
        resolve: impl Fn(Word) -> Word,
        mut visit: impl FnMut(Word),
    ) {
        let (mut compounds, mut position) = (SmallVec::<[Word; 32]>::new(), 0);
        let (mut words, mut left) = (std::slice::from_ref(&term), reach);
        loop {
            for &word in words.iter().take(left) {
                let node = resolve(word);
                visit(node);
                if node.is(Tag::Struct) {
                    compounds.push(node);
                }
            }
            left = left.saturating_sub(words.len());
            let Some(&next) = compounds.get(position).filter(|_| left > 0) else {
                return;
            };
            (words, position) = (self.args(next), position + 1);
        }
    }
}
