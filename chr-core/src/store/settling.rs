//! Settling: writes the values of bound variables into the records of a large store, while those are still in the
//! cache.
//!
//! A table of results is filled before they are known, so each later lookup would wait for memory once more, to read
//! the variable. Settling cannot be observed. Only young constraints are settled, and whatever undoes a binding frees
//! those.

use super::run::RunId;
use super::state::{Settling, Store};
use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;

/// The most polls for which settling skips a table where it has found nothing.
const LONGEST_REST: u8 = 64;

impl Store {
    /// Replaces bound variables by their atomic values in the recent young records of a large store. The machine calls
    /// this at each poll.
    pub(crate) fn settle(&mut self, heap: &Heap) {
        if !self.records.are_distant() {
            return;
        }
        for (symbol, table) in (0..=u16::MAX)
            .zip(&mut self.tables)
            .filter(|it| it.1.has_built_index)
        {
            let Settling {
                due: [settled, due],
                rest,
                last_rest,
            } = table.settling;
            table.settling.due = [due, self.last_id];
            table.settling.rest = rest.saturating_sub(1);
            if rest > 0 || due == 0 {
                continue;
            }
            let newest_first = self.runs[RunId::of(SymbolId(symbol))]
                .entries()
                .iter()
                .rev();
            let recent = newest_first.take_while(|it| it.id > settled.max(self.boundary));
            let mut has_found = false;
            for entry in recent.skip_while(|it| it.id > due) {
                has_found |= self
                    .records
                    .resolve_arguments(entry.key, |word| heap.deref(word));
            }
            let rest = if has_found {
                0
            } else {
                LONGEST_REST.min(2 * last_rest + 1)
            };
            (table.settling.rest, table.settling.last_rest) = (rest, rest);
        }
    }
}
