//! Watching variables, and waking constraints and delayed goals when they are bound.

use std::mem;

use super::Machine;
use super::registers::{RegisterFile, Registers};
use crate::Exception;
use crate::compile::code::Reg;
use crate::compile::system::Frame;
use crate::program::definitions::{Definitions, ProcedureId};
use crate::store::{Key, Record, Store};
use crate::term::atom;
use crate::term::attach::{Attachment, Role};
use crate::term::heap::{Binding, Heap};
use crate::term::word::{Tag, Word};

/// A constraint or a goal to wake.
#[derive(Clone, Copy)]
pub(super) struct Woken {
    /// Constraints by declaration and then by age, and after them goals by age.
    rank: (u32, u64),
    /// The key of a constraint, or the suspension of a goal.
    target: Word,
}

impl Woken {
    const GOALS: u32 = u32::MAX;

    #[inline(always)]
    fn constraint(record: &Record, target: Word) -> Woken {
        Woken { rank: (record.symbol.0.into(), record.id), target }
    }
}

/// A suspension is `[](Done, Goal)`, where `Done` is unbound until the goal has been woken.
fn is_live(store: &Store, heap: &Heap, attachment: Attachment) -> bool {
    match attachment.role {
        Role::Watcher | Role::Keyed => store.live(Key::of_word(attachment.target)).is_some(),
        Role::Goal => heap.arg(attachment.target, 0).is(Tag::Ref),
    }
}

/// Sorts the list from `start` on, and leaves each item there once.
#[inline]
fn put_in_order(woken: &mut Vec<Woken>, start: usize) {
    // Attachments come newest first.
    woken[start..].reverse();
    woken[start..].sort_unstable_by_key(|it| it.rank);
    let mut kept = start + 1;
    for position in start + 1..woken.len() {
        if woken[position].target != woken[kept - 1].target {
            woken[kept] = woken[position];
            kept += 1;
        }
    }
    woken.truncate(kept);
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
            // The key of a running partner loop may hold this variable.
            self.store.epoch += 1;
            let start = woken.len();
            self.hand_over(binding, &mut woken);
            if woken.len() > start + 1 {
                put_in_order(&mut woken, start);
            }
        }
        self.budget.spend(woken.len() as u64);
        while let Some(Woken { rank, target }) = woken.pop() {
            if rank.0 == Woken::GOALS {
                self.push(Frame::Goal, &[self.heap.arg(target, 1), Word::atom(atom::USER), Word::NIL]);
            } else {
                self.push(Frame::Woken, &[target]);
            }
        }
        (self.heap.bindings, self.woken) = (bindings, woken);
    }

    /// The live constraints that a variable's cell leads to and that watch it.
    #[inline(always)]
    fn watchers(&self, cell: Word) -> impl Iterator<Item = Woken> {
        let watchers = self.heap.attachments(cell).filter(|it| it.role == Role::Watcher);
        watchers
            .filter_map(|it| Some(Woken::constraint(self.store.live(Key::of_word(it.target))?, it.target)))
    }

    /// Passes a bound variable's constraints on to the variables of its value, and lists what it wakes.
    #[inline(always)]
    fn hand_over(&mut self, binding: Binding, woken: &mut Vec<Woken>) {
        let value = self.heap.deref(binding.variable);
        let mut wakes_constraints = true;
        if value.is(Tag::Ref) {
            let start = woken.len();
            if self.watchers(binding.attachments).next().is_some() {
                self.watchers(self.heap.cells[value.index()]).for_each(|it| woken.push(it));
            }
            wakes_constraints = woken.len() > start;
        }
        let mut has_collected = value.is_immediate();
        let mut rest = binding.attachments;
        while let Some((attachment @ Attachment { role, target }, older)) = self.heap.attachment(rest) {
            rest = older;
            if role == Role::Goal {
                if is_live(&self.store, &self.heap, attachment) {
                    self.heap.assign(self.heap.arg(target, 0).index(), Word::NIL);
                    woken.push(Woken { rank: (Woken::GOALS, target.payload()), target });
                }
                continue;
            }
            let key = Key::of_word(target);
            let Some(record) = self.store.live(key) else { continue };
            if role == Role::Watcher && wakes_constraints {
                woken.push(Woken::constraint(record, target));
            }
            if !mem::replace(&mut has_collected, true) {
                self.heap.collect_variables(value, &mut self.scratch);
            }
            self.store.rekey(&self.heap, key, self.scratch.is_empty());
            if !self.scratch.is_empty() {
                self.attach_to_collected(attachment);
            }
        }
        self.scratch.clear();
    }

    /// Loads the constraint in the first register, and gives the procedure to go on in, unless it is gone.
    #[inline(always)]
    pub(super) fn reactivate(
        &mut self,
        program: &Definitions,
        regs: &mut Registers,
    ) -> Result<Option<ProcedureId>, Exception> {
        let active = regs.at(0);
        let Some(record) = self.store.live(Key::of_word(active)) else { return Ok(None) };
        let symbol = program.symbol(record.symbol);
        let arity = symbol.indicator.arity;
        regs.load((0..arity).map(|position| self.heap.deref(record.arg(&self.heap, position))));
        regs.set(arity as Reg, active);
        if self.observers.is_listening() {
            self.keep_cause();
            self.report_woken(program, Key::of_word(active))?;
        }
        Ok(Some(self.observers.procedure_for(symbol)))
    }
}
