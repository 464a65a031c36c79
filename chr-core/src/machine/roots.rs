//! The terms that the host can still ask about: the variables and templates of the open queries, and the variables
//! that are remembered from earlier ones.

use crate::term::Var;
use crate::term::word::Word;

#[derive(Default)]
pub(super) struct Roots(Vec<(Option<Var>, Word)>);

impl Roots {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Gives its position.
    pub(super) fn add(&mut self, name: Option<Var>, term: Word) -> usize {
        self.0.push((name, term));
        self.0.len() - 1
    }

    pub(super) fn at(&self, position: usize) -> Word {
        self.0[position].1
    }

    pub(super) fn named(&self) -> impl Iterator<Item = (Var, Word)> {
        self.0
            .iter()
            .filter_map(|&(name, word)| Some((name?, word)))
    }

    /// Leaves this many, and gives the named ones among the rest.
    pub(super) fn take_from(&mut self, count: usize) -> Vec<(Var, Word)> {
        Roots(self.0.split_off(count.min(self.0.len())))
            .named()
            .collect()
    }

    pub(super) fn words(&mut self) -> impl Iterator<Item = &mut Word> {
        self.0.iter_mut().map(|(_, word)| word)
    }
}
