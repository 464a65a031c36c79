//! Vectorised scans: how a partner loop uses a table's columns to skip constraints that fail its filter.

use smallvec::SmallVec;

use super::columns::{Columns, Part};
use super::lanes::Job;
use super::record::Record;
use super::run::RunId;
use super::state::Store;
use crate::plan::form::IntegerTest;
use crate::program::definitions::SymbolId;

/// How many items, sorted by id, have an id up to `id`. `guess` is tried first, and is right while nothing has left the
/// table, since its run and columns are then in step.
fn count_up_to<T>(items: &[T], id_of: impl Fn(&T) -> u64, id: u64, guess: usize) -> usize {
    match items.get(guess.wrapping_sub(1)) {
        Some(item) if id_of(item) == id => guess,
        _ => items.partition_point(|it| id_of(it) <= id),
    }
}

impl Store {
    /// Skips the entries that fail `test` in a scan of a symbol's run, and returns how many remain. The scan has its
    /// first `left` entries still to visit, and has just rejected `scanned` others.
    pub(crate) fn vector_scan(
        &mut self,
        symbol: SymbolId,
        test: &IntegerTest<Part>,
        [left, scanned]: [usize; 2],
        run: &dyn Fn(&Job<'_>) -> usize,
    ) -> usize {
        let mut columns = self.take_columns(symbol, test);
        let is_ready = self.update_columns(symbol, &mut columns, scanned);
        let entries = self.entries(RunId::of(symbol));
        let entries = &entries[..left.min(entries.len())];
        let left = match entries.last().filter(|_| is_ready) {
            None => entries.len(),
            Some(next) => {
                let rows = count_up_to(&columns.ids, |&it| it, next.id, entries.len());
                let rows = columns.vector_scan(test, rows, run);
                let newest = columns.ids[..rows].last();
                newest.map_or(0, |&id| count_up_to(entries, |it| it.id, id, rows))
            }
        };
        self.tables[usize::from(symbol.0)].columns.push(columns);
        left
    }

    fn take_columns(&mut self, symbol: SymbolId, test: &IntegerTest<Part>) -> Box<Columns> {
        let mut positions = SmallVec::<[usize; 3]>::new();
        for part in test.operands() {
            if let Part::Argument(position) = part
                && !positions.contains(&position)
            {
                positions.push(position);
            }
        }
        let all = &mut self.tables[usize::from(symbol.0)].columns;
        match all
            .iter()
            .position(|it| it.positions().eq(positions.iter().copied()))
        {
            Some(number) => all.swap_remove(number),
            None => Box::new(Columns::of(positions.into_iter())),
        }
    }

    /// Brings columns up to date if the entries that loops have scanned cover the cost, and returns whether they are up
    /// to date.
    fn update_columns(&mut self, symbol: SymbolId, columns: &mut Columns, scanned: usize) -> bool {
        // A row cannot be inserted between others, but a revived constraint has usually kept its own.
        let (seen, ids) = (columns.backlog.seen, &columns.ids);
        let revived = columns
            .backlog
            .revived
            .drain(..)
            .filter_map(|key| self.records.get(key));
        let lacks_one = revived
            .map(Record::id)
            .any(|id| id <= seen && ids.binary_search(&id).is_err());
        if lacks_one || columns.backlog.is_outworn(self.filed_count(symbol)) {
            *columns = Columns::of(columns.positions());
        }
        columns.credit += scanned;
        let mut backlog = std::mem::take(&mut columns.backlog);
        let work = self.pay_for_backlog(symbol, &backlog, &mut columns.credit);
        if work.is_some_and(|it| it > 0) {
            self.catch_up(symbol, &mut backlog, |records, key| {
                columns.add(records.at(key));
                true
            });
        }
        columns.backlog = backlog;
        work.is_some()
    }
}
