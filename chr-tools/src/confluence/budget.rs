//! Bounds the work of a proof. It is counted and not timed, so that a verdict is the same on every machine.

use std::cell::Cell;

/// A unit is about a head that is tried on a constraint, or a sum that is added to another.
#[derive(Default)]
pub struct Budget(Cell<usize>);

impl Budget {
    pub fn renew(&self, work: usize) {
        self.0.set(work);
    }

    /// Tells whether there was enough.
    pub fn spend(&self, work: usize) -> bool {
        self.0.update(|left| left.saturating_sub(work));
        self.0.get() > 0
    }
}
