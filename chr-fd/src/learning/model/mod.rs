//! From integer constraints to the clauses, edges and propagators of a network.
//!
//! A function that returns `None` has found its constraint too large. What it has added by then still follows from that
//! constraint. Most take a *condition*: a literal under which the constraint must hold.

mod arithmetic;
mod builder;
mod collections;

pub(crate) use arithmetic::Inequality;
pub(crate) use builder::{Model, Wake};
