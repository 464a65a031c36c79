//! Moves a constraint to its new place in the indexes when one of its variables is bound.
//!
//! After a binding to anything but a variable the constraint is only marked stale, and moves once a lookup could want
//! it. For a key that reaches into compound terms, the value must be ground. The delay cannot be observed. Every key
//! that such a binding changes has a part that is no variable, so a lookup by unbound variables alone cannot match it,
//! and any other lookup moves the stale constraints first. A search that looks constraints up by their variables then
//! never moves one, nor back again when it backtracks.

use super::index::Last;
use super::record::Key;
use super::run::RunId;
use super::state::{Change, Store};
use crate::program::definitions::SymbolId;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// How many outdated entries a table's list of stale constraints may hold, beyond twice the table's size.
const SLACK: usize = 32;

/// What a variable has been bound to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bound {
    Variable,
    /// The variable's value is a compound term that holds variables.
    Partial,
    Ground,
}

impl Bound {
    #[inline]
    pub(crate) fn new(value: Word, its_variables: &[Word]) -> Bound {
        match its_variables {
            [] => Bound::Ground,
            _ if value.is(Tag::Ref) => Bound::Variable,
            _ => Bound::Partial,
        }
    }
}

impl Store {
    /// Updates the indexes after a variable of a live constraint has been bound: moves the constraint now, or marks it
    /// stale.
    #[inline(always)]
    pub(crate) fn rekey(&mut self, heap: &Heap, key: Key, value: Bound) {
        let record = self.records.at(key);
        let (symbol, is_old) = (record.symbol(), record.id() <= self.boundary);
        let table = &mut self.tables[usize::from(symbol.0)];
        if table.has_built_index
            && (value == Bound::Ground || value == Bound::Partial && !table.has_inner_keys)
        {
            let was_stale = self.records.replace_stale(key, true);
            if is_old {
                self.trail.push(Change::Outdated { key, was_stale });
            }
            if !was_stale {
                table.stale.push(key);
                if table.stale.len() > 2 * self.runs[RunId::of(symbol)].len() + SLACK {
                    self.shorten_stale(symbol);
                }
            }
        } else if !table.indexes.is_empty() {
            // Even an index that is not built yet may be by the time that the binding is undone.
            if is_old {
                self.trail.push(Change::Rekeyed(key));
            }
            if table.has_built_index {
                self.refile(heap, key);
            }
        }
    }

    /// Undoes `Change::Outdated`. A constraint that is still stale has not moved since.
    #[inline]
    pub(super) fn undo_outdating(&mut self, heap: &Heap, key: Key, was_stale: bool) {
        if !self.records.replace_stale(key, was_stale) {
            self.refile(heap, key);
        } else if !was_stale {
            let table = &mut self.tables[usize::from(self.records.at(key).symbol().0)];
            table.stale.pop_if(|&last| last == key);
        }
    }

    /// Drops the duplicates and outdated entries from a table's list of stale constraints.
    ///
    /// No constraint may be moved here: one that is not yet re-keyed for the latest binding would be hashed with it,
    /// then marked stale, and so stay where it is when the binding is undone.
    #[cold]
    fn shorten_stale(&mut self, symbol: SymbolId) {
        let stale = &mut self.tables[usize::from(symbol.0)].stale;
        stale.retain(|&mut key| {
            self.records.get(key).is_some() && self.records.replace_stale(key, false)
        });
        for &key in stale.iter() {
            self.records.replace_stale(key, true);
        }
    }

    #[inline(never)]
    pub(super) fn refile_stale(&mut self, heap: &Heap, symbol: SymbolId) {
        let mut stale = std::mem::take(&mut self.tables[usize::from(symbol.0)].stale);
        for &key in stale.iter() {
            match self.records.get(key).filter(|record| record.is_stale()) {
                Some(record) if record.is_alive() => self.refile(heap, key),
                // If backtracking revived this lingering constraint, it would be stale but no longer in the list.
                Some(_) => self.unfile_lingering(),
                None => {}
            }
        }
        stale.clear();
        self.tables[usize::from(symbol.0)].stale = stale;
    }

    /// Moves a live constraint to the index buckets that its current arguments hash to.
    pub(super) fn refile(&mut self, heap: &Heap, key: Key) {
        self.records.replace_stale(key, false);
        let symbol = self.records.at(key).symbol();
        for index in self.tables[usize::from(symbol.0)]
            .indexes
            .iter_mut()
            .filter(|index| index.is_built)
        {
            let record = self.records.at(key);
            let hash = index.hash_of(heap, record);
            if hash != index.filed_under(record, key) {
                index.remove(&self.records, &mut self.runs, key, Last::Stays);
                index.insert(&mut self.records, &mut self.runs, key, hash);
                self.epoch += 1;
            }
        }
    }
}
