//! Which cases a partner loop meets, so that native code is made for those alone.
//!
//! A survey opens once its procedure is warm, so it misses what happens only while tables are new. It is only a hint:
//! native code leaves any other case to the bytecode, which notes it for the next compilation.

use std::ops::BitOr;
use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

/// A set of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cases(u16);

impl Cases {
    pub(crate) const NONE: Cases = Cases(0);
    /// The table is empty.
    pub(crate) const EMPTY: Cases = Cases(1);
    /// It has one constraint.
    pub(crate) const SOLE: Cases = Cases(1 << 1);
    /// All of it is scanned.
    pub(crate) const TABLE: Cases = Cases(1 << 2);
    /// An index is asked.
    pub(crate) const PROBE: Cases = Cases(1 << 3);
    /// The index gives a run.
    pub(crate) const RUN: Cases = Cases(1 << 4);
    /// A value that is looked for is a variable, or lies behind one.
    pub(crate) const VARIABLE: Cases = Cases(1 << 5);
    /// The key is looked up again, since the store's epoch has changed.
    pub(crate) const AGAIN: Cases = Cases(1 << 6);
    /// What is gone through is longer than a few entries.
    pub(crate) const LONG: Cases = Cases(1 << 7);
    /// Only the bytecode can do it: a value is compound, or the loop is to skip ahead.
    pub(crate) const HARD: Cases = Cases(1 << 8);
    const OPEN: Cases = Cases(1 << 15);

    /// Whether it has any of those.
    #[inline]
    pub(crate) fn has(self, those: Cases) -> bool {
        self.0 & those.0 != 0
    }

    /// Whether the loop has had a table to go through. Most of a large program's never do.
    pub(crate) fn is_entered(self) -> bool {
        self.has(Cases::SOLE | Cases::TABLE | Cases::PROBE)
    }

    /// For tests: a set that the loop is entered in, and that has three in four of the other cases.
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

/// All the engines of a program add to it.
#[derive(Default)]
pub(crate) struct LoopProfile(AtomicU16);

/// A copy belongs to another program, whose procedures are still cold.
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

    /// It writes only what is new, so that threads can share the cache line.
    #[inline]
    pub(crate) fn note(&self, cases: Cases) {
        if self.is_open() && self.cases() | cases != self.cases() {
            self.0.fetch_or(cases.0, Relaxed);
        }
    }
}
