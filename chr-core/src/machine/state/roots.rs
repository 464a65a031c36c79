//! The garbage collector's roots outside the stack and the store: the variables and templates of the open queries,
//! the variables remembered from earlier queries, and the pinned copies of [global variables](super::globals).

use hashbrown::{HashMap, HashSet};

use crate::term::word::Word;
use crate::term::{Atom, Var};

#[derive(Default)]
pub(in crate::machine) struct Roots {
    terms: Vec<(Option<Var>, Word)>,
    /// The pinned copies of global variables, each after the number of its assignment.
    pub(in crate::machine) globals: HashMap<Atom, (Word, Word)>,
    /// Whether the pinning of a global variable's copy has ever been put off.
    pub(in crate::machine) has_unpinned_global: bool,
    /// The arguments that the open transaction has changed for good: each term, with the position and the old value.
    pub(super) overwritten: Vec<(Word, usize, Word)>,
    /// The cells that have joined `overwritten` since the last collection.
    pub(super) overwritten_cells: HashSet<usize>,
    /// The pinned copies of the global variables that the open transaction has assigned.
    pub(super) unpinned: Vec<(Atom, (Word, Word))>,
}

impl Roots {
    pub(in crate::machine) fn len(&self) -> usize {
        self.terms.len()
    }

    /// Adds a root, and returns its position.
    pub(in crate::machine) fn add(&mut self, name: Option<Var>, term: Word) -> usize {
        self.terms.push((name, term));
        self.terms.len() - 1
    }

    pub(in crate::machine) fn at(&self, position: usize) -> Word {
        self.terms[position].1
    }

    pub(in crate::machine) fn named(&self) -> impl Iterator<Item = (Var, Word)> {
        self.named_from(0)
    }

    /// The named roots after the first `count` of all.
    pub(in crate::machine) fn named_from(&self, count: usize) -> impl Iterator<Item = (Var, Word)> {
        self.terms
            .iter()
            .skip(count)
            .filter_map(|&(name, word)| Some((name?, word)))
    }

    /// Removes all but the first `count` roots, and returns the named ones among those removed.
    pub(in crate::machine) fn take_from(&mut self, count: usize) -> Vec<(Var, Word)> {
        let taken = self.terms.drain(count.min(self.terms.len())..);
        taken
            .filter_map(|(name, word)| Some((name?, word)))
            .collect()
    }

    pub(in crate::machine) fn words(&mut self) -> impl Iterator<Item = &mut Word> {
        self.overwritten_cells.clear();
        let unpinned = self.unpinned.iter_mut().map(|(_, pinned)| pinned);
        let globals = self.globals.values_mut().chain(unpinned);
        let overwritten = self.overwritten.iter_mut();
        (self.terms.iter_mut().map(|(_, word)| word))
            .chain(globals.map(|(_, word)| word))
            .chain(overwritten.flat_map(|(term, _, old)| [term, old]))
    }
}
