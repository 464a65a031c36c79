//! Watching variables, and waking constraints and delayed goals when they are bound.

use std::mem;

use super::Machine;
use super::registers::{RegisterFile, Registers};
use super::run::Flow;
use crate::Exception;
use crate::compile::code::Reg;
use crate::compile::system::Frame;
use crate::program::definitions::{Definitions, SymbolId};
use crate::store::{Key, Store};
use crate::term::atom;
use crate::term::attach::{Attachment, Role};
use crate::term::heap::{Binding, Heap};
use crate::term::word::{Tag, Word};

/// Sorts in the order of waking: constraints by declaration and then by age, and after them goals by age.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Woken {
    Constraint(SymbolId, u64, Key),
    /// By the cell of its suspension.
    Goal(usize),
}

/// A suspension is `[](Done, Goal)`, where `Done` is unbound until the goal has been woken.
fn is_live(store: &Store, heap: &Heap, attachment: Attachment) -> bool {
    match attachment.role {
        Role::Watcher | Role::Keyed => store.live(Key::of_word(attachment.target)).is_some(),
        Role::Goal => heap.arg(attachment.target, 0).is(Tag::Ref),
    }
}

impl Machine {
    /// Tells whether the terms had any variable.
    #[inline]
    pub(super) fn attach_to_variables(
        &mut self,
        terms: impl Iterator<Item = Word>,
        role: Role,
        key: Key,
    ) -> bool {
        for term in terms {
            self.heap.collect_variables(term, &mut self.scratch);
        }
        let has_variables = !self.scratch.is_empty();
        if has_variables {
            self.attach_to_collected(Attachment { role, target: key.to_word() });
            self.scratch.clear();
        }
        has_variables
    }

    #[inline]
    fn attach_to_collected(&mut self, attachment: Attachment) {
        for &variable in &self.scratch {
            self.heap.attach(variable, attachment, |heap, it| is_live(&self.store, heap, it));
        }
    }

    /// Has a goal run once, when the first of the variables of `term` is bound.
    pub(crate) fn suspend(&mut self, term: Word, goal: Word) {
        let done = self.heap.new_var();
        let target = self.heap.new_compound(atom::NIL, &[done, goal]);
        self.heap.collect_variables(term, &mut self.scratch);
        self.attach_to_collected(Attachment { role: Role::Goal, target });
        self.scratch.clear();
    }

    /// The goals that wait for a variable of the terms or of those goals, oldest first.
    pub(crate) fn delayed_goals(&mut self, terms: &[Word]) -> Vec<Word> {
        let (mut pending, mut suspensions) = (terms.to_vec(), std::collections::BTreeMap::new());
        let mut seen = hashbrown::HashSet::new();
        while let Some(term) = pending.pop() {
            for variable in self.heap.variables(term).into_iter().filter(|&variable| seen.insert(variable)) {
                for attachment in self.live_attachments(variable).filter(|it| it.role == Role::Goal) {
                    let goal = self.heap.arg(attachment.target, 1);
                    pending.extend(
                        suspensions.insert(attachment.target.index(), goal).is_none().then_some(goal),
                    );
                }
            }
        }
        suspensions.into_values().collect()
    }

    /// The constraints and goals that wait for an unbound variable, newest first.
    pub(crate) fn live_attachments(&self, variable: Word) -> impl Iterator<Item = Attachment> {
        let attachments = self.heap.attachments(self.heap.cells[variable.index()]);
        attachments.filter(|&it| it.role != Role::Keyed && is_live(&self.store, &self.heap, it))
    }

    /// Re-keys the constraints of the variables that were bound, and pushes a frame for each thing to wake.
    #[inline(never)]
    pub(super) fn wake(&mut self) {
        let (mut bindings, mut woken) = (mem::take(&mut self.heap.bindings), mem::take(&mut self.woken));
        for binding in bindings.drain(..) {
            let start = woken.len();
            self.hand_over(binding, &mut woken);
            if woken.len() > start + 1 {
                woken[start..].sort_unstable();
                let mut kept = start + 1;
                for position in start + 1..woken.len() {
                    if woken[position] != woken[kept - 1] {
                        woken[kept] = woken[position];
                        kept += 1;
                    }
                }
                woken.truncate(kept);
            }
        }
        self.budget.spend(woken.len() as u64);
        while let Some(item) = woken.pop() {
            match item {
                Woken::Constraint(.., key) => self.push(Frame::Woken, &[key.to_word()]),
                Woken::Goal(cell) => {
                    let goal = self.heap.arg(Word::pointer(Tag::Struct, cell), 1);
                    self.push(Frame::Goal, &[goal, Word::atom(atom::USER), Word::NIL]);
                }
            }
        }
        (self.heap.bindings, self.woken) = (bindings, woken);
    }

    /// Passes a bound variable's constraints on to the variables of its value, and lists what it wakes.
    #[inline]
    fn hand_over(&mut self, binding: Binding, woken: &mut Vec<Woken>) {
        let value = self.heap.deref(binding.variable);
        let watcher = |store: &Store, attachment: Attachment| {
            let key =
                Some(attachment.target).filter(|_| attachment.role == Role::Watcher).map(Key::of_word)?;
            store.live(key).map(|record| Woken::Constraint(record.symbol, record.id, key))
        };
        let is_watched =
            |cell: Word| self.heap.attachments(cell).any(|it| watcher(&self.store, it).is_some());
        let mut wakes_constraints = true;
        if value.is(Tag::Ref) {
            let others = self.heap.cells[value.index()];
            wakes_constraints = is_watched(others) && is_watched(binding.attachments);
            if wakes_constraints {
                woken.extend(self.heap.attachments(others).filter_map(|it| watcher(&self.store, it)));
            }
        }
        let mut has_collected = false;
        let mut rest = binding.attachments;
        while let Some((attachment, older)) = self.heap.attachment(rest) {
            rest = older;
            if !is_live(&self.store, &self.heap, attachment) {
                continue;
            }
            if attachment.role == Role::Goal {
                self.heap.assign(self.heap.arg(attachment.target, 0).index(), Word::NIL);
                woken.push(Woken::Goal(attachment.target.index()));
                continue;
            }
            if !mem::replace(&mut has_collected, true) {
                self.heap.collect_variables(value, &mut self.scratch);
            }
            self.store.rekey(&self.heap, Key::of_word(attachment.target));
            if !self.scratch.is_empty() {
                self.attach_to_collected(attachment);
            }
            woken.extend(watcher(&self.store, attachment).filter(|_| wakes_constraints));
        }
        self.scratch.clear();
    }

    #[inline]
    pub(super) fn reactivate(
        &mut self,
        program: &Definitions,
        regs: &mut Registers,
    ) -> Result<Flow, Exception> {
        let active = regs.at(0);
        let Some(record) = self.store.live(Key::of_word(active)) else { return Ok(Flow::Return) };
        let symbol = program.symbol(record.symbol);
        let arity = symbol.indicator.arity;
        regs.load((0..arity).map(|position| self.heap.deref(record.arg(&self.heap, position))));
        regs.set(arity as Reg, active);
        if self.observers.is_listening() {
            self.keep_cause();
            self.report_woken(program, Key::of_word(active))?;
        }
        Ok(Flow::Reactivate(self.observers.procedure_for(symbol)))
    }
}
