//! The garbage collector's roots outside the stack and the store: the variables and templates of the open queries,
//! the variables remembered from earlier queries, and the pinned copies of [global variables](super::globals).

use hashbrown::HashMap;

use crate::term::word::Word;
use crate::term::{Atom, Var};

#[derive(Default)]
pub(in crate::machine) struct Roots {
    terms: Vec<(Option<Var>, Word)>,
    /// The pinned copies of global variables, each after the number of its assignment.
    pub(in crate::machine) globals: HashMap<Atom, (Word, Word)>,
    /// Whether the pinning of a global variable's copy has ever been put off.
    pub(in crate::machine) has_unpinned_global: bool,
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
        self.terms
            .iter()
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
        let globals = self.globals.values_mut().map(|(_, word)| word);
        self.terms.iter_mut().map(|(_, word)| word).chain(globals)
    }
}
