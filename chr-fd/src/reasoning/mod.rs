//! The inner loops of the global constraints: pure functions on numbers, which know nothing of the engine.

mod connectivity;
mod disjunctive;
mod matching;

pub(crate) use connectivity::reaches_all;
pub(crate) use disjunctive::{Task, narrow_windows};
pub(crate) use matching::{Graph, Matching};
