//! Executes one instruction for native code.

use super::run::{backtrack, execute};
use crate::code::op::Op;
use crate::code::transfer::{Target, Transfer};
use crate::machine::control::Position;
use crate::machine::instructions::native_calls::{self, Called};
use crate::machine::registers::Registers;
use crate::machine::state::machine::{Machine, Program};
use crate::machine::unwinding::exceptions::RaisedAt;

/// Executes the instruction at a position on behalf of native code. A call of a native predicate is so common that it
/// skips the set-up of the instruction loop.
#[inline(always)]
pub(crate) fn execute_one<'p>(
    machine: &mut Machine,
    program: &'p Program,
    regs: &mut Registers,
    at @ Position { code, next }: Position<'p>,
) -> Result<Transfer, RaisedAt<'p>> {
    let following = Position {
        code,
        next: next + 1,
    };
    let transfer = match code.ops[next] {
        Op::Native {
            callee,
            ref args,
            site,
            then,
        } => {
            match native_calls::call_goal(
                machine,
                program,
                (callee, args),
                (code.site(site), then),
                regs,
            ) {
                Ok(Called::GoOn) => Ok(following.transfer()),
                Ok(Called::Return) => Ok(Transfer::to(Target::Return)),
                Ok(Called::Failed) => {
                    backtrack(machine, &program.0, following).map(|()| Transfer::to(Target::Return))
                }
                Err(exception) => Err(exception),
            }
        }
        Op::NativeTest {
            callee,
            ref args,
            otherwise,
        } => native_calls::call(machine, program, callee, args, regs).map(|outcome| match outcome
            .holds
        {
            true => following.transfer(),
            false => Transfer::to(Target::At(code.id, otherwise)),
        }),
        _ => return execute::<true>(machine, program, regs, at),
    };
    transfer.map_err(|exception| (exception, following))
}
