//! What the network asks of a global constraint.

use crate::learning::meaning::Meaning;
use crate::learning::trail::{Propagated, Trail};

pub(in crate::learning) trait Global: Meaning + Send {
    /// Narrows bounds through [`Trail::deduce`], as the propagator of this number.
    fn propagate(&mut self, number: u32, trail: &mut Trail) -> Propagated;
}
