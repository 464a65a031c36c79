//! Hash indexes. They go by the hash alone and hold no terms, since a partner loop matches what it finds.

use hashbrown::hash_table::Entry as Slot;
use hashbrown::{HashMap, HashTable};
use slotmap::SlotMap;

use super::record::{Key, Record};
use super::run::{Entry, RunId, Runs, SpareRuns};
use crate::plan::joins::KeyPath;
use crate::term::heap::Heap;
use crate::term::traverse::mix;
use crate::term::word::Word;

/// A table this small is scanned, which saves the upkeep of an index.
const SCANNED_UP_TO: usize = 8;
/// Unless this many constraints are scanned in a row while it does not grow.
const STEADY_SCANS: usize = 256;

/// How many nodes of each part of a key are hashed, until keys turn up that differ only further on. Hashing all
/// of them from the start would make a rule that works its way down a long list quadratic.
pub(super) const FIRST_REACH: usize = 128;

/// The constraints that a lookup has to consider.
pub(crate) enum Candidates {
    None,
    One(Key),
    Many(RunId),
}

/// Most keys have one constraint, which needs no run.
#[derive(Clone, Copy)]
enum Bucket {
    One(Key),
    Many(RunId),
}

pub(super) struct Index {
    number: usize,
    key: Box<[KeyPath]>,
    pub(super) is_built: bool,
    pub(super) reach: usize,
    /// Until then: how many constraints were scanned while one was the newest, and the id of that one.
    scanned: (usize, u64),
    buckets: HashTable<(u32, Bucket)>,
    spare_runs: SpareRuns,
    /// Stands in for `Record::hashes` in an index that has no place there.
    hashes: HashMap<Key, u32>,
}

/// The table takes its position from the low bits of a hash and a tag from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// The hash of a key. Keys whose first parts are neighbouring integers, or variables made one after another, get
/// neighbouring places in the table, so a program that works through them in order stays in the cache.
#[derive(Default)]
pub(super) struct KeyHash {
    block: u64,
    offset: Option<u32>,
}

impl KeyHash {
    /// Adds the fingerprint of the key's next part.
    #[inline]
    pub(super) fn add(&mut self, mut part: u64) {
        const NEIGHBOURS: u64 = 7 << 3;
        if self.offset.is_none() {
            self.offset = Some((part & NEIGHBOURS) as u32 >> 3);
            part &= !NEIGHBOURS;
        }
        self.block = mix(self.block, part);
    }

    #[inline]
    pub(super) fn finish(self) -> u32 {
        // The offset also goes into the top bits, which tell the neighbours apart without a look at them.
        let offset = self.offset.unwrap_or_default();
        ((self.block >> 32) as u32 ^ self.block as u32).wrapping_add(offset << 29 | offset)
    }
}

#[inline(never)]
fn inner_part(heap: &Heap, argument: Word, path: &KeyPath) -> Option<Word> {
    path.steps
        .iter()
        .try_fold(heap.deref(argument), |term, &(functor, position)| {
            heap.has_functor(term, functor)
                .then(|| heap.arg(term, position))
        })
}

impl Index {
    pub(super) fn new(number: usize, key: &[KeyPath]) -> Index {
        Index {
            number,
            key: key.into(),
            is_built: false,
            reach: FIRST_REACH,
            scanned: (0, 0),
            buckets: HashTable::new(),
            spare_runs: SpareRuns::default(),
            hashes: HashMap::new(),
        }
    }

    /// Notes a lookup in a table of this size, and tells whether to build the index for it.
    #[inline]
    pub(super) fn would_pay(&mut self, size: usize, newest: u64) -> bool {
        if size <= 2 {
            return false;
        }
        self.scanned = (
            if self.scanned.1 == newest {
                self.scanned.0 + size
            } else {
                0
            },
            newest,
        );
        size > SCANNED_UP_TO || self.scanned.0 > STEADY_SCANS
    }

    pub(super) fn build(
        &mut self,
        heap: &Heap,
        records: &mut SlotMap<Key, Record>,
        runs: &mut Runs,
        all: RunId,
    ) {
        self.is_built = true;
        for key in runs[all].keys(records) {
            let hash = self.hash_of(heap, &records[key]);
            self.insert(records, runs, key, hash);
        }
    }

