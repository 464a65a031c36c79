//! Events, and the observers that are told of them.
//!
//! Events follow the execution order alone, whatever the engine optimises. Each has a *cause*: the firing whose body
//! was running. A choice point remembers the cause and the last event that stood, so backtracking can be reported as
//! one failure and one step back, however many choice points were tried on the way. While nothing listens, all of
//! this costs the machine one test of a flag for each call and firing.
//!
//! An event *stands* until backtracking undoes it.
//!
//! | File | Job |
//! |---|---|
//! | `event` | Events, situations, the `Observer` trait and rule profiles |
//! | `observers` | An engine's observers, and the reporting of events to them |
//! | `names` | Stable names for the variables that are shown |
//! | `situation` | Numbering the situations, which tell the bindings and notes between events |

mod event;
mod names;
mod observers;
mod situation;

pub use event::{Event, EventKind, Note, Observer, RuleProfile, Situation, Stored};
pub(crate) use names::Names;
pub(crate) use observers::{Cause, Moment, Observers};
pub(crate) use situation::Follower;
