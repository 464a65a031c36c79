//! Running goals and clauses that are known only at run time.
//!
//! [`interpret`] runs `call/N` and control constructs, and [`dynamic`] has `assert`, `retract` and `clause/2`.
//! [`resolution`] calls dynamic predicates, with [`inline_goals`] for their arithmetic and tests, and [`determinate`]
//! as a fast loop for simple recursion.

pub(super) mod determinate;
pub(crate) mod dynamic;
pub(super) mod inline_goals;
pub(super) mod interpret;
pub(super) mod resolution;
