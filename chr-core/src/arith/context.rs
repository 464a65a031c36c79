//! What long work needs from its engine: random numbers, the limits to stop at, and the files to keep off.

use std::cell::RefCell;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{self, AtomicBool};
use std::time::{Duration, Instant};

use super::float_flags::FloatFlags;
use crate::term::{Exception, Limit, Term};

/// A host's check on a file that the program would use.
type FileCheck = Box<dyn Fn(&Path) -> Result<(), String> + Send + Sync>;

/// What evaluation needs from its engine.
pub(crate) struct Context {
    pub(crate) rng: fastrand::Rng,
    pub(crate) floats: FloatFlags,
    /// The bytes that a result may take.
    pub(crate) room: usize,
    pub(crate) deadline: Option<Instant>,
    pub(crate) cancelled: Arc<AtomicBool>,
    /// The host's function that says whether to cancel, if the flag has not.
    pub(crate) should_cancel: Option<fn() -> bool>,
    pub(crate) file_check: Option<FileCheck>,
    /// The pending alarms of `call_with_time_limit/2`, each with its id.
    pub(super) alarms: RefCell<Vec<(u64, Instant)>>,
    pub(super) last_alarm: u64,
}

impl Default for Context {
    fn default() -> Context {
        // The standard library takes the keys of its hash function from the system.
        let rng = fastrand::Rng::with_seed(RandomState::new().hash_one(()));
        Context {
            rng,
            floats: FloatFlags::default(),
            room: usize::MAX,
            deadline: None,
            cancelled: Arc::default(),
            should_cancel: None,
            file_check: None,
            alarms: RefCell::default(),
            last_alarm: 0,
        }
    }
}

impl Context {
    /// Stops long work once the query is cancelled or out of time.
    pub(crate) fn poll(&self) -> Result<(), Exception> {
        if self.is_cancelled() {
            Err(Limit::Cancelled.into())
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Limit::Time.into())
        } else {
            self.ring()
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(atomic::Ordering::Relaxed) || self.should_cancel.is_some_and(|it| it())
    }

    fn ring(&self) -> Result<(), Exception> {
        let mut alarms = self.alarms.borrow_mut();
        let Some(due) = alarms.iter().position(|&(_, time)| Instant::now() >= time) else {
            return Ok(());
        };
        alarms.remove(due);
        Err(Exception::throw(Term::atom("time_limit_exceeded")))
    }

    pub(crate) fn set_alarm(&mut self, wait: Duration) -> u64 {
        self.last_alarm += 1;
        self.alarms.get_mut().extend(
            Instant::now()
                .checked_add(wait)
                .map(|time| (self.last_alarm, time)),
        );
        self.last_alarm
    }

    pub(crate) fn cancel_alarm(&mut self, id: u64) {
        self.alarms.get_mut().retain(|alarm| alarm.0 != id);
    }

    pub(crate) fn cancel_alarms(&mut self) {
        self.alarms.get_mut().clear();
    }
}
