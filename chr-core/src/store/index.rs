//! Hash indexes. An index compares hashes alone and holds no terms, since a partner loop matches what it finds.

use hashbrown::HashMap;

use super::buckets::{Bucket, Buckets};
use super::key_hash::key_hash;
use super::record::{Key, NOTED_HASHES, Record, Records};
use super::run::{Entry, RunId, Runs, SpareRuns};
use crate::plan::form::KeyPath;
use crate::term::heap::Heap;
use crate::term::word::Word;

/// The most constraints that a table may hold and still be scanned, which saves the upkeep of an index.
pub(super) const SCANNED_UP_TO: usize = 8;
/// How many constraints may be scanned in a small table that gets no new one before its index is built after all.
pub(super) const STEADY_SCANS: usize = 256;

/// How many nodes of each part of a key are hashed, until keys turn up that differ only further on. Hashing all
/// of them from the start would make a rule that works its way down a long list quadratic.
pub(super) const FIRST_REACH: usize = 32;

/// The number of retired runs at which an index reclaims them, which makes every loop look its key up again.
const MOST_RETIRED: usize = if cfg!(test) { 2 } else { 64 };

/// The constraints that a lookup has to consider.
pub(crate) enum Candidates {
    None,
    One(Key),
    Many(RunId),
}

/// What becomes of the last constraint of a run when another is removed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Last {
    Stays,
    /// The last constraint becomes the bucket itself, which spares each lookup two cache misses. The removed constraint
    /// must then be freed, and [`Index::reclaim`] must follow.
    LeavesItsRun,
}

