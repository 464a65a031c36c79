//! Adds constraints.

use super::record::Key;
use super::run::{Entry, RunId};
use super::state::{Change, Store};
use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;

impl Store {
    /// Stores the constraint that was called last.
    #[inline]
    pub(crate) fn insert(&mut self, heap: &Heap, symbol: SymbolId, args: &[u64]) -> Key {
        let id = self.last_id;
        let previous = std::mem::replace(&mut self.tables[usize::from(symbol.0)].newest, id);
        if previous <= self.boundary {
            self.trail.push(Change::Grew { symbol, previous });
        }
        let key = self.records.insert(id, symbol, args);
        self.file(heap, key, symbol, id);
        key
    }

    /// Enters a constraint in the run of its symbol and in each index that is built.
    #[inline(always)]
    pub(super) fn file(&mut self, heap: &Heap, key: Key, symbol: SymbolId, id: u64) {
        self.runs[RunId::of(symbol)].insert(Entry { id, key });
        let table = &mut self.tables[usize::from(symbol.0)];
        if table.has_built_index {
            for index in table.indexes.iter_mut().filter(|index| index.is_built) {
                let hash = index.hash_of(heap, self.records.at(key));
                index.insert(&mut self.records, &mut self.runs, key, hash);
                self.filed += 1;
            }
        }
    }
}
