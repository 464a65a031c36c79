//! Transactions: queries whose changes to the world are undone with them.
//!
//! Backtracking restores the heap and the store. A transaction also notes what it replaces among the clauses, the
//! global variables and the settings, and the arguments that it changes for good. Output and loads stay.

use super::globals::entry_bytes;
use super::machine::Machine;
use super::world::{Settings, Undo};
use crate::machine::database::tables::{Log, RunEdit};
use crate::term::word::Word;

impl Machine {
    fn settings(&self) -> Settings {
        Settings {
            flags: self.world.flags.clone(),
            on_unknown: self.world.on_unknown.clone(),
            operators: self.world.operators.clone(),
            gensyms: self.world.gensyms.clone(),
            occurs_check: self.heap.occurs_check,
            floats: self.world.context.floats,
        }
    }

    /// Records what the directives have left, which a saved state need not hold.
    pub(crate) fn note_started(&mut self) {
        self.world.given = Some(Box::new(self.settings()));
        self.world.given_streams = self.world.streams.last_number;
    }

    /// Opens a transaction. The next barrier is the one that it goes back to.
    pub(crate) fn begin_transaction(&mut self) {
        let world = &mut *self.world;
        world.database.log = Some(Log::default());
        world.undo = Some(Undo {
            height: self.control.height(),
            operators: world.operators.clone(),
            settings: None,
            globals: Default::default(),
            last_stream: world.streams.last_number,
            seed: world.context.rng.get_seed(),
        });
    }

    /// Tells the open transaction, if there is one, that a flag or a counter is about to change.
    pub(crate) fn note_setting(&mut self) {
        if self
            .world
            .undo
            .as_ref()
            .is_some_and(|it| it.settings.is_none())
        {
            let settings = Box::new(self.settings());
            self.world
                .undo
                .iter_mut()
                .zip([settings])
                .for_each(|(undo, it)| undo.settings = Some(it));
        }
    }

    /// Whether the open transaction has changed a flag, an operator or a counter.
    pub(crate) fn has_changed_settings(&self) -> bool {
        let undo = self.world.undo.as_ref();
        undo.is_some_and(|it| {
            it.settings.is_some() || !it.operators.is_clone_of(&self.world.operators)
        })
    }

    /// Whether the open transaction has changed an argument of an older term for good.
    pub(crate) fn has_overwritten(&self) -> bool {
        !self.roots.overwritten.is_empty()
    }

    /// Whether a transaction is open, and undoing it would keep this term.
    pub(crate) fn predates_transaction(&self, term: Word) -> bool {
        let undo = self.world.undo.as_ref();
        let marks = undo.and_then(|it| self.control.marks_at(it.height));
        marks.is_some_and(|(heap, ..)| !term.is_pointer() || term.index() < heap.cells)
    }

    /// Tells the open transaction, if there is one, that a cell of a term is about to change for good.
    #[inline]
    pub(crate) fn note_overwriting(&mut self, term: Word, cell: usize) {
        let old = self.heap.cells[cell];
        // A newer value was put there by `setarg/3`, so the trail has the one to go back to.
        if self.predates_transaction(term)
            && self.predates_transaction(old)
            && self.roots.overwritten_cells.insert(cell)
        {
            self.roots
                .overwritten
                .push((term, cell - term.index(), old));
        }
    }

    /// Closes the transaction, and keeps its changes.
    pub(crate) fn end_transaction(&mut self) {
        (self.world.undo, self.world.database.log) = (None, None);
        self.roots.overwritten.clear();
        self.roots.overwritten_cells.clear();
        self.roots.unpinned.clear();
        if self.control.height() == 0 {
            // Until the next collection, which a large store puts off, lookups would pass all that has been removed.
            self.control.tidy_store_trail(&mut self.store);
        }
    }

    /// Closes the transaction, whose barrier has been rolled back, and undoes its changes to the world. If it
    /// `has_loaded` a file, the operators stay, since they belong to the program.
    pub(crate) fn undo_transaction(&mut self, has_loaded: bool) {
        let Some(undo) = self.world.undo.take() else {
            return;
        };
        for &(term, offset, old) in self.roots.overwritten.iter().rev() {
            self.heap.cells[term.index() + offset] = old;
        }
        self.undo_edits();
        let world = &mut *self.world;
        for (name, old) in undo.globals {
            let added = old.as_ref().map_or(0, |it| entry_bytes(&it.0));
            let undone = match old {
                Some(old) => world.globals.values.insert(name, old),
                None => world.globals.values.remove(&name),
            };
            let freed = undone.map_or(0, |it| entry_bytes(&it.0));
            world.other_bytes = (world.other_bytes + added).saturating_sub(freed);
            self.roots.globals.remove(&name);
        }
        self.roots.globals.extend(self.roots.unpinned.drain(..));
        if let Some(old) = undo.settings {
            (world.flags, world.on_unknown, world.gensyms) =
                (old.flags, old.on_unknown, old.gensyms);
            (self.heap.occurs_check, world.context.floats) = (old.occurs_check, old.floats);
        }
        if !has_loaded {
            world.operators = undo.operators;
        }
        if world.is_seeded {
            world.context.rng.seed(undo.seed);
        }
        let own_streams = undo.last_stream.max(world.given_streams);
        for stream in Vec::from_iter(world.streams.opened_after(own_streams)) {
            // The query has flushed the stream, and reported any failure to do so.
            world.streams.close(stream, &world.context).ok();
        }
        self.end_transaction();
    }

    fn undo_edits(&mut self) {
        let database = &mut self.world.database;
        let log = database.log.take().unwrap_or_default();
        for (edit, clause) in log.made {
            if clause.edit() != RunEdit::Withdrew {
                database.remove(clause.table, clause.rank);
            } else if database.withdrawn.remove(&edit).is_some() {
                database.reinstate(clause);
            }
        }
        for clause in log.erased {
            database.reinstate(clause);
        }
        // No call is open between queries.
        if database.wants_purge(0) {
            database.purge(&[]);
            database.sweep(self.control.words());
        }
    }
}
