//! Watching variables, and waking what waits for them when they are bound.

pub(super) mod queue;
pub(super) mod woken;

pub(crate) use queue::{delays_goals, is_live, live_attachments};
