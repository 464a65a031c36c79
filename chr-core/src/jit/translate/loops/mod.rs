//! Native code for partner loops, which search the store for a constraint to fill one head of a rule.
//!
//! A loop first does a [`lookup`], which finds one candidate or a *run*: a list of *entries*, each with the id and the
//! key of a constraint. [`scanning`] goes down a run, newest first. [`partners`] joins the two, and saves the *cursor*
//! from which the loop resumes after a rule's body.
//!
//! The rest are optimisations that can each be deleted alone: fused [`guard`] tests, [`speculation`] with its
//! [`lookahead`], the [`semi_join`] filter and [`vector_scanning`].

pub(super) mod guard;
pub(super) mod lookahead;
pub(super) mod lookup;
pub(super) mod loop_state;
pub(super) mod partners;
pub(super) mod scanning;
pub(super) mod semi_join;
pub(super) mod speculation;
pub(super) mod vector_scanning;
