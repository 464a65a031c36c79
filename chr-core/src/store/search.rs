//! Searches the store by pattern from outside the rules, as `find_chr_constraint/1` does.

use super::finder::{Finder, known_parts};
use super::record::{Key, Record};
use super::state::Store;
use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// The most constraints that a table may hold and still be searched by a scan, without a finder.
const SCANNED_UP_TO: usize = 16;
/// The most finders that one table keeps. Searches by further keys scan the table.
const MOST_FINDERS: usize = 16;

impl Store {
    /// Up to `most` constraints with an id under `below` that may unify with a pattern, newest first, and the work
    /// done, in entries.
    pub(crate) fn newest_like(
        &mut self,
        heap: &Heap,
        symbol: SymbolId,
        pattern: Word,
        below: u64,
        most: usize,
    ) -> (Vec<Key>, usize) {
        let may_unify = |record: Record<'_>| {
            heap.args(pattern)
                .iter()
                .enumerate()
                .all(|(position, &wanted)| {
                    let (wanted, own) = (heap.deref(wanted), heap.deref(record.arg(position)));
                    !wanted.is_immediate() || own == wanted || own.is(Tag::Ref)
                })
        };
        let (paths, parts) = if self.filed_count(symbol) > SCANNED_UP_TO {
            known_parts(heap, pattern)
        } else {
            Default::default()
        };
        let finders = &mut self.tables[usize::from(symbol.0)].finders;
        let mut finder = match finders.iter().position(|it| it.paths == paths) {
            Some(position) => finders.swap_remove(position),
            None if paths.is_empty() || finders.len() == MOST_FINDERS => {
                return self.newest_below(symbol, below, most, may_unify);
            }
            None => Finder {
                paths,
                lists: Default::default(),
                backlog: Default::default(),
            },
        };
        if finder.backlog.is_outworn(self.filed_count(symbol)) {
            (finder.lists, finder.backlog) = Default::default();
        }
        let mut work = self.size_of_backlog(symbol, &finder.backlog);
        self.catch_up(symbol, &mut finder.backlog, |records, key| {
            finder.lists.add(heap, records, &finder.paths, key)
        });
        let candidates = finder
            .lists
            .candidates(heap, &parts, below, |key| self.records.get(key).is_some());
        let found = candidates
            .inspect(|_| work += 1)
            .filter(|&key| self.live(key).is_some_and(may_unify))
            .take(most)
            .collect();
        self.tables[usize::from(symbol.0)].finders.push(finder);
        (found, work)
    }
}
