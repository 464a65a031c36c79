//! Turns what the machine does into events.

use std::mem;

use super::situations::{Occasion, take_stock};
use crate::code::procedure::Origin;
use crate::machine::control::Position;
use crate::machine::image::Image;
use crate::machine::state::machine::Machine;
use crate::store::Key;
use crate::term::exception::Exception;
use crate::trace::{EventKind, Moment, Stored};

fn stored(machine: &mut Machine, program: &Image, key: Key) -> Stored {
    let mut names = mem::take(&mut machine.observers.names);
    let term = machine.show_constraint(&mut names, key);
    machine.observers.names = names;
    let record = machine.store.records.at(key);
    machine.budget.spend(8);
    Stored {
        id: record.id(),
        module: program.symbol(record.symbol()).indicator.module,
        term,
    }
}

pub(in crate::machine) fn report_added(
    machine: &mut Machine,
    program: &Image,
    key: Key,
) -> Result<(), Exception> {
    report_constraint(machine, program, key, EventKind::Added)
}

#[cold]
pub(crate) fn report_woken(
    machine: &mut Machine,
    program: &Image,
    key: Key,
) -> Result<(), Exception> {
    report_constraint(machine, program, key, EventKind::Woken)
}

fn report_constraint(
    machine: &mut Machine,
    program: &Image,
    key: Key,
    kind: impl FnOnce(Stored) -> EventKind,
) -> Result<(), Exception> {
    if machine.observers.skips(
        program,
        program
            .symbol(machine.store.records.at(key).symbol())
            .indicator
            .module,
    ) {
        return Ok(());
    }
    let kind = kind(stored(machine, program, key));
    take_stock(machine, Occasion::Event);
    machine.observers.report(kind)
}

impl Machine {
    /// A stored constraint as observers see it.
    pub(crate) fn observed(&mut self, key: Key) -> Stored {
        let program = self.program.0.clone();
        stored(self, &program, key)
    }

    /// Reports an event about a stored constraint, if anything listens.
    pub(crate) fn report_constraint(
        &mut self,
        key: Key,
        kind: impl FnOnce(Stored) -> EventKind,
    ) -> Result<(), Exception> {
        if !self.observers.is_listening() {
            return Ok(());
        }
        let program = self.program.0.clone();
        report_constraint(self, &program, key, kind)
    }
}

/// Reports a rule's firing. The active constraint is already stored: listening cannot begin between its call and the
/// firing unless a guard or a body has run.
#[cold]
pub(in crate::machine) fn report_fired(
    machine: &mut Machine,
    program: &Image,
    rule: u32,
    heads: &[Key],
) -> Result<(), Exception> {
    if !machine.observers.is_listening()
        || machine
            .observers
            .skips(program, program.rules[rule as usize].module)
    {
        return Ok(());
    }
    let (mut kept, mut removed) = (Vec::new(), Vec::new());
    for (&key, head) in heads.iter().zip(&program.rules[rule as usize].heads) {
        if head.removed {
            &mut removed
        } else {
            &mut kept
        }
        .push(stored(machine, program, key));
    }
    take_stock(machine, Occasion::Event);
    machine.observers.report_fired(rule, kept, removed)
}

/// Tells the observers of a failure that is about to backtrack to `target`.
#[cold]
pub(in crate::machine) fn observe_failure(
    machine: &mut Machine,
    program: &Image,
    at: Position<'_>,
    target: Moment,
) {
    let mut origins =
        std::iter::once(at.origin()).chain(machine.control.callers(program).map(|(_, it)| it));
    machine.observers.note_failure(target, || {
        origins.find_map(|origin| match *origin {
            Origin::Rule { rule, goal, .. } => Some((rule as usize, goal)),
            _ => None,
        })
    });
}
