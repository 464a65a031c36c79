//! Instructions that call a predicate written in Rust.

use crate::code::frames::Frame;
use crate::code::op::Then;
use crate::code::site::{Reg, Site};
use crate::machine::polling::limits;
use crate::machine::registers::{RegisterFile, Registers, each_of_few};
use crate::machine::state::machine::{Machine, NativeOutcome, Program};
use crate::program::definitions::{Definition, ProcedureId};
use crate::term::atom;
use crate::term::exception::Exception;
use crate::term::word::Word;

/// The work, in steps, by which a call of a native predicate brings the next poll closer, since such a call can take
/// long.
const NATIVE_COST: u64 = 16;
/// The most arguments that are passed to a native predicate without allocating.
const FEW_ARGUMENTS: usize = 4;

/// How execution continues after the call of a native predicate.
pub(in crate::machine) enum Called {
    Failed,
    GoOn,
    /// Frames have been pushed for what has to run first.
    Return,
}

#[inline(always)]
pub(in crate::machine) fn call_goal(
    machine: &mut Machine,
    program: &Program,
    (callee, args): (ProcedureId, &[Reg]),
    (site, after): (&Site, Then),
    regs: &Registers,
) -> Result<Called, Exception> {
    let NativeOutcome { holds, then } = call(machine, program, callee, args, regs)?;
    if !holds {
        return Ok(Called::Failed);
    }
    if then.is_none() && machine.heap.bindings.is_empty() && !machine.budget.is_due() {
        return Ok(Called::GoOn);
    }
    if then.is_none() || after == Then::Continue {
        machine.control.push_frame(site, regs);
    }
    if let Some(goal) = then {
        machine
            .control
            .push(Frame::Goal, &[goal, Word::atom(atom::USER), Word::NIL]);
    }
    machine.wake();
    limits::poll_if_due(machine)?;
    Ok(Called::Return)
}

#[inline(never)]
pub(in crate::machine) fn call(
    machine: &mut Machine,
    Program(program, natives, _): &Program,
    callee: ProcedureId,
    args: &[Reg],
    regs: &Registers,
) -> Result<NativeOutcome, Exception> {
    let Definition::Native(native) = &program.procedure(callee).definition else {
        return Ok(NativeOutcome {
            holds: false,
            then: None,
        });
    };
    let (mut few, many): ([Word; FEW_ARGUMENTS], Vec<Word>);
    let args = if args.len() <= FEW_ARGUMENTS {
        few = Default::default();
        each_of_few(args, |position, &register| {
            few[position] = regs.at(register)
        });
        &few[..args.len()]
    } else {
        many = args.iter().map(|&register| regs.at(register)).collect();
        &many
    };
    let outcome = natives[native.number].run(machine, program, args)?;
    machine.budget.spend(NATIVE_COST);
    machine.budget.notice_growth(machine.heap.cells.len());
    Ok(outcome)
}
