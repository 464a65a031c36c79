//! Lists of constraints in the order of their ids.
//!
//! A partner loop walks a run from its end and remembers the last id that it saw. Removing entries only ever
//! moves others towards the start, so the loop can go on from its old position and skip what it has seen.

use std::ops::{Index, IndexMut};

use slotmap::Key as _;

use super::Key;
use crate::program::definitions::SymbolId;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) id: u64,
    /// Null once it has been removed.
    pub(crate) key: Key,
}

impl Entry {
    #[inline(always)]
    pub(crate) fn is_live(&self) -> bool {
        !self.key.is_null()
    }
}

/// How far from the end an entry is looked for one by one.
const NEAR: usize = 8;

#[derive(Default)]
pub(crate) struct Run {
    entries: Vec<Entry>,
    live: usize,
    /// How many entries at the end may be out of order. Sorting them in one go keeps mass re-keying linear.
    unsorted: usize,
}

impl Run {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.live
    }

    #[inline(always)]
    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, entry: Entry) {
        self.live += 1;
        if self.unsorted == 0 && self.entries.last().is_none_or(|last| last.id < entry.id) {
            self.entries.push(entry);
        } else {
            self.insert_older(entry);
        }
    }

    fn insert_older(&mut self, entry: Entry) {
        let sorted = self.entries.len() - self.unsorted;
        match self.entries[..sorted].binary_search_by_key(&entry.id, |it| it.id) {
            Ok(removed) => self.entries[removed] = entry,
            Err(position) if self.entries.len() - position <= 8 * NEAR => {
                self.entries.insert(position, entry)
            }
            Err(_) => {
                self.entries.push(entry);
                self.unsorted += 1;
            }
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, id: u64) {
        self.live -= 1;
        if self.unsorted == 0 && self.entries.last().is_some_and(|last| last.id == id) {
            self.entries.pop();
            while self.entries.pop_if(|last| !last.is_live()).is_some() {}
        } else {
            self.remove_older(id);
        }
    }

    fn remove_older(&mut self, id: u64) {
        let near_start = self.entries.len().saturating_sub(NEAR);
        let near = self.entries[near_start..].iter().rposition(|entry| entry.id == id && entry.is_live());
        let position = near.map(|position| near_start + position).or_else(|| {
            if self.unsorted > NEAR {
                self.sort();
            }
            self.entries[..self.entries.len() - self.unsorted].binary_search_by_key(&id, |it| it.id).ok()
        });
        if let Some(position) = position {
            self.entries[position].key = Key::null();
        }
        if self.entries.len() > 2 * self.live + 2 {
            self.sort();
            self.entries.retain(Entry::is_live);
        }
    }

    #[inline(always)]
    pub(super) fn sort(&mut self) {
        if self.unsorted > 0 {
            self.sort_all();
        }
    }

    #[cold]
    fn sort_all(&mut self) {
        self.unsorted = 0;
        self.entries.retain(Entry::is_live);
        self.entries.sort_by_key(|entry| entry.id);
    }

    /// The newest constraint.
    pub(super) fn newest(&mut self) -> Option<Entry> {
        self.sort();
        self.entries.iter().rfind(|entry| entry.is_live()).copied()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct RunId(pub(crate) u32);

impl RunId {
    /// The run of all the constraints of a symbol.
    #[inline(always)]
    pub(super) fn of(symbol: SymbolId) -> RunId {
        RunId(symbol.0.into())
    }
}

pub(super) struct Runs {
    runs: Vec<Run>,
    free: Vec<RunId>,
}

impl Runs {
    pub(super) fn new(symbols: usize) -> Runs {
        Runs { runs: (0..symbols).map(|_| Run::default()).collect(), free: Vec::new() }
    }

    pub(super) fn allocate(&mut self) -> RunId {
        self.free.pop().unwrap_or_else(|| {
            self.runs.push(Run::default());
            RunId(self.runs.len() as u32 - 1)
        })
    }

    /// A loop that is still on the run will find only constraints that do not match or are too new for it.
    pub(super) fn release(&mut self, id: RunId) {
        let run = &mut self[id];
        run.entries.clear();
        run.entries.shrink_to(4 * NEAR);
        run.unsorted = 0;
        self.free.push(id);
    }

    pub(super) fn bytes(&self) -> usize {
        (self.runs.len() - self.free.len()) * (2 * size_of::<Run>() + 4 * size_of::<Entry>())
    }
}

impl Index<RunId> for Runs {
    type Output = Run;

    #[inline(always)]
    fn index(&self, id: RunId) -> &Run {
        &self.runs[id.0 as usize]
    }
}

impl IndexMut<RunId> for Runs {
    #[inline(always)]
    fn index_mut(&mut self, id: RunId) -> &mut Run {
        &mut self.runs[id.0 as usize]
    }
}
