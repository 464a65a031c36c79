//! Prunes the engine's search with the [learning solver](crate::learning).
//!
//! The engine's search runs as it always does, with the same domains, so learning cannot steer it. Once it has gone on
//! for a while without a solution, the propagators that it started from are translated for a *learner*, and the two take
//! turns. The learner says which of the open branches have no solution, and finds better costs.
//!
//! The learner's constraints are a relaxation: `dif/2`, `freeze/2`, the program's own rules and impure propagators are
//! not among them. So its refutations hold whatever those do, and its solutions are only *witnesses*, which the engine
//! has to confirm. A learner belongs to one search, and no other sees its clauses.
//!
//! | File | Holds |
//! |---|---|
//! | `route` | What a search keeps on the heap: its decisions, its clock, and the branch that has been cut |
//! | `snapshot` | The variables and propagators, as they were when the search began |
//! | `purity` | Whether a propagator depends on nothing but its arguments |
//! | `recording` | What one revision of a foreign propagator reads and narrows, and the reasons that follow |
//! | `foreign` | The propagators that the engine runs for the learner |
//! | `translation` | From a snapshot to the learner's model |
//! | `pace` | How much of the time the learner gets |
//! | `learner` | The questions that the learner asks in a turn |

mod foreign;
mod learner;
mod pace;
mod purity;
mod recording;
mod route;
mod snapshot;
mod translation;

pub(crate) use learner::{Learner, Request};
pub(crate) use pace::FIRST_TURN;
pub(crate) use recording::{Facets, Recording};
pub(crate) use route::{Cut, Learning, Route};
pub(crate) use snapshot::Snapshot;