    /// Whether a constraint has these parts as its key.
    pub(super) fn has_key(
        &self,
        heap: &Heap,
        record: &Record,
        parts: impl Iterator<Item = Word>,
    ) -> bool {
        self.key.iter().zip(parts).all(|(path, part)| {
            inner_part(heap, record.arg(heap, path.argument), path)
                .is_some_and(|own| heap.identical(own, part))
        })
    }

    /// Empties the index, so that it can be built again from more of each key.
    pub(super) fn reach_further(&mut self, runs: &mut Runs) {
        for (_, bucket) in self.buckets.drain() {
            if let Bucket::Many(run) = bucket {
                runs.release(run, &mut self.spare_runs);
            }
        }
        self.hashes.clear();
        (self.is_built, self.reach) = (false, 4 * self.reach);
    }

    #[inline(always)]
    pub(super) fn hash_of(&self, heap: &Heap, record: &Record) -> u32 {
        let mut hash = KeyHash::default();
        for path in &self.key {
            let argument = record.arg(heap, path.argument);
            // No lookup wants a constraint that lacks the part, so its id keeps it out of others' way.
            hash.add(if path.steps.is_empty() {
                heap.fingerprint(argument, self.reach)
            } else {
                inner_part(heap, argument, path)
                    .map_or(!record.id, |part| heap.fingerprint(part, self.reach))
            });
        }
        hash.finish()
    }

    #[inline]
    pub(super) fn candidates(&self, hash: u32) -> Candidates {
        match self.buckets.find(spread(hash), |bucket| bucket.0 == hash) {
            None => Candidates::None,
            Some(&(_, Bucket::One(key))) => Candidates::One(key),
            Some(&(_, Bucket::Many(run))) => Candidates::Many(run),
        }
    }

    #[inline]
    pub(super) fn filed_under(&self, record: &Record, key: Key) -> u32 {
        record
            .hashes
            .get(self.number)
            .or_else(|| self.hashes.get(&key))
            .copied()
            .unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn insert(
        &mut self,
        records: &mut SlotMap<Key, Record>,
        runs: &mut Runs,
        key: Key,
        hash: u32,
    ) {
        let record = &mut records[key];
        match record.hashes.get_mut(self.number) {
            Some(inline) => *inline = hash,
            None => _ = self.hashes.insert(key, hash),
        }
        let entry = Entry { id: record.id, key };
        match self.buckets.entry(
            spread(hash),
            |bucket| bucket.0 == hash,
            |bucket| spread(bucket.0),
        ) {
            Slot::Vacant(slot) => _ = slot.insert((hash, Bucket::One(key))),
            Slot::Occupied(mut slot) => match slot.get().1 {
                Bucket::Many(run) => runs[run].insert(entry),
                Bucket::One(other) => {
                    let run = runs.allocate(&mut self.spare_runs);
                    runs[run].insert(Entry {
                        id: records[other].id,
                        key: other,
                    });
                    runs[run].insert(entry);
                    slot.get_mut().1 = Bucket::Many(run);
                }
            },
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, record: &Record, runs: &mut Runs, key: Key) {
        let hash = record
            .hashes
            .get(self.number)
            .copied()
            .or_else(|| self.hashes.remove(&key))
            .unwrap_or_default();
        let Ok(slot) = self
            .buckets
            .find_entry(spread(hash), |bucket| bucket.0 == hash)
        else {
            return;
        };
        if let Bucket::Many(run) = slot.get().1 {
            runs[run].remove(record.id);
            if runs[run].len() > 0 {
                return;
            }
            runs.release(run, &mut self.spare_runs);
        }
        slot.remove();
    }
}

#[cfg(test)]
impl Index {
    pub(super) fn buckets(&self) -> impl Iterator<Item = (u32, Candidates)> {
        self.buckets
            .iter()
            .map(|&(hash, _)| (hash, self.candidates(hash)))
    }

    /// Whether each part of a constraint's key is an unbound variable.
    pub(super) fn has_only_variables(&self, heap: &Heap, record: &Record) -> bool {
        self.key.iter().all(|path| {
            inner_part(heap, record.arg(heap, path.argument), path)
                .is_some_and(|part| part.is(crate::term::word::Tag::Ref))
        })
    }
}
