//! Works off the backlog of a finder, a sorter or columns.

use super::backlog::Backlog;
use super::record::{Key, Records};
use super::run::RunId;
use super::state::Store;
use crate::program::definitions::SymbolId;

/// The cost of adding one constraint to a finder, sorter or columns, in entries scanned by a loop.
const COST_OF_LISTING: usize = 4;

impl Store {
    pub(super) fn size_of_backlog(&mut self, symbol: SymbolId, backlog: &Backlog) -> usize {
        if self.tables[usize::from(symbol.0)].newest <= backlog.seen {
            return backlog.revived.len();
        }
        let start = self.open(RunId::of(symbol), backlog.seen + 1);
        backlog.revived.len() + self.entries(RunId::of(symbol)).len() - start
    }

    /// Deducts the cost of applying a backlog from `credit`, the entries that loops have scanned meanwhile, and returns
    /// that cost. Returns `None`, deducting nothing, if the credit is too small.
    pub(super) fn pay_for_backlog(
        &mut self,
        symbol: SymbolId,
        backlog: &Backlog,
        credit: &mut usize,
    ) -> Option<usize> {
        let cost = COST_OF_LISTING * self.size_of_backlog(symbol, backlog);
        *credit = credit.checked_sub(cost)?;
        Some(cost)
    }

    /// Applies a backlog by calling `add` on each constraint that its index lacks. `add` returns whether it made a new
    /// entry.
    pub(super) fn catch_up(
        &mut self,
        symbol: SymbolId,
        backlog: &mut Backlog,
        mut add: impl FnMut(&Records, Key) -> bool,
    ) {
        let start = self.open(RunId::of(symbol), backlog.seen + 1);
        let newer = &self.entries(RunId::of(symbol))[start..];
        for key in backlog
            .revived
            .drain(..)
            .chain(newer.iter().map(|it| it.key))
        {
            backlog.listed +=
                usize::from(self.records.get(key).is_some() && add(&self.records, key));
        }
        backlog.seen = newer.last().map_or(backlog.seen, |it| it.id);
    }
}