pub(super) struct Index {
    number: usize,
    key: Box<[KeyPath]>,
    pub(super) is_built: bool,
    pub(super) reach: usize,
    /// While the index is not built: how many constraints were scanned since the table's newest one came, and the id of
    /// that one.
    pub(super) scanned: (usize, u64),
    pub(super) buckets: Buckets,
    spare_runs: SpareRuns,
    /// Runs whose bucket has become one constraint. A loop may still need what they held.
    pub(super) retired_runs: Vec<RunId>,
    /// The hash that each constraint is filed under, if this index's number is too high for records to note it.
    hashes: HashMap<Key, u32>,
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
            buckets: Buckets::default(),
            spare_runs: SpareRuns::default(),
            retired_runs: Vec::new(),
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
        records: &mut Records,
        runs: &mut Runs,
        all: RunId,
    ) {
        self.is_built = true;
        for key in runs[all].keys(records) {
            let hash = self.hash_of(heap, records.at(key));
            self.insert(records, runs, key, hash);
        }
    }

    /// Whether a constraint's key in this index is identical to `parts`.
    pub(super) fn has_key(
        &self,
        heap: &Heap,
        record: Record<'_>,
        parts: impl Iterator<Item = Word>,
    ) -> bool {
        self.key.iter().zip(parts).all(|(path, part)| {
            inner_part(heap, record.arg(path.argument), path)
                .is_some_and(|own| heap.identical(own, part))
        })
    }

    /// Empties the index, so that it can be built again from more of each key.
    pub(super) fn reach_further(&mut self, runs: &mut Runs) {
        for (_, bucket) in std::mem::take(&mut self.buckets).iter() {
            if let Bucket::Many(run) = bucket {
                runs.release(run, &mut self.spare_runs);
            }
        }
        self.hashes.clear();
        (self.is_built, self.reach) = (false, 4 * self.reach);
    }

    #[inline]
    pub(super) fn hash_of(&self, heap: &Heap, record: Record<'_>) -> u32 {
        if record.notes_hashes() {
            self.hash_of_terms(heap, record)
        } else {
            self.hash_of_words(record)
        }
    }

    /// The key hash of a constraint whose arguments are all atoms and small integers.
    #[inline(always)]
    fn hash_of_words(&self, record: Record<'_>) -> u32 {
        key_hash(self.key.iter().map(|path| {
            if path.steps.is_empty() {
                record.arg(path.argument).0
            } else {
                !record.id()
            }
        }))
    }

    fn hash_of_terms(&self, heap: &Heap, record: Record<'_>) -> u32 {
        key_hash(self.key.iter().map(|path| {
            let argument = record.arg(path.argument);
            // No lookup wants a constraint that lacks the part, so its id keeps it out of others' way.
            if path.steps.is_empty() {
                heap.fingerprint(argument, self.reach)
            } else {
                inner_part(heap, argument, path)
                    .map_or(!record.id(), |part| heap.fingerprint(part, self.reach))
            }
        }))
    }

    #[inline]
    pub(super) fn candidates(&self, records: &Records, hash: u32) -> Candidates {
        match self.buckets.find(hash).1 {
            None => Candidates::None,
            Some(Bucket::One(place)) => Candidates::One(records.key_at(place)),
            Some(Bucket::Many(run)) => Candidates::Many(run),
        }
    }

    /// Releases an index's retired runs for reuse if they are many, and returns whether it did. The caller must then
    /// raise the epoch.
    #[inline]
    pub(super) fn reclaim(&mut self, runs: &mut Runs) -> bool {
        let is_due = self.retired_runs.len() >= MOST_RETIRED;
        if is_due {
            self.retired_runs
                .drain(..)
                .for_each(|run| runs.release(run, &mut self.spare_runs));
        }
        is_due
    }

    /// The hash under which a constraint is filed in this index, found without reading the heap.
    #[inline(always)]
    pub(super) fn filed_under(&self, record: Record<'_>, key: Key) -> u32 {
        if !record.notes_hashes() {
            self.hash_of_words(record)
        } else if self.number < NOTED_HASHES {
            record.noted_hash(self.number)
        } else {
            self.hashes.get(&key).copied().unwrap_or_default()
        }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, records: &mut Records, runs: &mut Runs, key: Key, hash: u32) {
        let record = records.at(key);
        let entry = Entry {
            id: record.id(),
            key,
        };
        if record.notes_hashes() {
            if self.number < NOTED_HASHES {
                records.note_hash(key, self.number, hash);
            } else {
                self.hashes.insert(key, hash);
            }
        }
        match self.buckets.find(hash) {
            (position, None) => self.buckets.add(position, hash, Bucket::One(key.place())),
            (_, Some(Bucket::Many(run))) => runs[run].insert(entry),
            (position, Some(Bucket::One(place))) => {
                let (run, key) = (runs.allocate(&mut self.spare_runs), records.key_at(place));
                runs[run].insert(Entry {
                    id: records.at(key).id(),
                    key,
                });
                runs[run].insert(entry);
                self.buckets.replace(position, hash, Bucket::Many(run));
            }
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, records: &Records, runs: &mut Runs, key: Key, last: Last) {
        let record = records.at(key);
        let hash = self.filed_under(record, key);
        if self.number >= NOTED_HASHES {
            self.hashes.remove(&key);
        }
        let (position, Some(bucket)) = self.buckets.find(hash) else {
            return;
        };
        if let Bucket::Many(run) = bucket {
            match last {
                Last::Stays => runs[run].remove(record.id(), records),
                Last::LeavesItsRun => runs[run].remove_lazily(record.id(), records),
            }
            if let Some(only) = runs[run].only().filter(|_| last == Last::LeavesItsRun) {
                self.buckets
                    .replace(position, hash, Bucket::One(only.place()));
                self.retired_runs.push(run);
            }
            if runs[run].len() > 0 {
                return;
            }
            runs.release(run, &mut self.spare_runs);
        }
        self.buckets.remove(position);
    }
}

#[cfg(test)]
impl Index {
    pub(super) fn buckets(&self, records: &Records) -> impl Iterator<Item = (u32, Candidates)> {
        self.buckets
            .iter()
            .map(|(hash, _)| (hash, self.candidates(records, hash)))
    }

    /// Whether each part of a constraint's key is an unbound variable.
    pub(super) fn has_only_variables(&self, heap: &Heap, record: Record<'_>) -> bool {
        self.key.iter().all(|path| {
            inner_part(heap, record.arg(path.argument), path)
                .is_some_and(|part| part.is(crate::term::word::Tag::Ref))
        })
    }
}
