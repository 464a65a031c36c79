//! Carries a change of the inputs through the strata.
//!
//! Each row counts its derivations, as in Gupta, Mumick and Subrahmanian's counting algorithm. In a recursive stratum a
//! count is not enough, since rows on a circle derive each other. So each row has a *rank*, which it gets when it comes
//! to hold, and a derivation is *well-founded* if the rows of the stratum that it uses all have lower ranks than its
//! head. Every row that holds has one.
//!
//! A row that may have lost its last well-founded derivation is a *suspect*. Suspects are judged in order of rank. If a
//! search backwards proves one from lower ranks, the rows of the proof are ranked anew and nothing else changes. Any
//! other is withdrawn, which may make more suspects, and comes back with a new rank if it still has a derivation.
//!
//! | File | Job |
//! |---|---|
//! | `host` | What evaluation needs of a machine |
//! | `join` | Runs a plan from one row |
//! | `evaluator` | The state, the inputs and the net change |
//! | `counting` | Derivations that come and go, and the rows that they make hold |
//! | `aggregates` | The results of the groups that have changed |
//! | `rescue` | The search backwards |
//! | `maintenance` | The order of the work in an update |
//! | `derivations` | Why a fact holds, for observers |

mod aggregates;
mod counting;
mod derivations;
mod evaluator;
mod host;
mod join;
mod maintenance;
mod rescue;

pub(crate) use evaluator::Evaluator;
pub(crate) use host::Host;
