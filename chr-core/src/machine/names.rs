//! Names for variables that are shown. They are numbered in the order first shown, never by address, so that
//! output is the same on every machine and with every optimisation.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::Machine;
use crate::store::Key;
use crate::term::VarIdentity;
use crate::term::compact::Relocation;
use crate::term::word::{Tag, Word};
use crate::{Term, Var};

/// It keeps no variable alive.
#[derive(Default)]
pub(crate) struct Names {
    by_cell: BTreeMap<usize, Var>,
    cells: HashMap<Var, usize>,
    /// No named cell is at or above this one.
    end: usize,
    count: u64,
}

impl Names {
    /// The name of an unbound variable.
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

    pub(super) fn get(&self, variable: Word) -> Option<Var> {
        self.by_cell.get(&variable.index()).copied()
    }

    pub(super) fn give(&mut self, variable: Word, name: Var) {
        self.release(name);
        self.cells.insert(name, variable.index());
        self.by_cell.insert(variable.index(), name);
        self.end = self.end.max(variable.index() + 1);
    }

    /// The variable that was shown under this name, if it still exists.
    pub(super) fn variable(&self, name: Var) -> Option<Word> {
        self.cells
            .get(&name)
            .map(|&cell| Word::pointer(Tag::Ref, cell))
    }

    pub(super) fn release(&mut self, name: Var) {
        if let Some(cell) = self.cells.remove(&name) {
            self.by_cell.remove(&cell);
        }
    }

    /// Backtracking has dropped the cells from here up.
    #[inline(always)]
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

    pub(super) fn relocate(&mut self, relocation: &Relocation) {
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

impl Machine {
    /// The owned form of a word, abridged if it is cyclic or would not fit in memory.
    pub(crate) fn show(&self, word: Word) -> Term {
        self.show_with(&mut self.names.borrow_mut(), word)
    }

    fn show_with(&self, names: &mut Names, word: Word) -> Term {
        let room = self.world.context.room.max(1 << 22);
        self.heap
            .export(word, room, |variable| names.of(variable))
            .unwrap_or_else(|_| {
                let name_of = |part: Word| {
                    self.roots
                        .iter()
                        .find(|root| self.heap.deref(root.1) == part)?
                        .0
                };
                self.heap
                    .export_abridged(word, |variable| names.of(variable), name_of)
            })
    }

    /// A stored constraint as a term, without its module.
    pub(crate) fn show_constraint(&self, names: &mut Names, key: Key) -> Term {
        let record = &self.store.records[key];
        let constraint = self.program.0.symbol(record.symbol).indicator;
        match constraint.arity {
            0 => Term::Atom(constraint.name),
            arity => Term::compound(
                constraint.name,
                (0..arity).map(|it| self.show_with(names, record.arg(&self.heap, it))),
            ),
        }
    }
}
