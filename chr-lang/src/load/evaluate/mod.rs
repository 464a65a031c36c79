//! Where loading and running meet: goals that run at load time, and loads that a goal asks for at run time.

pub(super) mod ahead;
pub(super) mod asserted;
pub(super) mod expansion;
pub(super) mod reach;
mod reflection;
pub(super) mod running;
