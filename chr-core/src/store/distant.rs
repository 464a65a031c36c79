//! The addresses that a scan is about to read, for prefetching when the store is too large for the processor's cache.

use std::ops::Range;

use super::buckets::{STEP, Slot};
use super::columns::Part;
use super::key_hash::key_hash;
use super::record::{ARGUMENTS, CACHED_WORDS};
use super::run::{Entry, RunId};
use super::state::Store;
use crate::program::definitions::SymbolId;
use crate::term::word::Word;

/// A view of a hash index that predicts the addresses a lookup will read, for prefetching.
#[derive(Clone, Copy)]
pub(crate) struct Probe<'s> {
    slots: &'s [Slot],
    records: *const Word,
}

impl Store {
    #[inline]
    fn entries_in(&self, run: RunId, positions: Range<usize>) -> impl Iterator<Item = &Entry> {
        let entries = if self.records.are_distant() {
            self.entries(run)
        } else {
            &[]
        };
        let end = positions.end.min(entries.len());
        entries[positions.start.min(end)..end].iter().rev()
    }

    #[inline]
    pub(crate) fn distant_records(
        &self,
        run: RunId,
        positions: Range<usize>,
    ) -> impl Iterator<Item = *const Word> {
        let start = self.records.words.as_ptr();
        self.entries_in(run, positions)
            .map(move |entry| start.wrapping_add(entry.key.start()))
    }

    /// Computes into `hashes` the hash of `key` for each entry of a run at `positions`, newest first. A hash is right
    /// only if the constraint is live and the key's parts are atoms or small integers.
    #[inline]
    pub(crate) fn hash_keys<const N: usize>(
        &self,
        run: RunId,
        positions: Range<usize>,
        key: [Part; N],
        hashes: &mut [u32],
    ) {
        let words = &self.records.words[..];
        for (hash, entry) in hashes.iter_mut().zip(self.entries_in(run, positions)) {
            *hash = key_hash(key.into_iter().map(|part| {
                match part {
                    Part::Fixed(word) => word.0,
                    Part::Argument(position) => words
                        .get(entry.key.start() + ARGUMENTS + position)
                        .map_or(0, |it| it.0),
                }
            }));
        }
    }

    #[inline]
    pub(crate) fn distant_index(&self, symbol: SymbolId, number: usize) -> Option<Probe<'_>> {
        let slots = &self.tables[usize::from(symbol.0)].indexes[number]
            .buckets
            .slots;
        (slots.len() > CACHED_WORDS / 4).then_some(Probe {
            slots,
            records: self.records.words.as_ptr(),
        })
    }
}

impl Probe<'_> {
    #[inline]
    fn first_positions(self, hash: u32) -> [usize; 2] {
        [0, STEP].map(|step| (hash as usize + step) & (self.slots.len() - 1))
    }

    #[inline]
    pub(crate) fn first_slots(self, hash: u32) -> [*const u64; 2] {
        self.first_positions(hash)
            .map(|it| self.slots.as_ptr().wrapping_add(it).cast())
    }

    /// Guesses the address of the record for a hash from its first two slots. The choice is branch-free, since a branch
    /// would be mispredicted.
    #[inline]
    pub(crate) fn record(self, hash: u32) -> *const Word {
        let [first, second] = self.first_positions(hash).map(|it| self.slots[it]);
        let slot = std::hint::select_unpredictable(first.hash() == hash, first, second);
        self.records.wrapping_add(slot.0 as u32 as usize / 4)
    }
}
