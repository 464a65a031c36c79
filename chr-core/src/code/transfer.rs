//! Transfers of control, which bytecode and native code pass to each other as one word.

use super::site::{Address, Label};
use crate::program::definitions::ProcedureId;

/// A [`Target`] packed into one word. The fields lie where those of an [`Address`] do, and every address reads as
/// `Target::Return`.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Transfer(pub(crate) u64);

/// The place at which execution continues.
#[derive(Clone, Copy)]
pub(crate) enum Target {
    /// Return to the frame on top of the stack.
    Return,
    /// Start a procedure whose arguments are in place, and whose step has been counted.
    Enter(ProcedureId),
    /// Poll the limits and interrupts, and then start a procedure as `Enter` does.
    Poll(ProcedureId),
    /// Continue at an instruction whose registers are in place.
    At(ProcedureId, Label),
    /// End the run, with a solution if the flag is true.
    Stop(bool),
}

impl Transfer {
    /// The mask of the bits of a transfer that hold the kind of its target.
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
