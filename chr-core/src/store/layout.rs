//! The offsets and sizes, in bytes, at which native code reads and writes a store, and the slow paths that native code
//! calls.

use std::mem::offset_of;

use super::buckets::{self, Position, Slot};
use super::index::{self, Index, Last};
pub(crate) use super::key_hash::neighbour_bits;
use super::record;
use super::record::Key;
use super::run::{self, Entry, Run, RunId};
use super::state::{Store, Table};
use crate::program::definitions::SymbolId;

pub(crate) const TRAIL: usize = offset_of!(Store, trail);
pub(crate) const RECORDS: usize = offset_of!(Store, records.words);
pub(crate) const USED_WORDS: usize = offset_of!(Store, records.used);
pub(crate) const FREE_PLACES: usize = offset_of!(Store, records.free);
pub(crate) const FILED: usize = offset_of!(Store, filed);
pub(crate) const RUNS: usize = offset_of!(Store, runs.runs);
pub(crate) const TABLES: usize = offset_of!(Store, tables);

pub(crate) const RUN_SIZE: usize = size_of::<Run>();
pub(crate) const RUN_ENTRIES: usize = offset_of!(Run, entries);
pub(crate) const RUN_LIVE: usize = offset_of!(Run, live);
pub(crate) const RUN_UNSORTED: usize = offset_of!(Run, unsorted);
pub(crate) const ENTRY_SIZE: usize = size_of::<Entry>();
pub(crate) const ENTRY_ID: usize = offset_of!(Entry, id);
pub(crate) const ENTRY_KEY: usize = offset_of!(Entry, key);

pub(crate) const TABLE_SIZE: usize = size_of::<Table>();
pub(crate) const TABLE_INDEXES: usize = offset_of!(Table, indexes);
pub(crate) const TABLE_HAS_BUILT_INDEX: usize = offset_of!(Table, has_built_index);
pub(crate) const TABLE_HAS_WATCHED: usize = offset_of!(Table, has_watched);
pub(crate) const TABLE_STALE: usize = offset_of!(Table, stale);
pub(crate) const TABLE_NEWEST: usize = offset_of!(Table, newest);

pub(crate) const INDEX_SIZE: usize = size_of::<Index>();
pub(crate) const INDEX_IS_BUILT: usize = offset_of!(Index, is_built);
pub(crate) const INDEX_SCANNED: usize = offset_of!(Index, scanned.0);
pub(crate) const INDEX_SCANNED_UNDER: usize = offset_of!(Index, scanned.1);
pub(crate) const INDEX_SLOTS: usize = offset_of!(Index, buckets.slots);
pub(crate) const INDEX_ROOM: usize = offset_of!(Index, buckets.room);
pub(crate) const PROBE_STEP: usize = buckets::STEP;

pub(crate) const SCANNED_UP_TO: usize = index::SCANNED_UP_TO;
pub(crate) const STEADY_SCANS: usize = index::STEADY_SCANS;

pub(crate) const RECORD_ID: usize = 8 * record::ID;
pub(crate) const RECORD_ARGUMENTS: usize = 8 * record::ARGUMENTS;
/// The offset in bytes of a record's version, the high half of its header.
pub(crate) const RECORD_VERSION: usize = 4;
pub(crate) const WATCHES: u64 = record::WATCHES;
pub(crate) const NOTES_HASHES: u64 = record::NOTES_HASHES;
pub(crate) const FREE: u64 = record::FREE;
pub(crate) const NOTED_HASHES: usize = record::NOTED_HASHES;
pub(crate) const LAST_VERSION: u32 = record::LAST_VERSION;
pub(crate) const NEAR: usize = run::NEAR;
pub(crate) const LARGE_INDEX: usize = buckets::LARGE;
pub(crate) const NOWHERE: u32 = record::NOWHERE;

/// The length in words of a record with this arity.
pub(crate) fn record_length(arity: usize, notes_hashes: bool) -> usize {
    record::length(arity, notes_hashes)
}

/// The header word of a new record, with a version of zero.
pub(crate) fn header(symbol: SymbolId, arity: usize, notes_hashes: bool) -> u64 {
    record::header(symbol, arity, notes_hashes)
}

impl Store {
    pub(crate) fn add_to_index(&mut self, key: Key, number: usize, hash: u32) {
        let table = &mut self.tables[usize::from(self.records.at(key).symbol().0)];
        table.indexes[number].insert(&mut self.records, &mut self.runs, key, hash);
    }

    pub(crate) fn remove_from_index(&mut self, key: Key, number: usize) {
        let record = self.records.at(key);
        let index = &mut self.tables[usize::from(record.symbol().0)].indexes[number];
        index.remove(&self.records, &mut self.runs, key, Last::LeavesItsRun);
        self.epoch += u64::from(index.reclaim(&mut self.runs));
    }

    /// Empties the index slot at `offset` bytes, whose key's only constraint is about to be freed.
    pub(crate) fn vacate(&mut self, symbol: SymbolId, number: usize, offset: usize) {
        let position = Position(offset / size_of::<Slot>());
        self.tables[usize::from(symbol.0)].indexes[number]
            .buckets
            .remove(position);
    }

    pub(crate) fn drop_dead(&mut self, run: RunId) {
        self.runs[run].drop_dead(&self.records);
    }
}
