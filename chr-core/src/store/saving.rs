//! What saved states and watchers read from the store: net changes, and the history.

use super::fired::Fired;
use super::record::Key;
use super::run::RunId;
use super::state::{Change, InertUntil, Store};
use crate::program::definitions::SymbolId;

/// The constraints that have come and gone since a choice point, each oldest first. The record of one that has gone
/// lasts as long as that choice point.
#[derive(Default)]
pub(crate) struct NetChange {
    pub(crate) added: Vec<Key>,
    pub(crate) removed: Vec<Key>,
}

impl Store {
    /// The net change since the trail had `length` entries and `last_id` was `boundary`.
    pub(crate) fn net_change(&mut self, length: usize, boundary: u64) -> NetChange {
        let mut change = NetChange::default();
        for entry in &self.trail[length..] {
            match *entry {
                // Only a table's first growth has an old constraint, or none, before it.
                Change::Grew { symbol, previous } if previous <= boundary => {
                    let run = &mut self.runs[RunId::of(symbol)];
                    run.sort();
                    let young = run.entries().iter().rev().take_while(|it| it.id > boundary);
                    let keys = young.map(|it| it.key);
                    (change.added).extend(keys.filter(|&key| self.records.live(key).is_some()));
                }
                Change::Removed(key) if self.records.at(key).id() <= boundary => {
                    change.removed.push(key)
                }
                _ => {}
            }
        }
        for keys in [&mut change.added, &mut change.removed] {
            keys.sort_unstable_by_key(|&key| self.records.at(key).id());
            keys.dedup();
        }
        change
    }

    /// Every constraint with its id, oldest first.
    pub(crate) fn oldest_first(&self) -> Vec<(u64, Key)> {
        let live = self.records.iter().filter(|(_, it)| it.is_alive());
        let mut all: Vec<_> = live.map(|(key, it)| (it.id(), key)).collect();
        all.sort_unstable();
        all
    }

    pub(crate) fn has_any(&self, symbol: SymbolId) -> bool {
        let mut entries = self.entries(RunId::of(symbol)).iter().rev();
        entries.any(|it| self.live(it.key).is_some())
    }

    /// Whether a constraint is stored, or backtracking may bring it back.
    pub(crate) fn may_hold(&self, key: Key) -> bool {
        self.records.get(key).is_some()
    }

    /// A count that grows with each tuple that joins the history.
    pub(crate) fn history_additions(&self) -> u64 {
        self.history.additions
    }

    /// The tuples of the history whose constraints are all stored, and of which one has an id that `may_wake`. With
    /// `prunes`, the history drops the others, which is right only if nothing can be undone.
    pub(crate) fn open_history(
        &mut self,
        may_wake: impl Fn(u64) -> bool,
        prunes: bool,
    ) -> Vec<Fired> {
        let records = &self.records;
        let is_open = |fired: &Fired| {
            fired.heads.iter().all(|&key| records.live(key).is_some())
                && fired
                    .heads
                    .iter()
                    .any(|&key| may_wake(records.at(key).id()))
        };
        if prunes {
            self.history.retain(is_open);
        }
        self.history
            .iter()
            .filter(|it| is_open(it))
            .cloned()
            .collect()
    }

    /// Adds a tuple of a saved history.
    pub(crate) fn restore_fired(&mut self, fired: Fired) {
        self.history.add(fired, &self.records);
    }

    /// Until when a constraint that watches a variable was inert, if it once was.
    pub(crate) fn inert_until(&self, id: u64) -> Option<InertUntil> {
        self.once_inert.get(&id).copied()
    }

    pub(crate) fn set_inert_until(&mut self, id: u64, until: InertUntil) {
        self.once_inert.insert(id, until);
    }
}
