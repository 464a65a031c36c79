//! The poll: one check of steps, time, memory and cancellation, made once in many steps.

use super::collector;
use crate::machine::image::Image;
use crate::machine::state::budget::Pace;
use crate::machine::state::machine::Machine;
use crate::machine::tiering::tiers;
use crate::program::definitions::ProcedureId;
use crate::term::Term;
use crate::term::exception::{Exception, Limit};

pub(in crate::machine) fn poll_if_due(machine: &mut Machine) -> Result<(), Exception> {
    if machine.budget.is_due() {
        poll(machine, &mut [])
    } else {
        Ok(())
    }
}

/// Polls at the entry of a procedure, whose registers in use are `live`.
#[cold]
#[inline(never)]
pub(in crate::machine) fn poll_on_entry(
    machine: &mut Machine,
    program: &Image,
    id: ProcedureId,
    live: &mut [u64],
) -> Result<(), Exception> {
    let Machine {
        cycles,
        heap,
        control,
        budget,
        ..
    } = machine;
    cycles.note_entry(program, id, live, heap, control, budget)?;
    tiers::sample(machine, Some(id));
    check(machine, live, Pace::Usual)
}

/// Checks the limits, and collects garbage if that is due. No word may be held outside the machine but `live`.
#[cold]
#[inline(never)]
pub(in crate::machine) fn poll(machine: &mut Machine, live: &mut [u64]) -> Result<(), Exception> {
    tiers::sample(machine, None);
    // Native predicates attract the polls, so without an early one now and then the code between them would never be
    // found hot.
    let pace = if machine.budget.is_time_to_look_around() {
        Pace::Soon
    } else {
        Pace::Usual
    };
    check(machine, live, pace)
}

fn check(machine: &mut Machine, live: &mut [u64], pace: Pace) -> Result<(), Exception> {
    let pace = if machine.cycles.is_suspicious(&machine.budget) {
        Pace::EveryStep
    } else {
        pace
    };
    check_steps_and_time(machine, pace)?;
    machine.store.settle(&machine.heap);
    let mut bytes = machine.bytes();
    if machine
        .budget
        .wants_collection(collector::weight(machine), bytes)
    {
        collector::collect(machine, live)?;
        bytes = machine.bytes();
    }
    check_memory(machine, bytes)
}

#[inline(always)]
fn check_steps_and_time(machine: &mut Machine, pace: Pace) -> Result<(), Exception> {
    machine.budget.plan_next_poll(pace)?;
    machine.world.context.poll()?;
    let steps = machine.budget.steps();
    if machine.world.step_alarm.take_if(|it| steps > *it).is_some() {
        return Err(Exception::throw(Term::atom("inference_limit_exceeded")));
    }
    machine.world.lasting_atoms.read();
    Ok(())
}

/// Checks the bytes that are in use against the limit, and reports the query's progress.
#[inline(always)]
fn check_memory(machine: &mut Machine, bytes: usize) -> Result<(), Exception> {
    machine.world.context.room = machine
        .budget
        .limits
        .memory
        .checked_sub(bytes)
        .ok_or(Limit::Memory)?;
    machine.make_room(machine.heap.cells.len().min(1 << 24) / 16)?;
    let firings = || {
        machine
            .observers
            .profile
            .iter()
            .map(|rule| rule.firings)
            .sum()
    };
    machine
        .budget
        .report_progress(|| (firings(), machine.store.len()));
    Ok(())
}

impl Machine {
    /// Checks the limits for a native predicate that takes long, and under which no word may move.
    pub(crate) fn check_limits(&mut self) -> Result<(), Exception> {
        check_steps_and_time(self, Pace::Soon)?;
        let bytes = self.bytes();
        check_memory(self, bytes)
    }
}
