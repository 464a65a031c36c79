//! The changes to a table that a lazily maintained index has not applied yet.
//!
//! A rule's hash index follows every change to its table. Finders, sorters and columns must cost nothing until they are
//! used, so they only catch up then, and may list constraints that have been removed.

use super::record::Key;

/// How many entries a backlog or its index may hold beyond the proportional limit, so that small indexes are kept.
const SLACK: usize = 64;

#[derive(Default)]
pub(super) struct Backlog {
    /// Every filed constraint up to this id is listed, or is in `revived`.
    pub(super) seen: u64,
    /// The constraints that backtracking has filed again since the index last caught up.
    pub(super) revived: Vec<Key>,
    /// How many entries the index has.
    pub(super) listed: usize,
}

impl Backlog {
    /// Queues a constraint that backtracking has filed again. Returns false if the queue has outgrown the index, which
    /// is then unused and should be dropped.
    pub(super) fn note_revived(&mut self, key: Key) -> bool {
        self.revived.push(key);
        self.revived.len() <= self.listed + SLACK
    }

    /// Whether the index lists so many more constraints than the `filed` ones of its table that it should be rebuilt.
    pub(super) fn is_outworn(&self, filed: usize) -> bool {
        self.listed > 2 * filed + SLACK
    }

    pub(super) fn entries(&self) -> usize {
        self.listed + self.revived.len()
    }
}
