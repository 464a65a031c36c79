//! Finds the first goal of a query that never succeeded, which events do not show.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use chr_core::{Engine, Term};
use chr_lang::Loader;

const MARK: &str = "$passed";

/// How many goals of a marked query have succeeded at least once. The engine's state holds a clone.
#[derive(Clone, Default)]
pub(super) struct PassedGoals(Arc<AtomicUsize>);

/// Adds the predicate that the queries of [`History::watch`](super::History::watch) call between their goals. It
/// causes no event and counts as no step.
pub fn with_marks(loader: Loader) -> Loader {
    loader.native(MARK, 1, |call| {
        let count = call.get(0)?;
        call.state::<PassedGoals>()
            .0
            .fetch_max(count, Ordering::Relaxed);
        Ok(true)
    })
}

impl PassedGoals {
    /// Starts the count again, and returns the conjunction of `goals` with a mark after each.
    pub(super) fn marked(&self, engine: &mut Engine, goals: Vec<Term>) -> Term {
        self.0.store(0, Ordering::Relaxed);
        *engine.state() = self.clone();
        let goals = goals.into_iter().zip(1usize..);
        Term::conjunction(goals.flat_map(|(goal, count)| [goal, Term::compound(MARK, [count])]))
    }

    /// The position of the first goal that never succeeded.
    pub(super) fn blocking_position(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}
