//! Decides when a partner loop switches to a *vectorised scan*, which tests its filter on many entries at once.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// The number of entries whose ordinary scan costs about as much as starting a vectorised scan.
pub(crate) const SHORT_VECTOR_SCAN: usize = 32;
/// The least length of a [`Stretch`], in entries.
const SHORTEST_STRETCH: u32 = 2;
/// The greatest length of a [`Stretch`], in entries.
const LONGEST_STRETCH: u32 = 128;

/// The number of consecutive entries that a loop rejects before it switches to a vectorised scan. The number grows
/// while vectorised scans end early, so a filter that accepts many entries costs little more than an ordinary scan. It
/// is only a hint, which all the engines of a program share.
pub(crate) struct Stretch(pub(crate) AtomicU32);

impl Default for Stretch {
    fn default() -> Stretch {
        Stretch(SHORTEST_STRETCH.into())
    }
}

impl Stretch {
    pub(crate) fn length(&self) -> usize {
        self.0.load(Relaxed) as usize
    }

    /// The position at which a loop with `left` entries to go switches to a vectorised scan, or zero if too few would
    /// remain.
    pub(crate) fn stop(&self, left: usize) -> usize {
        Some(left.saturating_sub(self.length()))
            .filter(|&it| it > SHORT_VECTOR_SCAN)
            .unwrap_or(0)
    }

    /// Adapts the stretch after a vectorised scan that passed this many entries. Only a change is written, so that
    /// threads can share the cache line.
    pub(crate) fn note_vector_scan(&self, passed: usize) {
        let old = self.0.load(Relaxed);
        let new = if passed < SHORT_VECTOR_SCAN {
            (2 * old).min(LONGEST_STRETCH)
        } else {
            (old / 2).max(SHORTEST_STRETCH)
        };
        if new != old {
            self.0.store(new, Relaxed);
        }
    }
}
