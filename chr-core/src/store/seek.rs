//! Seeks: the queries by which a partner loop asks a sorter for the next constraint that its guard could accept.

use std::ops::RangeInclusive;
use std::sync::Arc;

use smallvec::SmallVec;

use super::backlog::Backlog;
use super::record::Key;
use super::run::Entry;
use super::sorter::{Form, Lists, Sorter, hash_of};
use super::state::Store;
use crate::plan::form::Sorting;
use crate::term::heap::Heap;
use crate::term::word::Word;

/// The width of a range of integers below which hashing each value is quicker than searching a tree.
const FEW_VALUES: u64 = 16;

/// The constraints that a seek looks for: those of one group whose value lies in a range.
pub(crate) struct Wanted<'w> {
    pub(crate) group: &'w [Word],
    pub(crate) values: RangeInclusive<i64>,
    /// The exclusive upper bound on the ids of wanted constraints.
    pub(crate) below: u64,
}

/// The result of a seek: the newest live constraint that qualifies, if there is one.
#[derive(Clone, Copy)]
pub(crate) struct Newest(pub(crate) Option<Entry>);

impl Newest {
    fn id(self) -> u64 {
        self.0.map_or(0, |entry| entry.id)
    }

    fn or_newer(self, other: Newest) -> Newest {
        if other.id() > self.id() { other } else { self }
    }
}

impl Store {
    /// Runs `ask` on a table's sorter, or returns `None` if bringing the sorter up to date would cost more than loops
    /// have scanned. If no form is given, the sorter that was used last serves.
    fn with_sorter<T>(
        &mut self,
        heap: &Heap,
        (sorting, form): (&Arc<Sorting>, Option<Form>),
        scanned: usize,
        ask: impl FnOnce(&Store, &Lists) -> Option<T>,
    ) -> Option<T> {
        let (symbol, table) = (sorting.symbol, usize::from(sorting.symbol.0));
        let sorters = &mut self.tables[table].sorters;
        let fits = |it: &Sorter| it.sorting == *sorting && form.is_none_or(|form| form == it.form);
        let mut sorter = match sorters.iter().rposition(|it| fits(it)) {
            Some(position) => sorters.remove(position),
            None => Box::new(Sorter {
                sorting: sorting.clone(),
                form: form.unwrap_or(Form::Hashed),
                lists: Lists::default(),
                backlog: Backlog::default(),
                credit: 0,
            }),
        };
        if sorter.backlog.is_outworn(self.filed_count(symbol)) {
            (sorter.lists, sorter.backlog) = Default::default();
        }
        sorter.credit += scanned;
        let cost = self.pay_for_backlog(symbol, &sorter.backlog, &mut sorter.credit);
        let answer = cost.and_then(|cost| {
            if cost > 0 {
                self.catch_up(symbol, &mut sorter.backlog, |records, key| {
                    sorter.lists.add(heap, records, sorting, sorter.form, key)
                });
            }
            ask(self, &sorter.lists)
        });
        self.tables[table].sorters.push(sorter);
        answer
    }

    /// Whether a table is known to have no odd constraint for a sorting. `scanned` is the entries that a loop has just
    /// scanned, and limits the work.
    pub(crate) fn has_nothing_odd(
        &mut self,
        heap: &Heap,
        sorting: &Arc<Sorting>,
        scanned: usize,
    ) -> bool {
        let ask = |store: &Store, lists: &Lists| {
            store.newest_live(lists.odd.values().rev().copied(), scanned)
        };
        matches!(
            self.with_sorter(heap, (sorting, None), scanned, ask),
            Some(Newest(None))
        )
    }

    /// The newest constraint that is wanted or odd, or else a newer one, so that a loop may skip down to it. Returns
    /// `None` rather than look at more entries than the loop has just `scanned`.
    pub(crate) fn newest_wanted(
        &mut self,
        heap: &Heap,
        sorting: &Arc<Sorting>,
        Wanted {
            group,
            values,
            below,
        }: Wanted<'_>,
        scanned: usize,
    ) -> Option<Newest> {
        let (low, high) = (*values.start(), *values.end());
        let form = match high.abs_diff(low) {
            _ if low > high => None,
            ..FEW_VALUES => Some(Form::Hashed),
            _ => Some(Form::Tree),
        };
        let mut unfiled = SmallVec::<[_; 4]>::new();
        let newest = self.with_sorter(heap, (sorting, form), scanned, |store, lists| {
            let mut newest =
                store.newest_live(lists.odd.range(..below).rev().map(|it| *it.1), scanned)?;
            if form != Some(Form::Tree) {
                for value in values {
                    let hash = hash_of(heap, group, sorting.value.is_some().then_some(value));
                    let keys = lists.under(&store.records, sorting, hash, below);
                    newest = newest.or_newer(store.newest_live(keys, scanned)?);
                }
                return Some(newest);
            }
            let group = hash_of(heap, group, None);
            let mut range = lists.tree.range((group, low, 0)..(group, high, below));
            for (&entry @ (_, _, id), &key) in range.by_ref().take(scanned) {
                if newest.id() < id && id < below {
                    if store.live(key).is_some() {
                        newest = Newest(Some(Entry { id, key }));
                    } else if !store.records.is_filed(key) {
                        unfiled.push(entry);
                    }
                }
            }
            range.next().is_none().then_some(newest)
        });
        // A sliding window would otherwise find its range full of what it has removed. Backtracking tells the backlog
        // of any constraint that it files again.
        if !unfiled.is_empty()
            && let Some(sorter) = self.tables[usize::from(sorting.symbol.0)]
                .sorters
                .last_mut()
        {
            sorter.backlog.listed -= unfiled.len();
            for entry in unfiled {
                sorter.lists.tree.remove(&entry);
            }
        }
        newest
    }

    /// The first live constraint of `newest_first`, or `None` if more than `most` dead ones come before it.
    #[inline]
    fn newest_live(&self, newest_first: impl Iterator<Item = Key>, most: usize) -> Option<Newest> {
        for (passed, key) in newest_first.enumerate() {
            if let Some(record) = self.live(key) {
                return Some(Newest(Some(Entry {
                    id: record.id(),
                    key,
                })));
            }
            (passed < most).then_some(())?;
        }
        Some(Newest(None))
    }
}
