//! Loop profiles: the cases that a partner loop has met, so that native code is generated for those alone.
//!
//! A profile starts recording once its procedure is warm, so it omits what happens only while tables are new. It is
//! only a hint: native code leaves any other case to the bytecode, which records it for the next compilation.

use std::ops::BitOr;
use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

/// A set of the cases that a partner loop can meet, as bit flags.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cases(u16);

impl Cases {
    pub(crate) const NONE: Cases = Cases(0);
    /// The partner's table was empty.
    pub(crate) const EMPTY: Cases = Cases(1);
    /// The partner's table held exactly one constraint.
    pub(crate) const SOLE: Cases = Cases(1 << 1);
    /// The loop scanned the whole table.
    pub(crate) const TABLE: Cases = Cases(1 << 2);
    /// The loop probed a hash index.
    pub(crate) const PROBE: Cases = Cases(1 << 3);
    /// An index probe found a run of several constraints.
    pub(crate) const RUN: Cases = Cases(1 << 4);
    /// A value that the loop looked for was an unbound variable, or a reference to follow.
    pub(crate) const VARIABLE: Cases = Cases(1 << 5);
    /// The loop repeated its lookup, because the store's epoch had changed.
    pub(crate) const AGAIN: Cases = Cases(1 << 6);
    /// The loop scanned more than a few entries.
    pub(crate) const LONG: Cases = Cases(1 << 7);
    /// The loop met a case that only the bytecode handles: a compound value, or a skip ahead.
    pub(crate) const HARD: Cases = Cases(1 << 8);
    /// The flag, not itself a case, that says a profile is recording.
    const OPEN: Cases = Cases(1 << 15);

    /// Whether this set has any of the cases in `those`.
    #[inline]
    pub(crate) fn has(self, those: Cases) -> bool {
        self.0 & those.0 != 0
    }

    /// Whether the loop has ever had a non-empty table to search. Most loops of a large program never do.
    pub(crate) fn is_entered(self) -> bool {
        self.has(Cases::SOLE | Cases::TABLE | Cases::PROBE)
    }

    /// Makes a pseudo-random set for tests, in which the loop is entered and most other cases are present.
    pub(crate) fn arbitrary(bits: u64) -> Cases {
        let cases = Cases(((bits | bits >> 8) & 0xFF | bits >> 16 & 0x100) as u16);
        if cases.is_entered() {
            cases
        } else {
            cases | Cases::TABLE
        }
    }
}

impl BitOr for Cases {
    type Output = Cases;

    #[inline]
    fn bitor(self, other: Cases) -> Cases {
        Cases(self.0 | other.0)
    }
}

/// The cases that one partner loop has met, shared by all the engines of a program.
#[derive(Default)]
pub(crate) struct LoopProfile(AtomicU16);

/// A clone starts empty, since it belongs to another program whose procedures are still cold.
impl Clone for LoopProfile {
    fn clone(&self) -> LoopProfile {
        LoopProfile::default()
    }
}

impl LoopProfile {
    #[inline]
    pub(crate) fn cases(&self) -> Cases {
        Cases(self.0.load(Relaxed))
    }

    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        cfg!(feature = "native") && self.cases().has(Cases::OPEN)
    }

    pub(super) fn set_open(&self, is_open: bool) {
        if is_open {
            self.0.fetch_or(Cases::OPEN.0, Relaxed);
        } else {
            self.0.fetch_and(!Cases::OPEN.0, Relaxed);
        }
    }

    /// Adds cases to a profile that is recording. Only new cases are written, so that threads can share the cache line.
    #[inline]
    pub(crate) fn note(&self, cases: Cases) {
        if self.is_open() && self.cases() | cases != self.cases() {
            self.0.fetch_or(cases.0, Relaxed);
        }
    }
}
