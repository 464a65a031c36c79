//! A partner loop that treats the store as the machine's does.

use super::naive::Pattern;
use crate::store::index::Candidates;
use crate::store::record::Key;
use crate::store::run::RunId;
use crate::store::state::Store;
use crate::term::heap::Heap;

#[derive(Clone)]
pub(super) struct PartnerLoop {
    pub(super) pattern: Pattern,
    index: Option<u16>,
    /// Only constraints with a lower id are still to be visited.
    pub(super) below: u64,
    place: Option<Place>,
}

#[derive(Clone, Copy)]
struct Place {
    run: RunId,
    left: usize,
    epoch: u64,
}

impl PartnerLoop {
    pub(super) fn new(pattern: Pattern, index: Option<u16>) -> PartnerLoop {
        PartnerLoop {
            pattern,
            index,
            below: u64::MAX,
            place: None,
        }
    }

    /// Advances the loop, and returns the id of its next partner.
    pub(super) fn next(&mut self, store: &mut Store, heap: &Heap) -> Option<u64> {
        match self.place {
            None if store.filed_count(self.pattern.symbol) == 0 => None,
            Some(Place { run, left, epoch }) if epoch == store.epoch => {
                self.advance(store, heap, run, left)
            }
            _ => self.look_up(store, heap),
        }
    }

    fn look_up(&mut self, store: &mut Store, heap: &Heap) -> Option<u64> {
        let parts = self.pattern.parts.iter().map(|&(_, part)| part);
        match store.candidates(heap, self.pattern.symbol, self.index, parts) {
            Candidates::None => None,
            Candidates::One(key) => {
                let record = store.records.at(key);
                let id = record.id();
                (record.is_alive() && id < self.below && self.matches(store, heap, key))
                    .then(|| self.stop_at(store, id, RunId(0), 0))
            }
            Candidates::Many(run) => {
                let left = store.open(run, self.below);
                self.advance(store, heap, run, left)
            }
        }
    }

    fn advance(&mut self, store: &mut Store, heap: &Heap, run: RunId, left: usize) -> Option<u64> {
        let start = left.min(store.entries(run).len());
        let (mut position, mut dead, mut found) = (start, 0, None);
        while position > 0 && found.is_none() {
            position -= 1;
            let entry = store.entries(run)[position];
            if store.live(entry.key).is_none() {
                dead += 1;
            } else if entry.id < self.below && self.matches(store, heap, entry.key) {
                found = Some(self.stop_at(store, entry.id, run, position));
            }
        }
        store.note_dead(run, position, dead);
        store.note_scanned(start - position);
        found
    }

    fn matches(&self, store: &Store, heap: &Heap, key: Key) -> bool {
        self.pattern
            .accepts(heap, |position| store.records.at(key).arg(position))
    }

    fn stop_at(&mut self, store: &Store, id: u64, run: RunId, left: usize) -> u64 {
        let epoch = store.epoch;
        (self.below, self.place) = (id, Some(Place { run, left, epoch }));
        id
    }
}
