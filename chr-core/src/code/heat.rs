//! How much a procedure has run, and whether native code has taken it over.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

/// The run time and the profile flags of one procedure, shared by all the engines of a program.
#[derive(Default)]
pub(crate) struct Heat {
    microseconds: AtomicU32,
    is_native: AtomicBool,
    pub(crate) woken: Seen,
    pub(super) is_profiled: AtomicBool,
    /// The instructions whose arithmetic has met a float or a big integer.
    pub(crate) large_numbers: Positions,
    /// Whether to compile the procedure as if every fast path had often been missed. Only tests set this flag.
    pub(crate) is_all_missed: Seen,
}

/// A clone starts cold, since it belongs to another program that has no native code yet.
impl Clone for Heat {
    fn clone(&self) -> Heat {
        Heat::default()
    }
}

impl Heat {
    /// Adds run time to the procedure, and returns the previous total in microseconds.
    pub(crate) fn add(&self, microseconds: u32) -> u32 {
        self.microseconds.fetch_add(microseconds, Relaxed)
    }

    #[inline]
    pub(crate) fn is_native(&self) -> bool {
        cfg!(feature = "native") && self.is_native.load(Acquire)
    }

    pub(crate) fn set_native(&self) {
        self.is_native.store(true, Release);
    }
}

/// A flag that records whether an event has ever happened, so that native code is generated for it.
#[derive(Default)]
pub(crate) struct Seen(AtomicBool);

impl Clone for Seen {
    fn clone(&self) -> Seen {
        Seen(self.get().into())
    }
}

impl Seen {
    #[inline]
    pub(crate) fn get(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Sets the flag. Only the first call writes, so that threads can share the cache line.
    #[inline]
    pub(crate) fn note(&self) {
        if cfg!(feature = "native") && !self.get() {
            self.0.store(true, Relaxed);
        }
    }
}

/// An approximate set of instruction positions, in which positions that are equal modulo 256 collide. It is only a
/// hint.
#[derive(Default)]
pub(crate) struct Positions([AtomicU64; 4]);

impl Positions {
    fn bit(&self, position: usize) -> (&AtomicU64, u64) {
        (&self.0[position / 64 % self.0.len()], 1 << (position % 64))
    }

    pub(crate) fn has(&self, position: usize) -> bool {
        let (word, bit) = self.bit(position);
        word.load(Relaxed) & bit != 0
    }

    /// Adds a position to the set. Nothing is written if it is present, so that threads can share the cache line.
    pub(crate) fn note(&self, position: usize) {
        if cfg!(feature = "native") && !self.has(position) {
            let (word, bit) = self.bit(position);
            word.fetch_or(bit, Relaxed);
        }
    }
}
