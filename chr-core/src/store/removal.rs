//! Removes constraints. A constraint that backtracking may bring back *lingers* in its runs and indexes, marked as
//! dead.
//!
//! Lingering cannot be observed, since a partner loop skips the dead. Bringing one back then costs almost nothing. Each
//! gets an allowance of scanning that is about the cost of unfiling it and filing it again. When the loops have used
//! that up, all are unfiled, so lingering never costs much more than it could have saved.

use super::index::Last;
use super::record::Key;
use super::run::{NEAR, RunId};
use super::state::{Change, Store};
use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;

/// The scanning, in entries, that each lingering constraint adds to the allowance before all are unfiled.
const ALLOWANCE: i64 = 32;

impl Store {
    #[inline(never)]
    pub(crate) fn remove(&mut self, key: Key) {
        if self.records.at(key).id() > self.boundary {
            return self.free_with(key, Last::LeavesItsRun);
        }
        self.records.set_alive(key, false);
        let lingering = &mut self.lingering;
        if lingering.count == 0 {
            (lingering.since, lingering.allowance) = (self.trail.len(), 0);
        }
        lingering.count += 1;
        lingering.allowance += ALLOWANCE;
        self.trail.push(Change::Removed(key));
    }

    /// Takes a filed constraint out of its runs and indexes, and frees its record.
    #[inline(always)]
    pub(super) fn free(&mut self, key: Key) {
        self.free_with(key, Last::Stays);
    }

    #[inline(always)]
    fn free_with(&mut self, key: Key, last: Last) {
        let (symbol, id) = self.unindex(key, last);
        self.records.release(key);
        self.runs[RunId::of(symbol)].remove_lazily(id, &self.records);
    }

    /// Undoes `Change::Removed`: revives the constraint if its id is at most `boundary`, and frees it otherwise.
    #[inline]
    pub(super) fn undo_removal(&mut self, heap: &Heap, key: Key, boundary: u64) {
        let record = self.records.at(key);
        let (symbol, id, lingers) = (record.symbol(), record.id(), record.is_filed());
        self.records.set_alive(key, id <= boundary);
        self.lingering.count -= usize::from(lingers);
        match (id <= boundary, lingers) {
            (true, true) => {}
            (true, false) => {
                self.records.set_filed(key, true);
                let table = &mut self.tables[usize::from(symbol.0)];
                table.finders.retain_mut(|it| it.backlog.note_revived(key));
                table.sorters.retain_mut(|it| it.backlog.note_revived(key));
                table.columns.retain_mut(|it| it.backlog.note_revived(key));
                self.file(heap, key, symbol, id);
            }
            (false, true) => self.free(key),
            (false, false) => self.records.release(key),
        }
    }

    /// Notes that a loop passed `dead` removed entries of a run on its way down to `position`, and compacts the run if
    /// they are many. A rule that removes constraints one by one would otherwise pass more of them each time.
    #[inline]
    pub(crate) fn note_dead(&mut self, run: RunId, position: usize, dead: usize) {
        if dead > NEAR {
            self.runs[run].close_gaps(position, dead, &self.records);
        }
    }

    /// Charges the entries that a loop has scanned to the allowance of the lingering constraints, and unfiles them all
    /// once it is spent.
    #[inline]
    pub(crate) fn note_scanned(&mut self, entries: usize) {
        if self.lingering.count > 0 {
            self.lingering.allowance -= entries as i64;
            if self.lingering.allowance < 0 {
                self.unfile_lingering();
            }
        }
    }

    #[cold]
    pub(super) fn unfile_lingering(&mut self) {
        let mut position = self.lingering.since;
        while self.lingering.count > 0
            && let Some(change) = self.trail.get(position)
        {
            position += 1;
            if let Change::Removed(key) = *change
                && self.records.at(key).is_filed()
            {
                self.lingering.count -= 1;
                self.unfile(key);
            }
        }
    }

    fn unfile(&mut self, key: Key) {
        let (symbol, id) = self.unindex(key, Last::Stays);
        self.records.set_filed(key, false);
        self.runs[RunId::of(symbol)].remove_lazily(id, &self.records);
    }

    /// Removes a constraint from every built index without reading the heap, and returns its symbol and id.
    #[inline(always)]
    fn unindex(&mut self, key: Key, last: Last) -> (SymbolId, u64) {
        let record = self.records.at(key);
        let (symbol, id) = (record.symbol(), record.id());
        let table = &mut self.tables[usize::from(symbol.0)];
        if table.has_built_index {
            for index in table.indexes.iter_mut().filter(|index| index.is_built) {
                index.remove(&self.records, &mut self.runs, key, last);
                self.epoch +=
                    u64::from(last == Last::LeavesItsRun && index.reclaim(&mut self.runs));
                self.filed -= 1;
            }
        }
        (symbol, id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stale_key_never_matches_however_often_its_place_is_used() {
        let (mut store, heap) = (Store::new([&[][..]].into_iter()), Heap::default());
        let mut keys = hashbrown::HashSet::new();
        for _ in 0..200 {
            store.last_id += 1;
            let key = store.insert(&heap, SymbolId(0), &[]).to_word();
            assert!(keys.insert(key), "a key came round again");
            store.remove(Key::of_word(key));
        }
        assert!(
            keys.iter()
                .all(|&key| store.live(Key::of_word(key)).is_none())
        );
        assert_eq!(
            (store.len(), store.records.extent()),
            (0, 8 + 2 * 200usize.div_ceil(15)),
            "only used-up places stay"
        );
    }
}
