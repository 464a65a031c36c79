//! The storage of dynamic predicates. [`clauses`](super::clauses) runs them.
//!
//! [`tables`] holds the clauses, and an [`outline`] chooses quickly among a few. [`preparing`] analyses a clause into
//! its [`prepared`] form, which the clause [`runner`] owns and whose variables live in [`slots`]. [`callees`] caches
//! what run-time goals call.

pub(super) mod callees;
pub(super) mod outline;
pub(super) mod prepared;
pub(super) mod preparing;
pub(super) mod runner;
pub(super) mod slots;
pub(super) mod tables;
