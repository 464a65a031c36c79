//! Counts of the search, for a profile.

use chr_core::Engine;

use crate::learning::Counts;

/// What the searches of an engine have done while it was profiled or observed.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// The decisions that were made, by the search and by its learner.
    pub nodes: u64,
    /// The decisions after which propagation failed.
    pub failures: u64,
    /// The clauses that were learnt, including those that have been forgotten since.
    pub clauses: u64,
    /// Whether the last decision has been counted as a failure before its outcome is known.
    is_presumed: bool,
}

impl Statistics {
    /// The counts of an engine. They are kept only under [`Engine::set_profiling`].
    pub fn of(engine: &mut Engine) -> Statistics {
        *engine.state()
    }

    /// Counts a decision. Its failure would run no code, so it is a failure until it is seen to succeed.
    pub(crate) fn note_decision(&mut self) {
        self.note_success();
        (self.nodes, self.failures, self.is_presumed) = (self.nodes + 1, self.failures + 1, true);
    }

    pub(crate) fn note_success(&mut self) {
        self.failures -= u64::from(std::mem::take(&mut self.is_presumed));
    }

    pub(crate) fn note_retry(&mut self) {
        self.is_presumed = false;
    }

    pub(crate) fn add(&mut self, learnt: Counts) {
        self.nodes += learnt.decisions;
        self.failures += learnt.conflicts;
        self.clauses += learnt.clauses;
    }
}
