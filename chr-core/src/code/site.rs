//! Registers, labels and *sites*: the places at which code resumes after a call or after backtracking.

use std::num::NonZeroU32;

use super::heat::Seen;
use crate::program::definitions::ProcedureId;
use crate::term::word::{Tag, Word};

pub(crate) type Reg = u16;

/// The first of the constant registers, which holds `[]`. Those above it hold consecutive small integers.
pub(crate) const NIL_REG: Reg = 64_512;
/// The smallest integer that has a constant register.
pub(crate) const LEAST_CONSTANT: i64 = -128;
/// The register for a temporary value that lives only within one instruction.
pub(crate) const SCRATCH: Reg = NIL_REG - 1;

/// The word in a constant register, or `None` for any other register.
pub(crate) fn constant_in(register: Reg) -> Option<Word> {
    match register.checked_sub(NIL_REG)? {
        0 => Some(Word::NIL),
        after => Word::small_int(LEAST_CONSTANT + i64::from(after) - 1),
    }
}

/// A position in a procedure's code. During assembly, a label is a number that stands for a position yet to be fixed.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Label(pub(crate) u32);

/// The number of a site within its procedure. It is never zero, so that an `Option<SiteId>` takes no more room.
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

/// A resumption point: the instruction at which to continue, and the registers to restore from the frame first.
#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) address: Address,
    pub(crate) saved: Box<[Reg]>,
    pub(crate) resume: Label,
    /// Whether the unification before this site has ever bound a variable that something waits on.
    pub(crate) waking: Seen,
}

/// The reason why a frame is on the stack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    /// The frame only identifies the clause from which an error in a built-in came.
    ClauseMark = 1,
    /// The frame only identifies the rule from which an error came.
    RuleMark = 2,
    Continuation = 3,
}

/// A return address: a procedure, one of its sites and a [`Purpose`], tagged as an integer so that the collector skips
/// it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Address(pub(crate) Word);

impl Address {
    /// The position of the procedure's id within an address, in bits.
    pub(crate) const PROCEDURE_SHIFT: u32 = 37;
    /// The position of the site's number within an address, in bits.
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

    /// The position of the addressed site among the sites of its procedure.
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
