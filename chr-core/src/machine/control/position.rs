//! Where a run is in the code, and where it goes next.

use crate::code::op::Op;
use crate::code::procedure::{Code, Origin};
use crate::code::site::Label;
use crate::code::transfer::{Target, Transfer};
use crate::machine::image::Image;
use crate::program::definitions::ProcedureId;

/// A position in the bytecode: a procedure's code, and the index of its next instruction.
#[derive(Clone, Copy)]
pub(crate) struct Position<'p> {
    pub(in crate::machine) code: &'p Code,
    pub(in crate::machine) next: usize,
}

impl<'p> Position<'p> {
    /// The position that a transfer to an instruction, or to the start of a procedure, leads to.
    #[inline]
    pub(crate) fn of(program: &'p Image, transfer: Transfer) -> Position<'p> {
        let (procedure, label) = transfer.place();
        Position {
            code: program.code(procedure),
            next: label.0 as usize,
        }
    }

    #[inline]
    pub(crate) fn transfer(self) -> Transfer {
        Transfer::to(Target::At(self.code.id, Label(self.next as u32)))
    }

    /// The instruction before this position.
    pub(in crate::machine) fn op(self) -> &'p Op {
        &self.code.ops[self.next.saturating_sub(1)]
    }

    pub(in crate::machine) fn origin(self) -> &'p Origin {
        self.code.origin(self.next.saturating_sub(1))
    }
}

/// What to do after a step that is not simply followed by the next instruction.
pub(in crate::machine) enum Flow {
    Return,
    Backtrack,
    /// Call a procedure whose arguments are in place.
    Enter(ProcedureId),
    /// End the run, with or without a solution.
    Stop(bool),
}
