//! Where to go on, as one word that bytecode and native code hand to each other.

use super::site::{Address, Label};
use crate::program::definitions::ProcedureId;

/// Its procedure and position lie where those of an [`Address`] do, and every address stands for `Target::Return`.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Transfer(pub(crate) u64);

#[derive(Clone, Copy)]
pub(crate) enum Target {
    /// To the frame on top of the stack.
    Return,
    /// To the start of a procedure. Its arguments are in place, and the step has been counted.
    Enter(ProcedureId),
    /// The same, after a poll.
    Poll(ProcedureId),
    /// To an instruction, with its registers in place.
    At(ProcedureId, Label),
    /// The run ends, with or without a solution.
    Stop(bool),
}

impl Transfer {
    /// The bits that tell the kind of target.
    pub(crate) const KIND: u64 = 7;
    pub(crate) const RETURN: u64 = 0;
    pub(crate) const ENTER: u64 = 1;
    const POLL: u64 = 2;
    const AT: u64 = 3;
    const STOP: u64 = 4;

    #[inline]
    pub(crate) fn to(target: Target) -> Transfer {
        let (kind, procedure, position) = match target {
            Target::Return => (Transfer::RETURN, 0, 0),
            Target::Enter(procedure) => (Transfer::ENTER, procedure.0, 0),
            Target::Poll(procedure) => (Transfer::POLL, procedure.0, 0),
            Target::At(procedure, label) => (Transfer::AT, procedure.0, label.0),
            Target::Stop(is_solved) => (Transfer::STOP, 0, is_solved.into()),
        };
        Transfer(
            u64::from(procedure) << Address::PROCEDURE_SHIFT
                | u64::from(position) << Address::POSITION_SHIFT
                | kind,
        )
    }

    #[inline]
    pub(crate) fn place(self) -> (ProcedureId, Label) {
        (
            ProcedureId((self.0 >> Address::PROCEDURE_SHIFT) as u32),
            Label((self.0 >> Address::POSITION_SHIFT) as u32),
        )
    }

    #[inline]
    pub(crate) fn target(self) -> Target {
        let (procedure, Label(position)) = self.place();
        match self.0 & Transfer::KIND {
            Transfer::RETURN => Target::Return,
            Transfer::ENTER => Target::Enter(procedure),
            Transfer::POLL => Target::Poll(procedure),
            Transfer::AT => Target::At(procedure, Label(position)),
            _ => Target::Stop(position != 0),
        }
    }
}
