//! Views: constraints that the engine keeps equal to a Datalog query on the store.
//!
//! A view's facts are stored constraints, so rules, answers, checkpoints and saved states need not know of views. Beside
//! the store an evaluator of [`datalog`](crate::datalog) has copies of the constraints that views read, with the counts
//! that make updates incremental. That state can always be made again from the store, and is when the program changes.
//!
//! An *update* reads what has changed in the store, has the evaluator follow, and puts the net change into the store. Each
//! raises a *version*, which the store's trail holds. Backtracking lowers only that number, and the next update first
//! undoes the evaluator's state to match.
//!
//! | File | Job |
//! |---|---|
//! | `host` | The limits and Prolog, for the evaluator |
//! | `publishing` | The net change: into the store, to the observers, and as the goal that makes rules react |
//! | `upkeep` | Updates, and their undoing |
//! | `natives` | The predicates through which the machine calls all this |

mod host;
mod natives;
mod publishing;
mod upkeep;

pub(crate) use natives::register;
pub(crate) use upkeep::catch_up;
