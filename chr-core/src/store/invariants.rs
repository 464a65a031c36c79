//! Checks the invariants that the folder's introduction lists, under the same numbers.

use hashbrown::{HashMap, HashSet};

use super::index::{Candidates, Index};
use super::record::Key;
use super::run::{Entry, RunId};
use super::state::{Change, Store};
use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;

impl Store {
    /// Panics if an invariant of the store does not hold.
    pub(super) fn check_invariants(&self, heap: &Heap) {
        self.check_dead_records();
        let (mut used_runs, mut indexed) = (HashSet::new(), 0);
        for (number, table) in self.tables.iter().enumerate() {
            let symbol = SymbolId(number as u16);
            let filed: HashSet<Key> = self
                .records
                .iter()
                .filter(|(_, record)| record.symbol() == symbol && record.is_filed())
                .map(|(key, _)| key)
                .collect();
            let listed = self.members(RunId::of(symbol), |entry| {
                self.records.get(entry.key).is_some_and(|it| it.is_filed())
            });
            assert_eq!(listed, filed, "3: the symbol's run");
            for key in filed.iter().filter(|&&key| self.records.at(key).is_stale()) {
                assert!(table.stale.contains(key), "5: stale but not listed");
            }
            for index in &table.indexes {
                assert!(
                    index.retired_runs.iter().all(|run| used_runs.insert(run.0)),
                    "6: a retired run serves"
                );
                if index.is_built {
                    assert!(table.has_built_index, "4: an index gets no upkeep");
                    assert_eq!(self.indexed(index, &mut used_runs), filed, "4: an index");
                    filed
                        .iter()
                        .for_each(|&key| self.check_hash(heap, index, key));
                    indexed += filed.len();
                } else {
                    assert_eq!(
                        index.buckets(&self.records).count(),
                        0,
                        "4: not built, yet not empty"
                    );
                }
            }
        }
        assert_eq!(self.filed, indexed, "4: the count of entries");
        assert_eq!(
            self.runs.in_use(),
            self.tables.len() + used_runs.len(),
            "6: the count of runs"
        );
    }

    fn check_dead_records(&self) {
        let mut removals = HashMap::new();
        for (position, change) in self.trail.iter().enumerate() {
            if let Change::Removed(key) = *change {
                assert!(!self.records.at(key).is_alive(), "1: removed but alive");
                assert!(removals.insert(key, position).is_none(), "1: removed twice");
            }
        }
        let mut lingering = 0;
        for (key, record) in self.records.iter() {
            match (record.is_alive(), record.is_filed()) {
                (true, is_filed) => assert!(is_filed, "1: alive but not filed"),
                (false, true) => {
                    let is_named = removals.get(&key) >= Some(&self.lingering.since);
                    assert!(is_named, "1: lingers out of the trail's sight");
                    lingering += 1;
                }
                (false, false) => {
                    let is_needed = removals.contains_key(&key);
                    assert!(is_needed, "1: a record has leaked");
                    assert!(!record.is_stale(), "5: stale but not filed");
                }
            }
        }
        assert_eq!(self.lingering.count, lingering, "1: the count of lingering");
    }

    /// The constraints of a run's entries for which `counts` holds. A revived constraint may have two entries until its
    /// run is sorted.
    fn members(&self, run: RunId, counts: impl Fn(&Entry) -> bool) -> HashSet<Key> {
        let run = &self.runs[run];
        assert!(
            run.sorted_part().is_sorted_by(|a, b| a.id < b.id),
            "2: out of order"
        );
        let mut members = HashSet::new();
        for entry in run.entries().iter().filter(|entry| counts(entry)) {
            let id = self.records.get(entry.key).map(|record| record.id());
            assert_eq!(id, Some(entry.id), "2: an entry's id");
            let is_first = members.insert(entry.key);
            assert!(
                is_first || run.sorted_part().len() < run.entries().len(),
                "2: listed twice"
            );
        }
        assert_eq!(run.len(), members.len(), "2: a run's length");
        members
    }

    fn indexed(&self, index: &Index, used_runs: &mut HashSet<u32>) -> HashSet<Key> {
        let mut indexed = HashSet::new();
        for (hash, bucket) in index.buckets(&self.records) {
            let members = match bucket {
                Candidates::None => HashSet::new(),
                Candidates::One(key) => HashSet::from([key]),
                Candidates::Many(run) => {
                    assert!(used_runs.insert(run.0), "6: a run serves two buckets");
                    self.members(run, |entry| self.records.get(entry.key).is_some())
                }
            };
            assert!(!members.is_empty(), "4: an empty bucket");
            for key in members {
                assert_eq!(
                    index.filed_under(self.records.at(key), key),
                    hash,
                    "4: the noted hash"
                );
                assert!(indexed.insert(key), "4: in two buckets");
            }
        }
        indexed
    }

    fn check_hash(&self, heap: &Heap, index: &Index, key: Key) {
        let record = self.records.at(key);
        if record.is_alive() && (!record.is_stale() || index.has_only_variables(heap, record)) {
            let hash = index.hash_of(heap, record);
            assert_eq!(
                index.filed_under(record, key),
                hash,
                "5: filed under a former key"
            );
        }
    }
}
