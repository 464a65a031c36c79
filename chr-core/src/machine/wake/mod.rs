//! Waking. [`queue`] attaches constraints to variables and finds what a binding wakes, and [`woken`] orders that and
//! pushes its frames.

pub(super) mod queue;
pub(super) mod woken;

pub(crate) use queue::{delays_goals, is_live, live_attachments};
