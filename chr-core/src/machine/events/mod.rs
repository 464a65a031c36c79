//! What the machine tells its observers.

pub(super) mod following;
pub(super) mod report;
