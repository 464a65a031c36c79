//! How much a procedure has run, and whether native code has taken it over.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

/// All the engines of a program add to it.
#[derive(Default)]
pub(crate) struct Heat {
    microseconds: AtomicU32,
    is_native: AtomicBool,
    pub(crate) woken: Seen,
    pub(super) is_profiled: AtomicBool,
    /// The instructions whose arithmetic has had a float or a big integer.
    pub(crate) large_numbers: Positions,
    /// For tests: it is to be compiled as if every common case had often been missed.
    pub(crate) is_all_missed: Seen,
}

/// A copy belongs to another program, which has no native code yet.
impl Clone for Heat {
    fn clone(&self) -> Heat {
        Heat::default()
    }
}

impl Heat {
    /// Lays some time to the procedure, and gives what it had before.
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

/// Whether something has ever happened, which native code must then provide for.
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

    /// It writes only once, so that threads can share the cache line.
    #[inline]
    pub(crate) fn note(&self) {
        if cfg!(feature = "native") && !self.get() {
            self.0.store(true, Relaxed);
        }
    }
}

/// A set of instructions, which takes one for another if they are far apart. It is only a hint.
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

    /// It writes only what is new, so that threads can share the cache line.
    pub(crate) fn note(&self, position: usize) {
        if cfg!(feature = "native") && !self.has(position) {
            let (word, bit) = self.bit(position);
            word.fetch_or(bit, Relaxed);
        }
    }
}
