//! Answers queries one after another, on a store that lasts: the logic of `chr repl`, without a terminal.
//!
//! A [`Toplevel`] takes a checkpoint of its engine before each query. A query that fails or raises an error is rolled
//! back to the checkpoint, and one that succeeds keeps it for [`Toplevel::undo`]. Variables outlive their query, so
//! that a later query can bind them and wake the constraints that hold them.

mod questions;
mod session;
mod variables;

pub use questions::WhyError;
pub use session::{Toplevel, is_definition};
