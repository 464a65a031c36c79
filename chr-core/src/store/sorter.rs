//! Sorted indexes, which tell a partner loop how far it may skip when the join is written in the guard.
//!
//! A sorter lists the constraints of a table by *group* (a hash of the places that must equal something), then by the
//! integer in one place, then by id. A constraint is *odd* if it has anything but a small integer where the guard
//! computes, or a group that a binding could change. No loop skips an odd one, since the guard may hold for it, or
//! raise an error.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::backlog::Backlog;
use super::finder::{Entries, add_entry, fixed_part, hash};
use super::index::NEIGHBOURS;
use super::record::{Key, Record};
use super::run::Entry;
use crate::plan::form::Sorting;
use crate::term::heap::Heap;
use crate::term::traverse::mix;
use crate::term::word::{Tag, Word};

pub(super) struct Sorter {
    pub(super) sorting: Arc<Sorting>,
    pub(super) lists: Lists,
    pub(super) backlog: Backlog,
    /// How many entries loops have scanned while it was behind. It catches up once that would have paid.
    pub(super) credit: usize,
}

#[derive(Default)]
pub(super) struct Lists {
    pub(super) sorted: BTreeMap<(u64, i64, u64), Key>,
    /// In place of that if there is no value to sort by. Each is oldest first.
    groups: HashTable<(u64, Entries)>,
    pub(super) odd: BTreeMap<u64, Key>,
}

impl Lists {
    pub(super) fn group(&self, group: u64) -> &[Entry] {
        self.groups
            .find(group, |it| it.0 == group)
            .map_or(&[], |it| &it.1)
    }

    pub(super) fn add(
        &mut self,
        heap: &Heap,
        sorting: &Sorting,
        key: Key,
        record: Record<'_>,
    ) -> bool {
        match place(heap, sorting, record) {
            Some((group, _)) if sorting.value.is_none() => {
                let entry = self.groups.entry(group, |it| it.0 == group, |it| it.0);
                return add_entry(
                    &mut entry.or_insert((group, Entries::new())).into_mut().1,
                    key,
                    record,
                );
            }
            Some((group, value)) => self.sorted.insert((group, value, record.id()), key),
            None => self.odd.insert(record.id(), key),
        }
        .is_none()
    }
}

/// A hash. As in an index, groups whose last parts are neighbouring integers lie side by side.
pub(super) fn group_of(heap: &Heap, parts: &[Word]) -> u64 {
    match parts {
        [others @ .., last] if last.is(Tag::Int) => {
            let offset = (last.0 & NEIGHBOURS) >> 3;
            // A table tells neighbours apart by the highest bits.
            mix(hash(heap, others), last.0 & !NEIGHBOURS).wrapping_add(offset << 61 | offset)
        }
        _ => hash(heap, parts),
    }
}

/// The group and the value of a constraint that is not odd.
fn place(heap: &Heap, sorting: &Sorting, record: Record<'_>) -> Option<(u64, i64)> {
    let part = |path| fixed_part(heap, record, path);
    let is_plain = sorting
        .integers
        .iter()
        .all(|it| part(it).is_some_and(|it| it.is(Tag::Int)))
        && sorting
            .immediates
            .iter()
            .all(|it| part(it).is_some_and(Word::is_immediate));
    let group: SmallVec<[Word; 4]> = sorting.group.iter().map(part).collect::<Option<_>>()?;
    let value = sorting
        .value
        .as_ref()
        .map_or(Some(0), |it| part(it)?.as_small_int())?;
    is_plain.then(|| (group_of(heap, &group), value))
}
