//! Passes a run back and forth between bytecode and native code.

use super::run;
use crate::code::transfer::{Target, Transfer};
use crate::machine::control::Position;
use crate::machine::polling::limits;
use crate::machine::registers::Registers;
use crate::machine::state::machine::{Machine, Program};
use crate::machine::tiering::tiers;
use crate::machine::unwinding::exceptions::RaisedAt;

/// Returns to the frame on top of the stack, and runs until the query has an answer or no more.
pub(in crate::machine) fn drive<'p>(
    machine: &mut Machine,
    whole: &'p Program,
    regs: &mut Registers,
) -> Result<bool, RaisedAt<'p>> {
    let (program, mut transfer) = (&*whole.0, Transfer::to(Target::Return));
    // Native code hands back a return only if it has no entry point for that frame.
    let mut is_declined = false;
    loop {
        let start = |id| Position {
            code: program.code(id),
            next: 0,
        };
        let code = match transfer.target() {
            Target::Stop(is_solved) => return Ok(is_solved),
            Target::Return => {
                Some(machine.control.code_to_return_to(program)).filter(|_| !is_declined)
            }
            Target::Enter(id) => Some(program.code(id)),
            Target::Poll(id) => {
                let live = &mut regs[..program.code(id).arity];
                limits::poll_on_entry(machine, program, id, live).map_err(|it| (it, start(id)))?;
                transfer = Transfer::to(Target::Enter(id));
                continue;
            }
            Target::At(..) => None,
        };
        if let Some(backend) = &whole.2
            && code.is_some_and(|it| machine.goes_native(it))
        {
            transfer = backend
                .run(machine, whole, regs, transfer)
                .map_err(|(exception, at)| (exception, Position::of(program, at)))?;
            is_declined = true;
            continue;
        }
        let position = match transfer.target() {
            Target::Return => machine.control.pop_frame(program, regs),
            _ => Position::of(program, transfer),
        };
        if is_declined && machine.may_run_native() {
            tiers::note_handover(machine, program, position.code);
        }
        (transfer, is_declined) = (
            run::execute::<false>(machine, whole, regs, position)?,
            false,
        );
    }
}
