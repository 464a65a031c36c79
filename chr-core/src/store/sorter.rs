//! Sorters: sorted indexes, which tell a partner loop how far it may skip when the join is written in the guard.
//!
//! A sorter lists the constraints of a table by *group* (a hash of the places that must equal something), then by the
//! integer in one place, then by id. A constraint is *odd* if it has anything but a small integer where the guard
//! computes, or a group that a binding could change. No loop skips an odd one, since the guard may hold for it, or
//! raise an error.
//!
//! A loop that wants few values asks a sorter that hashes them with the group, which misses the cache less often than a
//! tree does.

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
    /// How many entries loops have scanned while the sorter was out of date. The sorter catches up once this covers the
    /// cost.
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
    /// The constraints by the hash of group and value. A bucket of one holds only a place, so a record that reuses the
    /// place is a harmless extra candidate.
    hashed: Buckets,
    /// The contents of the buckets that hold several constraints, each oldest first.
    chains: Vec<Entries>,
    pub(super) odd: BTreeMap<u64, Key>,
}

impl Lists {
    /// The constraints listed under a hash with an id under `below`, newest first. Some may have been removed.
    pub(super) fn under(
        &self,
        records: &Records,
        sorting: &Sorting,
        hash: u32,
        below: u64,
    ) -> impl Iterator<Item = Key> {
        let (only, list) = match self.hashed.find(hash).1 {
            None => (None, &[][..]),
            Some(Bucket::One(place)) => (records.occupant(place, sorting.symbol), &[][..]),
            Some(Bucket::Many(RunId(number))) => (None, &self.chains[number as usize][..]),
        };
        let older = list[..list.partition_point(|it| it.id < below)]
            .iter()
            .rev();
        let only = only.filter(|&key| records.at(key).id() < below);
        only.into_iter().chain(older.map(|it| it.key))
    }

    /// Lists a constraint in a sorter, by group and value or as odd. Returns whether that made a new entry.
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
                return add_entry(&mut self.chains[number as usize], key, record);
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
        let mut list = Entries::from_elem(
            Entry {
                id: records.at(other).id(),
                key: other,
            },
            1,
        );
        add_entry(&mut list, key, record);
        self.hashed.replace(
            position,
            hash,
            Bucket::Many(RunId(self.chains.len() as u32)),
        );
        self.chains.push(list);
        true
    }
}

/// Hashes a sorter's group and optional value. The value goes first, so that neighbouring values get neighbouring
/// slots.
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

/// The group and the value of a constraint under a sorting, or `None` if the constraint is odd.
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
