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
    /// Whether new names are for a situation. Those are provisional, so that they take no number from a trace.
    pub(crate) is_aside: bool,
    /// Each provisional name that has been replaced since the last situation, with its successor.
    pub(crate) renamed: Vec<(Var, Var)>,
    /// The numbers of the compound terms that notes have been about, by heap cell, and how many have been given.
    subjects: (BTreeMap<usize, u64>, u64),
}

impl Names {
    /// The name of an unbound variable, which gets the next number if it has none yet.
    pub(crate) fn of(&mut self, variable: Word) -> Var {
        let known = self.get(variable);
        let is_final = |name: &Var| self.is_aside || !matches!(name.0, VarIdentity::Fresh(_));
        known.filter(is_final).unwrap_or_else(|| {
            self.count += u64::from(!self.is_aside);
            let name = match self.is_aside {
                true => Var::fresh(),
                false => Var(VarIdentity::Shown(self.count)),
            };
            if let Some(provisional) = known {
                self.release(provisional);
                self.renamed.push((provisional, name));
            }
            self.give(variable, name);
            name
        })
    }

    /// The number of a compound term, which it keeps for as long as it exists.
    pub(crate) fn subject(&mut self, compound: Word) -> u64 {
        let (numbers, count) = &mut self.subjects;
        self.end = self.end.max(compound.index() + 1);
        *numbers.entry(compound.index()).or_insert_with(|| {
            *count += 1;
            *count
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
        self.subjects.0.split_off(&cell);
        for name in self.by_cell.split_off(&cell).values() {
            self.cells.remove(name);
        }
    }

    pub(crate) fn relocate(&mut self, relocation: &Relocation) {
        self.by_cell = relocated(&self.by_cell, relocation);
        self.subjects.0 = relocated(&self.subjects.0, relocation);
        self.cells = self
            .by_cell
            .iter()
            .map(|(&cell, &name)| (name, cell))
            .collect();
    }
}

fn relocated<T: Copy>(by_cell: &BTreeMap<usize, T>, relocation: &Relocation) -> BTreeMap<usize, T> {
    let kept = by_cell
        .iter()
        .filter(|(cell, _)| relocation.is_kept(**cell));
    kept.map(|(&cell, &value)| (relocation.index(cell), value))
        .collect()
}
