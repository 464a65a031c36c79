//! A set of the tuples that rules have fired on.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::record::Key;
use crate::term::traverse::mix;

#[derive(Clone, PartialEq)]
pub(super) struct Fired {
    pub(super) rule: u32,
    pub(super) heads: SmallVec<[Key; 2]>,
}

#[inline]
pub(super) fn hash(rule: u32, heads: &[Key]) -> u64 {
    heads
        .iter()
        .fold(rule.into(), |hash, key| mix(hash, key.to_word().0))
}

#[derive(Default)]
pub(super) struct History {
    pub(super) tuples: HashTable<Fired>,
    /// The size at which the tuples of freed constraints are next dropped.
    pub(super) sweep_at: usize,
}

impl History {
    pub(super) fn forget(&mut self, fired: &Fired) {
        if let Ok(entry) = self
            .tuples
            .find_entry(hash(fired.rule, &fired.heads), |it| it == fired)
        {
            entry.remove();
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.tuples.len() * 3 * size_of::<Fired>()
    }
}
