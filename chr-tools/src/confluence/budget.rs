//! Bounds the work of a proof. Work is counted and not timed, so that a verdict is the same on every machine.

use std::cell::Cell;

/// The units of work that remain. A unit is roughly one match of a head, or one addition of two polynomials.
#[derive(Default)]
pub struct Budget(Cell<usize>);

impl Budget {
    pub fn renew(&self, work: usize) {
        self.0.set(work);
    }

    /// Subtracts `work` units, and returns whether that many remained.
    pub fn spend(&self, work: usize) -> bool {
        self.0.update(|left| left.saturating_sub(work));
        self.0.get() > 0
    }
}
