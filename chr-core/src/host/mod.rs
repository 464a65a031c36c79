//! Predicates written in Rust, and the builder that puts them into a program.
//!
//! A native predicate is a closure that is handed a [`Call`]: its arguments, the engine's streams and state, and a
//! way to hand over to a Prolog goal. The predicate runs to its end with no collection and no wake-up, so the words
//! that it holds stay put, and what its bindings concern runs once it has returned. Our own built-ins are registered
//! and called just as a host's are, except that they may work on the heap's words in place of owned terms.

mod builder;
mod call;
mod cells;
mod native;
mod searching;
mod solutions;
mod streams;
mod typed;
mod watchers;

pub(crate) use builder::Effect;
pub use builder::ProgramBuilder;
pub use call::Call;
pub use cells::{Cell, Cells};
pub use solutions::Solutions;
pub(crate) use solutions::lend;
pub use typed::{Outcome, TypedFn};
