//! What an index that is not kept up has yet to hear of.
//!
//! A rule's hash index follows every change to its table. Finders, sorters and columns must cost nothing until they are used,
//! so they only catch up then, and what they list may be gone.

use super::record::Key;

const SLACK: usize = 64;

#[derive(Default)]
pub(super) struct Backlog {
    /// Every filed constraint up to this id is listed, or is in `revived`.
    pub(super) seen: u64,
    /// Those that backtracking has filed again.
    pub(super) revived: Vec<Key>,
    /// How many entries the index has.
    pub(super) listed: usize,
}

impl Backlog {
    /// Tells whether the index is worth keeping. One that is not being used is dropped rather than told without end.
    pub(super) fn note_revived(&mut self, key: Key) -> bool {
        self.revived.push(key);
        self.revived.len() <= self.listed + SLACK
    }

    /// Whether so much of the index is gone that it should start again.
    pub(super) fn is_outworn(&self, filed: usize) -> bool {
        self.listed > 2 * filed + SLACK
    }

    pub(super) fn entries(&self) -> usize {
        self.listed + self.revived.len()
    }
}
