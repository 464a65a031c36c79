//! What a partner loop asks a sorter.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::backlog::Backlog;

use super::record::{Key, Record};
use super::sorter::{Lists, Sorter, group_of};
use super::state::Store;
use crate::plan::form::Sorting;
use crate::term::heap::Heap;
use crate::term::word::Word;

/// What it costs to list a constraint, in entries that a loop scans.
const COST_OF_LISTING: usize = 4;

/// What a loop wants of a table.
pub(crate) struct Wanted<'w> {
    pub(crate) group: &'w [Word],
    pub(crate) values: RangeInclusive<i64>,
    /// Only constraints with a lower id.
    pub(crate) below: u64,
}

impl Store {
    /// Runs `ask` on the sorter of a table, unless bringing that up to date would cost more than loops have scanned.
    fn with_sorter<T>(
        &mut self,
        heap: &Heap,
        sorting: &Arc<Sorting>,
        scanned: usize,
        ask: impl FnOnce(&Store, &Lists) -> Option<T>,
    ) -> Option<T> {
        let (symbol, table) = (sorting.symbol, usize::from(sorting.symbol.0));
        let sorters = &mut self.tables[table].sorters;
        let mut sorter = match sorters.iter().position(|it| it.sorting == *sorting) {
            Some(position) => sorters.swap_remove(position),
            None => Box::new(Sorter {
                sorting: sorting.clone(),
                lists: Lists::default(),
                backlog: Backlog::default(),
                credit: 0,
            }),
        };
        if sorter.backlog.is_outworn(self.filed_count(symbol)) {
            (sorter.lists, sorter.backlog) = Default::default();
        }
        sorter.credit += scanned;
        let cost = COST_OF_LISTING * self.size_of_backlog(symbol, &sorter.backlog);
        let answer = sorter.credit.checked_sub(cost).and_then(|left| {
            sorter.credit = left;
            self.catch_up(symbol, &mut sorter.backlog, |key, record| {
                sorter.lists.add(heap, sorting, key, record)
            });
            ask(self, &sorter.lists)
        });
        self.tables[table].sorters.push(sorter);
        answer
    }

    /// Whether the table is known to have no odd constraint. A loop has just scanned this many entries.
    pub(crate) fn has_nothing_odd(
        &mut self,
        heap: &Heap,
        sorting: &Arc<Sorting>,
        scanned: usize,
    ) -> bool {
        let ask =
            |store: &Store, lists: &Lists| store.newest_live(lists.odd.values().rev(), scanned);
        self.with_sorter(heap, sorting, scanned, ask) == Some(0)
    }

    /// The id of the newest constraint that is wanted or odd, or zero if there is none. It gives up rather than look
    /// at more entries than a loop has just scanned.
    pub(crate) fn newest_wanted(
        &mut self,
        heap: &Heap,
        sorting: &Arc<Sorting>,
        wanted: Wanted<'_>,
        scanned: usize,
    ) -> Option<u64> {
        let (group, below) = (group_of(heap, wanted.group), wanted.below);
        let (low, high) = wanted.values.into_inner();
        self.with_sorter(heap, sorting, scanned, |store, lists| {
            let odd = store.newest_live(lists.odd.range(..below).rev().map(|it| it.1), scanned)?;
            if sorting.value.is_none() {
                let entries = lists.group(group);
                let older = entries[..entries.partition_point(|it| it.id < below)]
                    .iter()
                    .rev();
                return Some(odd.max(store.newest_live(older.map(|it| &it.key), scanned)?));
            }
            if low > high {
                return Some(odd);
            }
            let mut range = lists.sorted.range((group, low, 0)..(group, high, below));
            if low == high {
                return Some(odd.max(store.newest_live(range.rev().map(|it| it.1), scanned)?));
            }
            let newest = range
                .by_ref()
                .take(scanned)
                .fold(odd, |newest, (&(_, _, id), &key)| {
                    if newest < id && id < below && store.live(key).is_some() {
                        id
                    } else {
                        newest
                    }
                });
            range.next().is_none().then_some(newest)
        })
    }

    /// Zero if none is live. `None` if that takes too many to find out.
    fn newest_live<'k>(
        &self,
        mut newest_first: impl Iterator<Item = &'k Key>,
        most: usize,
    ) -> Option<u64> {
        let found = newest_first
            .by_ref()
            .take(most)
            .find_map(|&key| self.live(key));
        found
            .map(Record::id)
            .or_else(|| newest_first.next().is_none().then_some(0))
    }
}
