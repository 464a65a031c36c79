//! Makes room for the symbols and indexes of a program that has grown.

use super::state::{Change, Store, Table};
use crate::plan::form::KeyPath;

impl Store {
    /// Adapts the store to an extended program, given the index keys of each symbol as for [`Store::new`]. Every index
    /// becomes unbuilt, since the new symbols need the run ids that indexes held.
    pub(crate) fn set_symbols<'k>(&mut self, symbols: impl Iterator<Item = &'k [Box<[KeyPath]>]>) {
        self.unfile_lingering();
        let mut tables: Box<[Table]> = symbols.map(Table::new).collect();
        for (new, old) in tables.iter_mut().zip(&self.tables) {
            (new.newest, new.has_watched) = (old.newest, old.has_watched);
        }
        for &key in self.tables.iter().flat_map(|table| table.stale.iter()) {
            if self.records.get(key).is_some() {
                self.records.replace_stale(key, false);
            }
        }
        self.runs.keep_symbols(self.tables.len(), tables.len());
        (self.tables, self.filed) = (tables, 0);
        self.epoch += 1;
    }

    /// Records that the constraints have been adapted to newly loaded rules. Backtracking past this point sets
    /// `needs_adapting` again.
    pub(crate) fn note_adapted(&mut self) {
        self.needs_adapting = false;
        self.trail.push(Change::Adapted);
    }
}
