//! Names for variables that are shown. They are numbered in the order first shown, never by address, so that
//! output is the same on every machine and with every optimisation.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use crate::term::compact::Relocation;
use crate::term::word::{Tag, Word};
use crate::term::{Var, VarIdentity};

/// The names given to unbound variables, by heap cell. The table keeps no variable alive.
#[derive(Default)]
pub(crate) struct Names {
    by_cell: BTreeMap<usize, Var>,
    cells: HashMap<Var, usize>,
    /// An exclusive upper bound on the cells of named variables.
    pub(crate) end: usize,
    /// The number of the last name that was made up.
    pub(crate) count: u64,
}

impl Names {
    /// The name of an unbound variable, which gets the next number if it has none yet.
    pub(crate) fn of(&mut self, variable: Word) -> Var {
        self.by_cell
            .get(&variable.index())
            .copied()
            .unwrap_or_else(|| {
                self.count += 1;
                self.give(variable, Var(VarIdentity::Shown(self.count)));
                Var(VarIdentity::Shown(self.count))
            })
    }

    pub(crate) fn get(&self, variable: Word) -> Option<Var> {
        self.by_cell.get(&variable.index()).copied()
    }

    pub(crate) fn give(&mut self, variable: Word, name: Var) {
        self.release(name);
        self.cells.insert(name, variable.index());
        self.by_cell.insert(variable.index(), name);
        self.end = self.end.max(variable.index() + 1);
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (Word, Var)> {
        self.by_cell
            .iter()
            .map(|(&cell, &name)| (Word::pointer(Tag::Ref, cell), name))
    }

    /// The variable that was shown under this name, if it still exists.
    pub(crate) fn variable(&self, name: Var) -> Option<Word> {
        self.cells
            .get(&name)
            .map(|&cell| Word::pointer(Tag::Ref, cell))
    }

    pub(crate) fn release(&mut self, name: Var) {
        if let Some(cell) = self.cells.remove(&name) {
            self.by_cell.remove(&cell);
        }
    }

    /// Forgets the names of the variables from `cell` up, which backtracking has dropped.
    #[inline]
    pub(crate) fn forget_from(&mut self, cell: usize) {
        if cell < self.end {
            self.drop_from(cell);
        }
    }

    #[cold]
    fn drop_from(&mut self, cell: usize) {
        self.end = cell;
        for name in self.by_cell.split_off(&cell).values() {
            self.cells.remove(name);
        }
    }

    pub(crate) fn relocate(&mut self, relocation: &Relocation) {
        let kept = self
            .by_cell
            .iter()
            .filter(|(cell, _)| relocation.is_kept(**cell));
        self.by_cell = kept
            .map(|(&cell, &name)| (relocation.index(cell), name))
            .collect();
        self.cells = self
            .by_cell
            .iter()
            .map(|(&cell, &name)| (name, cell))
            .collect();
    }
}
