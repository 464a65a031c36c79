//! Events, and the observers that are told of them.

mod event;
mod observers;
mod report;

pub use event::{Event, EventKind, Observer, RuleProfile, Stored};
pub(crate) use observers::{Cause, Moment, Observers};
