//! What long work needs from its engine: random numbers, and the limits to stop at.

use std::sync::Arc;
use std::sync::atomic::{self, AtomicBool};
use std::time::Instant;

use crate::term::{Exception, Limit};

/// Runs repeat unless a program asks for another seed.
const SEED: u64 = 1991;

/// What evaluation needs from its engine.
pub(crate) struct Context {
    pub(crate) rng: fastrand::Rng,
    /// The bytes that a result may take.
    pub(crate) room: usize,
    pub(crate) deadline: Option<Instant>,
    pub(crate) cancelled: Arc<AtomicBool>,
}

impl Default for Context {
    fn default() -> Context {
        let rng = fastrand::Rng::with_seed(SEED);
        Context {
            rng,
            room: usize::MAX,
            deadline: None,
            cancelled: Arc::default(),
        }
    }
}

impl Context {
    /// Stops long work once the query is cancelled or out of time.
    pub(crate) fn poll(&self) -> Result<(), Exception> {
        if self.cancelled.load(atomic::Ordering::Relaxed) {
            Err(Limit::Cancelled.into())
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Limit::Time.into())
        } else {
            Ok(())
        }
    }
}
