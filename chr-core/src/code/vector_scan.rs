//! How soon a partner loop skims.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// A skim costs about as much as a scan of so many entries.
pub(crate) const SHORT_VECTOR_SCAN: usize = 32;
const SHORTEST_STRETCH: u32 = 2;
const LONGEST_STRETCH: u32 = 128;

/// How many entries in a row a loop refuses before it skims. That grows while skims are short, so a filter that accepts
/// many never costs much more than a scan. It is only a hint, which all the engines of a program share.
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

    /// The position at which a loop that has so many entries left is to skim, or zero if it is not.
    pub(crate) fn stop(&self, left: usize) -> usize {
        Some(left.saturating_sub(self.length()))
            .filter(|&it| it > SHORT_VECTOR_SCAN)
            .unwrap_or(0)
    }

    /// It writes only what is new, so that threads can share the cache line.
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
