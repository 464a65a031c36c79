//! Runs: lists of constraints in the order of their ids.
//!
//! A partner loop walks a run from its end and remembers the last id that it saw. Removing entries only ever moves
//! others towards the start, so the loop can go on from its old position and skip what it has seen.

use std::ops::{Index, IndexMut};

use super::record::{Key, Records};
use crate::memory::Array;
use crate::program::definitions::SymbolId;

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Entry {
    pub(crate) id: u64,
    /// The entry's constraint. After its removal the key is null, or names no live record.
    pub(crate) key: Key,
}

impl Entry {
    #[inline]
    fn is_live(&self) -> bool {
        self.key != Key::NULL
    }

    #[inline]
    fn is_filed(&self, records: &Records) -> bool {
        records.is_filed(self.key)
    }
}

/// How many entries at the end of a run are searched linearly before a binary search is used.
pub(super) const NEAR: usize = 8;

#[derive(Default)]
pub(super) struct Run {
    pub(super) entries: Array<Entry>,
    pub(super) live: usize,
    /// How many entries at the end of the run may be out of order. Sorting them in one go keeps mass re-keying linear.
    pub(super) unsorted: usize,
}

impl Run {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.live
    }

    #[inline]
    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    #[cfg(test)]
    pub(super) fn sorted_part(&self) -> &[Entry] {
        &self.entries[..self.entries.len() - self.unsorted]
    }

    /// The run's only constraint, if the run has exactly one entry and that is filed.
    #[inline]
    pub(super) fn only(&self) -> Option<Key> {
        if let ([only], 1) = (&self.entries[..], self.live) {
            Some(only.key)
        } else {
            None
        }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, entry: Entry) {
        self.live += 1;
        if self.unsorted == 0 && self.entries.last().is_none_or(|last| last.id < entry.id) {
            if self.entries.len() == self.entries.capacity() {
                self.grow();
            }
            self.entries.push(entry);
        } else {
            self.insert_older(entry);
        }
    }

    /// Enlarges a full run, by only a quarter if it is of middling length. An index may have thousands of those, and
    /// doubling would waste a third of their memory.
    #[cold]
    fn grow(&mut self) {
        match self.entries.len() {
            length @ 32..0x2000 => self.entries.reserve_exact(length / 4),
            _ => self.entries.reserve(1),
        }
    }

    fn insert_older(&mut self, entry: Entry) {
        let sorted = &self.entries[..self.entries.len() - self.unsorted];
        let near = sorted
            .iter()
            .rev()
            .take(NEAR)
            .take_while(|it| it.id >= entry.id)
            .count();
        let position = if near < NEAR {
            sorted.len() - near
        } else {
            sorted.partition_point(|it| it.id < entry.id)
        };
        if sorted
            .get(position)
            .is_some_and(|removed| removed.id == entry.id)
        {
            self.entries[position] = entry;
        } else if self.entries.len() - position <= 4 * NEAR {
            self.entries.insert(position, entry);
        } else {
            self.entries.push(entry);
            self.unsorted += 1;
        }
    }

    /// Removes a constraint's entry from a run or nulls its key, as is needed when the constraint may live on in
    /// another run of the same index.
    #[inline]
    pub(super) fn remove(&mut self, id: u64, records: &Records) {
        if !self.remove_if_near(id) {
            self.remove_older(id, records);
        }
    }

    fn remove_older(&mut self, id: u64, records: &Records) {
        if self.unsorted > NEAR {
            self.sort();
        }
        if let Ok(position) =
            self.entries[..self.entries.len() - self.unsorted].binary_search_by_key(&id, |it| it.id)
        {
            self.entries[position].key = Key::NULL;
        }
        if self.is_sparse() {
            self.drop_dead(records);
        }
    }

    /// Removes a constraint from a run, but leaves its entry if finding that would take a search. Valid only for a
    /// symbol's run or a freed constraint, where the record shows that the entry is dead.
    #[inline]
    pub(super) fn remove_lazily(&mut self, id: u64, records: &Records) {
        self.remove_if_near(id);
        if self.is_sparse() {
            self.drop_dead(records);
        }
    }

    #[cold]
    pub(super) fn drop_dead(&mut self, records: &Records) {
        self.sort();
        // With no branch and no write that hangs on what a record says, the processor waits for many records at once.
        let mut kept = 0;
        for start in (0..self.entries.len()).step_by(64) {
            let batch = &self.entries[start..self.entries.len().min(start + 64)];
            let mut filed = batch
                .iter()
                .rfold(0, |bits, it| bits << 1 | u64::from(it.is_filed(records)));
            while filed != 0 {
                self.entries[kept] = self.entries[start + filed.trailing_zeros() as usize];
                (kept, filed) = (kept + 1, filed & (filed - 1));
            }
        }
        self.entries.truncate(kept);
    }

    /// Drops a run's dead entries from `start` on, if a loop has `passed` enough of them to pay for that.
    #[inline(never)]
    pub(super) fn close_gaps(&mut self, start: usize, passed: usize, records: &Records) {
        if self.unsorted == 0 && passed * NEAR > self.entries.len() - start {
            self.entries
                .retain_from(start, |entry| entry.is_filed(records));
        }
    }

    #[inline]
    fn is_sparse(&self) -> bool {
        self.entries.len() > 2 * self.live + 2
    }

    #[inline]
    fn remove_if_near(&mut self, id: u64) -> bool {
        self.live -= 1;
        if self.unsorted == 0 {
            if self.entries.pop_if(|last| last.id == id).is_some() {
                return true;
            }
            if self
                .entries
                .iter()
                .nth_back(NEAR - 1)
                .is_some_and(|it| id < it.id)
            {
                return false;
            }
        }
        let Some(newer) = self
            .entries
            .iter()
            .rev()
            .take(NEAR)
            .position(|it| it.id == id && it.is_live())
        else {
            return false;
        };
        let last = self.entries.len() - 1;
        for position in last - newer..last {
            self.entries[position] = self.entries[position + 1];
        }
        self.entries.truncate(last);
        self.unsorted -= usize::from(newer < self.unsorted);
        true
    }

    #[inline]
    pub(super) fn sort(&mut self) {
        if self.unsorted > 0 {
            self.sort_all();
        }
    }

    #[cold]
    fn sort_all(&mut self) {
        self.unsorted = 0;
        self.entries.retain(|entry| entry.is_live());
        self.entries.sort_by_key(|entry| entry.id);
        let mut previous = None;
        self.entries
            .retain(|entry| previous.replace(entry.id) != Some(entry.id));
    }

    /// The newest filed entry of a symbol's run. Dead entries after it are dropped.
    pub(super) fn newest(&mut self, records: &Records) -> Option<Entry> {
        self.sort();
        while self
            .entries
            .pop_if(|entry| !entry.is_filed(records))
            .is_some()
        {}
        self.entries.last().copied()
    }

    /// The live constraints in a symbol's run, oldest first.
    pub(super) fn keys(&self, records: &Records) -> Vec<Key> {
        let is_alive = |entry: &&Entry| records.live(entry.key).is_some();
        let stored = self.entries.iter().filter(is_alive);
        let mut keys: Vec<Key> = stored.map(|entry| entry.key).collect();
        if self.unsorted > 0 {
            keys.sort_by_cached_key(|&key| records.at(key).id());
            keys.dedup();
        }
        keys
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct RunId(pub(crate) u32);

impl RunId {
    /// The run of all the constraints of a symbol.
    #[inline]
    pub(crate) fn of(symbol: SymbolId) -> RunId {
        RunId(symbol.0.into())
    }
}

/// The runs that one index has released.
///
/// A loop may still be on one, and takes the symbol of what it finds on trust, so no other index may have them. In
/// its own index the loop will find only constraints that do not match or are too new for it.
#[derive(Default)]
pub(super) struct SpareRuns(Vec<RunId>);

pub(super) struct Runs {
    pub(super) runs: Array<Run>,
    /// How many runs are released and awaiting reuse, over all indexes.
    spare: usize,
}

impl Runs {
    pub(super) fn new(symbols: usize) -> Runs {
        let mut runs = Array::default();
        runs.extend((0..symbols).map(|_| Run::default()));
        Runs { runs, spare: 0 }
    }

    /// Keeps the runs of the first `old` symbols, drops those of the indexes, and adds empty runs up to `new` symbols.
    pub(super) fn keep_symbols(&mut self, old: usize, new: usize) {
        self.runs.truncate(old);
        self.runs.extend((old..new).map(|_| Run::default()));
        self.spare = 0;
    }

    pub(super) fn allocate(&mut self, spare: &mut SpareRuns) -> RunId {
        if let Some(id) = spare.0.pop() {
            self.spare -= 1;
            return id;
        }
        self.runs.push(Run::default());
        RunId(self.runs.len() as u32 - 1)
    }

    pub(super) fn release(&mut self, id: RunId, spare: &mut SpareRuns) {
        let run = &mut self[id];
        run.entries.clear();
        run.entries.shrink_to(4 * NEAR);
        (run.unsorted, run.live) = (0, 0);
        spare.0.push(id);
        self.spare += 1;
    }

    pub(super) fn in_use(&self) -> usize {
        self.runs.len() - self.spare
    }

    pub(super) fn bytes(&self) -> usize {
        self.in_use() * (2 * size_of::<Run>() + 4 * size_of::<Entry>())
    }
}

impl Index<RunId> for Runs {
    type Output = Run;

    #[inline]
    fn index(&self, id: RunId) -> &Run {
        &self.runs[id.0 as usize]
    }
}

impl IndexMut<RunId> for Runs {
    #[inline]
    fn index_mut(&mut self, id: RunId) -> &mut Run {
        &mut self.runs[id.0 as usize]
    }
}
