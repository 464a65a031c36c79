//! Sorted indexes, which tell a partner loop how far it may skip when the join is written in the guard.
//!
//! A sorter lists the constraints of a table by *group* (a hash of the places that must equal something), then by the
//! integer in one place, then by id. A constraint is *odd* if it has anything but a small integer where the guard
//! computes, or a group that a binding could change. No loop skips an odd one, since the guard may hold for it, or
//! raise an error.
//!
//! A loop that wants few values asks a sorter that hashes them with the group, which waits for memory less often than
//! a tree does.

use std::collections::BTreeMap;
use std::sync::Arc;

use smallvec::SmallVec;

use super::backlog::Backlog;
use super::buckets::{Bucket, Buckets};
use super::finder::{Entries, REACH, add_entry, fixed_part};
use super::key_hash::key_hash;
use super::record::{Key, Record, Records};
use super::run::{Entry, RunId};
use crate::plan::form::Sorting;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

pub(super) struct Sorter {
    pub(super) sorting: Arc<Sorting>,
    pub(super) form: Form,
    pub(super) lists: Lists,
    pub(super) backlog: Backlog,
    /// How many entries loops have scanned while it was behind. It catches up once that would have paid.
    pub(super) credit: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Hashed,
    Tree,
}

#[derive(Default)]
pub(super) struct Lists {
    pub(super) tree: BTreeMap<(u32, i64, u64), Key>,
    /// A bucket of one holds only a place. Whatever has taken that over is one more candidate, which does no harm.
    hashed: Buckets,
    /// The buckets of many, each oldest first.
    crowds: Vec<Entries>,
    pub(super) odd: BTreeMap<u64, Key>,
}

impl Lists {
    /// The keys under a hash that have a lower id, newest first. They may be gone.
    pub(super) fn under(
        &self,
        records: &Records,
        sorting: &Sorting,
        hash: u32,
        below: u64,
    ) -> impl Iterator<Item = Key> {
        let (only, crowd) = match self.hashed.find(hash).1 {
            None => (None, &[][..]),
            Some(Bucket::One(place)) => (records.occupant(place, sorting.symbol), &[][..]),
            Some(Bucket::Many(RunId(number))) => (None, &self.crowds[number as usize][..]),
        };
        let older = crowd[..crowd.partition_point(|it| it.id < below)]
            .iter()
            .rev();
        let only = only.filter(|&key| records.at(key).id() < below);
        only.into_iter().chain(older.map(|it| it.key))
    }

    /// Tells whether it was new.
    pub(super) fn add(
        &mut self,
        heap: &Heap,
        records: &Records,
        sorting: &Sorting,
        form: Form,
        key: Key,
    ) -> bool {
        let record = records.at(key);
        let Some((group, value)) = place(heap, sorting, record) else {
            return self.odd.insert(record.id(), key).is_none();
        };
        if let (Form::Tree, Some(value)) = (form, value) {
            let entry = (hash_of(heap, &group, None), value, record.id());
            return self.tree.insert(entry, key).is_none();
        }
        let hash = hash_of(heap, &group, value);
        let (position, other) = match self.hashed.find(hash) {
            (position, None) => {
                self.hashed.add(position, hash, Bucket::One(key.place()));
                return true;
            }
            (_, Some(Bucket::Many(RunId(number)))) => {
                return add_entry(&mut self.crowds[number as usize], key, record);
            }
            (position, Some(Bucket::One(place))) => {
                (position, records.occupant(place, sorting.symbol))
            }
        };
        let Some(other) = other.filter(|&other| other != key) else {
            self.hashed
                .replace(position, hash, Bucket::One(key.place()));
            return false;
        };
        let mut crowd = Entries::from_elem(
            Entry {
                id: records.at(other).id(),
                key: other,
            },
            1,
        );
        add_entry(&mut crowd, key, record);
        self.hashed.replace(
            position,
            hash,
            Bucket::Many(RunId(self.crowds.len() as u32)),
        );
        self.crowds.push(crowd);
        true
    }
}

/// The part that the guard computes with goes first, so that its neighbours lie side by side.
pub(super) fn hash_of(heap: &Heap, group: &[Word], value: Option<i64>) -> u32 {
    let value = value.and_then(Word::small_int);
    let first = usize::from(value.is_some());
    let part = |number: usize| match (number, value) {
        (0, Some(value)) => value,
        _ => group[number - first],
    };
    key_hash((0..first + group.len()).map(|it| heap.fingerprint(part(it), REACH)))
}

type Group = SmallVec<[Word; 4]>;

/// The group and the value of a constraint that is not odd.
fn place(heap: &Heap, sorting: &Sorting, record: Record<'_>) -> Option<(Group, Option<i64>)> {
    let part = |path| fixed_part(heap, record, path);
    let is_plain = sorting
        .integers
        .iter()
        .all(|it| part(it).is_some_and(|it| it.is(Tag::Int)))
        && sorting
            .immediates
            .iter()
            .all(|it| part(it).is_some_and(Word::is_immediate));
    let group = sorting.group.iter().map(part).collect::<Option<_>>()?;
    let value = match &sorting.value {
        Some(path) => Some(part(path)?.as_small_int()?),
        None => None,
    };
    is_plain.then_some((group, value))
}
