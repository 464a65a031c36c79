//! Tabling: SLG resolution with variant tables and local scheduling, on delimited continuations.
//!
//! The method is that of Desouter, van Dooren and Schrijvers, "Tabling as a library with delimited control" (2015).
//! The first call of a subgoal runs its clauses and stores each new answer. A call that meets an incomplete table
//! stores its continuation as a *consumer* and fails, and is resumed with each answer later. No answer leaves a group
//! of mutually dependent tables until all of them are complete. `lib/tabling.pl` in `chr-lang` is the control loop.

mod natives;
mod space;
mod table;

pub(super) use natives::{Tabling, register};
