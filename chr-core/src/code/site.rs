//! Registers, labels, and the places that code goes on at after a call or after backtracking.

use std::num::NonZeroU32;

use super::heat::Seen;
use crate::program::definitions::ProcedureId;
use crate::term::word::{Tag, Word};

pub(crate) type Reg = u16;

/// The registers from here up hold constants: `[]`, then a range of small integers.
pub(crate) const NIL_REG: Reg = 64_512;
pub(crate) const LEAST_CONSTANT: i64 = -128;
/// Holds a value only within one instruction.
pub(crate) const SCRATCH: Reg = NIL_REG - 1;

/// What a register holds for good, if it does.
pub(crate) fn constant_in(register: Reg) -> Option<Word> {
    match register.checked_sub(NIL_REG)? {
        0 => Some(Word::NIL),
        after => Word::small_int(LEAST_CONSTANT + i64::from(after) - 1),
    }
}

/// A position in a procedure's code. While it is being assembled, a name for one.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Label(pub(crate) u32);

/// Never zero, so that an instruction has room for an optional one.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct SiteId(NonZeroU32);

impl SiteId {
    pub(super) const fn at(position: usize) -> SiteId {
        SiteId(NonZeroU32::MIN.saturating_add(position as u32))
    }

    #[inline]
    pub(super) const fn position(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// Where to go on, and the registers to restore first.
#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) address: Address,
    pub(crate) saved: Box<[Reg]>,
    pub(crate) resume: Label,
    /// Whether the unification before it has bound a variable that something waits for.
    pub(crate) waking: Seen,
}

/// What a frame is kept for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    /// Only to tell which clause an error in a built-in came from.
    ClauseMark = 1,
    /// Only to tell which rule an error came from.
    RuleMark = 2,
    Continuation = 3,
}

/// Names a site of a procedure, in a form that passes for an integer on the stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Address(pub(crate) Word);

impl Address {
    /// Of the parts of its word.
    pub(crate) const PROCEDURE_SHIFT: u32 = 37;
    pub(crate) const POSITION_SHIFT: u32 = 5;

    pub(super) const fn new(procedure: ProcedureId, site: SiteId, purpose: Purpose) -> Address {
        Address(Word(
            (procedure.0 as u64) << Address::PROCEDURE_SHIFT
                | (site.position() as u64) << Address::POSITION_SHIFT
                | Word::new(Tag::Int, purpose as u64).0,
        ))
    }

    #[inline]
    pub(crate) fn procedure(self) -> ProcedureId {
        ProcedureId((self.0.0 >> Address::PROCEDURE_SHIFT) as u32)
    }

    /// Among the sites of its procedure.
    #[inline]
    pub(super) fn position(self) -> usize {
        (self.0.0 >> Address::POSITION_SHIFT) as u32 as usize
    }

    #[inline]
    pub(crate) fn purpose(self) -> Purpose {
        match self.0.payload() & 3 {
            1 => Purpose::ClauseMark,
            2 => Purpose::RuleMark,
            _ => Purpose::Continuation,
        }
    }
}
