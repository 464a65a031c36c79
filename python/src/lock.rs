//! Lends an engine or a solver to one call at a time. A call that could never get its turn is an error.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::{errors, failures, gil};

/// How long a thread waits for one that is stuck in a callback, which may in turn be waiting for this thread.
const PATIENCE: Duration = Duration::from_secs(5);
/// How often a waiting thread runs the signal handlers.
const NAP: Duration = Duration::from_millis(50);

/// Unlike a mutex's guard, a [`Loan`] owns the value, so no mutex is held while Python runs.
pub struct Lock<T> {
    /// What messages call the value.
    noun: &'static str,
    state: Mutex<State<T>>,
    returned: Condvar,
}

struct State<T> {
    value: Option<Box<T>>,
    /// The [pulse](gil::pulse) of the thread that has the value.
    holder: Option<Arc<AtomicU64>>,
    waiters: usize,
}

pub struct Loan<'l, T> {
    lock: &'l Lock<T>,
    value: Option<Box<T>>,
}

impl<T: Send> Lock<T> {
    /// A lock that has no value until it is [filled](Self::fill).
    pub fn empty(noun: &'static str) -> Lock<T> {
        let state = State {
            value: None,
            holder: None,
            waiters: 0,
        };
        Lock {
            noun,
            state: Mutex::new(state),
            returned: Condvar::new(),
        }
    }

    /// Gives the lock its value, unless it has one. Returns whether it did.
    pub fn fill(&self, value: T) -> bool {
        let mut state = self.state();
        let is_empty = state.value.is_none() && state.holder.is_none();
        if is_empty {
            state.value = Some(Box::new(value));
        }
        is_empty
    }

    /// The value, if no call has it.
    pub fn try_take(&self) -> Option<Loan<'_, T>> {
        self.lend(&mut self.state())
    }

    /// The value, once the other threads are done with it.
    pub fn take(&self, py: Python<'_>) -> PyResult<Loan<'_, T>> {
        self.try_take().map_or_else(|| self.wait(py), Ok)
    }

    fn lend(&self, state: &mut State<T>) -> Option<Loan<'_, T>> {
        let value = Some(state.value.take()?);
        state.holder = Some(gil::pulse());
        Some(Loan { lock: self, value })
    }

    #[cold]
    fn wait(&self, py: Python<'_>) -> PyResult<Loan<'_, T>> {
        let refuse = |class, reason: &str| {
            Err(errors::new(
                py,
                class,
                (format!("the {} {reason}", self.noun),),
            ))
        };
        let (mut last_sign, mut since) = (None, Instant::now());
        loop {
            let mut state = self.state();
            if let Some(loan) = self.lend(&mut state) {
                return Ok(loan);
            }
            let holder = state.holder.clone();
            drop(state);
            let Some(holder) = holder else {
                return refuse(
                    "Error",
                    "was never set up, or was lost to an internal error",
                );
            };
            if Arc::ptr_eq(&holder, &gil::pulse()) || failures::is_aside() {
                return refuse(
                    "BusyError",
                    "is running, and cannot be used from its own callback",
                );
            }
            let sign = Some((Arc::as_ptr(&holder), holder.load(Ordering::Relaxed)));
            if sign != last_sign {
                (last_sign, since) = (sign, Instant::now());
            } else if since.elapsed() > PATIENCE {
                let reason = format!(
                    "has been held up for {PATIENCE:?} by a callback on another thread, which may be waiting for this one"
                );
                return refuse("BusyError", &reason);
            }
            if let Some(loan) = py.detach(|| self.nap()) {
                return Ok(loan);
            }
            py.check_signals()?;
        }
    }

    fn nap(&self) -> Option<Loan<'_, T>> {
        let mut state = self.state();
        state.waiters += 1;
        let woken = (self.returned).wait_timeout_while(state, NAP, |it| it.holder.is_some());
        let (mut state, _) = woken.unwrap_or_else(PoisonError::into_inner);
        state.waiters -= 1;
        self.lend(&mut state)
    }
}

impl<T> Lock<T> {
    fn state(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Deref for Loan<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("only `drop` takes it")
    }
}

impl<T> DerefMut for Loan<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("only `drop` takes it")
    }
}

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        // A panic may have left the value half changed.
        let value = self.value.take().filter(|_| !std::thread::panicking());
        let mut state = self.lock.state();
        (state.value, state.holder) = (value, None);
        if state.waiters > 0 {
            self.lock.returned.notify_one();
        }
    }
}
