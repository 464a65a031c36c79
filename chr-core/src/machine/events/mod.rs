//! What the machine tells its observers: the trace events that [`report`] makes, and the [`situations`] that go with
//! them.

pub(super) mod report;
pub(super) mod situations;
