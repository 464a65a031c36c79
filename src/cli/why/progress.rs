//! Finds the goal of a query that nothing got past, of which events say nothing.

use std::sync::atomic::{AtomicUsize, Ordering};

use chr_core::Term;
use chr_lang::Loader;

const MARK: &str = "$passed";

/// How many goals of the last marked query have succeeded at least once.
static PASSED: AtomicUsize = AtomicUsize::new(0);

/// Adds the predicate that marked queries call. It causes no event and counts as no step.
pub fn with_marks(loader: Loader) -> Loader {
    loader.guard(MARK, |count: usize| {
        PASSED.fetch_max(count, Ordering::Relaxed);
        true
    })
}

/// The goals of a query, with a mark after each.
pub(super) fn marked(goals: Vec<Term>) -> Term {
    PASSED.store(0, Ordering::Relaxed);
    let goals = goals.into_iter().zip(1usize..);
    Term::conjunction(goals.flat_map(|(goal, count)| [goal, Term::compound(MARK, [count])]))
}

/// The position of the first goal of the last marked query that never succeeded.
pub(super) fn blocking_position() -> usize {
    PASSED.load(Ordering::Relaxed)
}
