//! Makes room for the symbols and indexes of a program that has grown.

use super::state::{Change, Store, Table};
use crate::plan::joins::KeyPath;

impl Store {
    /// Takes what [`Store::new`] does. Every index starts again unbuilt, since the new symbols need their runs.
    pub(crate) fn set_symbols<'k>(&mut self, symbols: impl Iterator<Item = &'k [Box<[KeyPath]>]>) {
        self.unfile_lingering();
        let mut tables: Box<[Table]> = symbols.map(Table::new).collect();
        for (new, old) in tables.iter_mut().zip(&self.tables) {
            new.newest = old.newest;
        }
        for record in self.records.values_mut() {
            record.replace_stale(false);
        }
        self.runs.keep_symbols(self.tables.len(), tables.len());
        (self.tables, self.filed) = (tables, 0);
        self.epoch += 1;
    }

    /// Has `needs_adapting` set when backtracking passes this moment.
    pub(crate) fn note_adapted(&mut self) {
        self.needs_adapting = false;
        self.trail.push(Change::Adapted);
    }
}
