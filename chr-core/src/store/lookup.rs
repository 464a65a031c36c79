//! Finds constraints. A lookup first does whatever deferred upkeep it depends on.

use super::index::Candidates;
use super::key_hash::key_hash;
use super::record::{Key, Record};
use super::run::{NEAR, RunId};
use super::state::Store;
use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// The most constraints that a bucket may hold before a lookup checks it for keys that differ.
const LARGE_BUCKET: usize = 8;

impl Store {
    /// The constraints that may have these parts as their key in an index, or all of them if there is no index.
    #[inline]
    pub(crate) fn candidates(
        &mut self,
        heap: &Heap,
        symbol: SymbolId,
        index: Option<u16>,
        parts: impl ExactSizeIterator<Item = Word> + Clone,
    ) -> Candidates {
        let all = RunId::of(symbol);
        if let Some(only) = self.runs[all].only() {
            return Candidates::One(only);
        }
        let Some(number) = index.map(usize::from) else {
            return Candidates::Many(all);
        };
        let table = &mut self.tables[usize::from(symbol.0)];
        if !table.indexes[number].is_built {
            if !table.indexes[number].would_pay(self.runs[all].len(), table.newest) {
                return Candidates::Many(all);
            }
            self.build_index(heap, symbol, number);
        } else if !table.stale.is_empty()
            && !parts.clone().all(|part| heap.deref(part).is(Tag::Ref))
        {
            self.refile_stale(heap, symbol);
        }
        let index = &self.tables[usize::from(symbol.0)].indexes[number];
        let mut is_compound = false;
        let hash = key_hash(parts.clone().map(|part| {
            if part.is_immediate() {
                part.0
            } else {
                is_compound = true;
                heap.fingerprint(part, index.reach)
            }
        }));
        match index.candidates(&self.records, hash) {
            Candidates::Many(run) if is_compound && self.runs[run].len() > LARGE_BUCKET => self
                .split_if_mixed(
                    heap,
                    symbol,
                    number,
                    run,
                    &parts.collect::<smallvec::SmallVec<[Word; 4]>>(),
                ),
            found => found,
        }
    }

    /// Rebuilds an index to hash more of each key if a large bucket holds a key other than `parts`. Returns the
    /// candidates for `parts`.
    #[inline(never)]
    fn split_if_mixed(
        &mut self,
        heap: &Heap,
        symbol: SymbolId,
        number: usize,
        run: RunId,
        parts: &[Word],
    ) -> Candidates {
        let index = &self.tables[usize::from(symbol.0)].indexes[number];
        let is_large = |&part: &Word| matches!(heap.deref(part).tag(), Tag::Struct | Tag::Boxed);
        // Beyond the size of the heap, a key is cyclic or mostly shared parts, and hashing might never end.
        let is_mixed = parts.iter().any(is_large)
            && index.reach < heap.cells.len()
            && self
                .entries(run)
                .iter()
                .rev()
                .take(LARGE_BUCKET)
                .find_map(|entry| self.live(entry.key))
                .is_some_and(|newest| !index.has_key(heap, newest, parts.iter().copied()));
        if !is_mixed {
            return Candidates::Many(run);
        }
        self.unfile_lingering();
        self.refile_stale(heap, symbol);
        self.filed -= self.filed_count(symbol);
        self.tables[usize::from(symbol.0)].indexes[number].reach_further(&mut self.runs);
        self.build_index(heap, symbol, number);
        self.epoch += 1;
        self.candidates(heap, symbol, Some(number as u16), parts.iter().copied())
    }

    #[cold]
    fn build_index(&mut self, heap: &Heap, symbol: SymbolId, number: usize) {
        // Undoing assumes that a stale or lingering constraint is in every index, and has not moved.
        self.unfile_lingering();
        self.refile_stale(heap, symbol);
        self.filed += self.filed_count(symbol);
        let table = &mut self.tables[usize::from(symbol.0)];
        table.has_built_index = true;
        table.indexes[number].build(heap, &mut self.records, &mut self.runs, RunId::of(symbol));
    }

    /// Sorts a run for a loop over it, and returns how many of its entries have an id under `below`.
    #[inline]
    pub(crate) fn open(&mut self, run: RunId, below: u64) -> usize {
        self.runs[run].sort();
        let entries = self.entries(run);
        // Nearly always all the entries are below the id, or all but a few.
        let newer = entries
            .iter()
            .rev()
            .take(NEAR)
            .take_while(|entry| entry.id >= below)
            .count();
        if newer < NEAR {
            entries.len() - newer
        } else {
            entries.partition_point(|entry| entry.id < below)
        }
    }

    /// Up to `most` live constraints of a symbol with an id under `below` that pass `test`, newest first, and the
    /// number of entries scanned.
    pub(crate) fn newest_below(
        &mut self,
        symbol: SymbolId,
        below: u64,
        most: usize,
        test: impl Fn(Record<'_>) -> bool,
    ) -> (Vec<Key>, usize) {
        let (count, mut scanned) = (self.open(RunId::of(symbol), below), 0);
        let older = self.entries(RunId::of(symbol))[..count].iter().rev();
        let keys = older.inspect(|_| scanned += 1).map(|entry| entry.key);
        let found = keys
            .filter(|&key| self.live(key).is_some_and(&test))
            .take(most)
            .collect();
        self.note_scanned(scanned);
        (found, scanned)
    }
}
