//! Global variables. `b_setval/2` and `nb_setval/2` share their names, and the later assignment is the one seen.
//!
//! A non-backtrackable value is held outside the heap, and copied in when it is first read. `nb_setarg/3` may then
//! change that copy, so the copy is *pinned*: no backtracking discards it, and every later read returns it. Pinning
//! visits each choice point, so under very many it is put off until the copy is changed.

use hashbrown::hash_map::Entry;

use super::machine::Machine;
use super::world::Globals;
use crate::term::Atom;
use crate::term::exception::Limit;
use crate::term::globals::Global;
use crate::term::packed::Packed;
use crate::term::word::{Tag, Word};

/// The number of choice points whose visit costs about as much as copying the smallest term.
const FEW_CHOICES: usize = 256;
/// The size, in bytes, up to which a number or a string is not pinned, but copied again after backtracking.
const SMALL_BYTES: usize = 256;

pub(super) fn entry_bytes(value: &Option<Packed>) -> usize {
    size_of::<Globals>() + value.as_ref().map_or(0, Packed::bytes)
}

impl Machine {
    /// The names of the global variables, some of them twice or without a value.
    pub(crate) fn global_names(&self) -> impl Iterator<Item = Atom> {
        let lasting = self.world.globals.values.keys().copied();
        lasting.chain(self.heap.globals().map(|it| it.name))
    }

    /// Assigns a global variable until backtracking, as `b_setval/2` does.
    pub(crate) fn set_backtrackable(&mut self, name: Atom, value: Word) {
        self.heap.set_global(Global {
            name,
            value,
            assignment: self.world.globals.assignment(name),
            end: Word::NIL,
        });
    }

    /// Assigns a global variable for good, as `nb_setval/2` does. With no value, deletes it as `nb_delete/1` does.
    pub(crate) fn set_lasting(&mut self, name: Atom, value: Option<Packed>) -> Result<(), Limit> {
        if self.world.globals.protected.contains(&name) {
            return Ok(());
        }
        let old = self.world.globals.values.get(&name);
        let (added, freed) = (entry_bytes(&value), old.map_or(0, |it| entry_bytes(&it.0)));
        if value.as_ref().is_some_and(|it| !it.parts().0.is_empty()) {
            self.reserve_lasting(added.saturating_sub(freed))?;
        }
        let pinned = (!self.roots.globals.is_empty()).then(|| self.roots.globals.remove(&name));
        let globals = &mut self.world.globals;
        globals.assignments += 1;
        let old = globals.values.insert(name, (value, globals.assignments));
        if self.world.database.giver.is_some() {
            globals.given.insert(name, globals.assignments);
        } else if let Some(undo) = &mut self.world.undo
            && let Entry::Vacant(first) = undo.globals.entry(name)
        {
            first.insert(old);
            self.roots
                .unpinned
                .extend(pinned.flatten().map(|it| (name, it)));
        }
        self.world.other_bytes = (self.world.other_bytes + added).saturating_sub(freed);
        Ok(())
    }

    /// Deletes every non-backtrackable value, and frees its memory.
    pub(crate) fn delete_lasting_globals(&mut self) {
        let values = self.world.globals.values.drain();
        let freed: usize = values.map(|(_, (value, _))| entry_bytes(&value)).sum();
        self.world.other_bytes = self.world.other_bytes.saturating_sub(freed);
    }

    /// The value of a global variable, if it has one.
    pub(crate) fn global(&mut self, name: Atom) -> Result<Option<Word>, Limit> {
        let assignment = self.world.globals.assignment(name);
        let entered = self.heap.global(name);
        if let Some(global) = entered.filter(|it| it.assignment == assignment) {
            return Ok(Some(global.value));
        }
        let pinned = self.roots.globals.get(&name);
        if let Some(&(_, value)) = pinned.filter(|it| it.0 == assignment) {
            self.set_backtrackable(name, value);
            return Ok(Some(value));
        }
        let Some((Some(packed), _)) = self.world.globals.values.get(&name).cloned() else {
            return Ok(None);
        };
        let value = self.unpack(&packed)?;
        let mut copy = Global {
            name,
            value,
            assignment,
            end: Word::NIL,
        };
        if value.is(Tag::Struct) || packed.bytes() > SMALL_BYTES {
            if self.control.height() <= FEW_CHOICES + packed.bytes() {
                self.pin(copy);
            } else {
                (copy.end, self.roots.has_unpinned_global) = (self.heap.new_var(), true);
                // Backtrackable changes to the copy are then trailed, in case it is pinned later.
                let newest = self.control.height() - 1;
                self.control
                    .keep_heap_from(newest, &mut self.heap, &mut self.store);
            }
        }
        if !value.is_immediate() {
            self.heap.set_global(copy);
        }
        Ok(Some(value))
    }

    /// The value that `nb_setval/2` gave a global variable, and whether a directive gave it.
    pub(crate) fn lasting_global(&self, name: Atom) -> (Option<&Packed>, bool) {
        let globals = &self.world.globals;
        globals.values.get(&name).map_or((None, false), |it| {
            (it.0.as_ref(), globals.given.get(&name) == Some(&it.1))
        })
    }

    /// The global variables whose values are on the heap: assigned there, or copied there and perhaps changed since.
    pub(crate) fn globals_on_heap(&self) -> Vec<(Atom, Word)> {
        let is_current = |name, assignment| self.world.globals.assignment(name) == assignment;
        let entered = self.heap.globals();
        let entered = entered.filter(|it| is_current(it.name, it.assignment));
        let mut values: hashbrown::HashMap<Atom, Word> = (self.roots.globals.iter())
            .filter(|&(&name, pinned)| is_current(name, pinned.0))
            .map(|(&name, pinned)| (name, pinned.1))
            .collect();
        values.extend(entered.map(|it| (it.name, it.value)));
        let mut values = Vec::from_iter(values);
        values.sort_by_cached_key(|it| it.0.to_string());
        values
    }

    /// Pins the copy of a global variable that a cell belongs to, before the cell is changed for good.
    pub(crate) fn pin_global_at(&mut self, cell: usize) {
        if !self.roots.has_unpinned_global {
            return;
        }
        let holds_cell = |it: &Global| {
            it.end.is(Tag::Ref)
                && (it.value.index()..it.end.index()).contains(&cell)
                && it.assignment == self.world.globals.assignment(it.name)
        };
        let found = self.heap.globals().find(holds_cell);
        if let Some(copy) = found {
            self.pin(copy);
            self.set_backtrackable(copy.name, copy.value);
        }
    }

    fn pin(&mut self, copy: Global) {
        self.control
            .keep_heap_from(0, &mut self.heap, &mut self.store);
        let pinned = (copy.assignment, copy.value);
        self.roots.globals.insert(copy.name, pinned);
    }
}
