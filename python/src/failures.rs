//! Carries a callback's exception through the engine, which sees only its text, as `host_error(Text)`.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use chr::{Exception, Limit};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::gil::{self, Held};

/// How many exceptions are kept. A program may catch any number, and then throw one of the latest again.
const KEPT: usize = 16;

#[derive(Default)]
struct Latest(VecDeque<(String, Held)>);

thread_local! {
    static OF_THIS_THREAD: RefCell<Latest> = RefCell::default();
    static IS_ASIDE: Cell<bool> = const { Cell::new(false) };
}

/// The exceptions of callbacks that ran aside from their run, as the solver's sources do under a time limit.
static OF_OTHER_THREADS: Mutex<Latest> = Mutex::new(Latest(VecDeque::new()));

impl Latest {
    /// Returns the exception that made room, whose drop can run Python code, and so must wait until this is unlocked.
    fn add(&mut self, text: String, error: Held) -> Option<(String, Held)> {
        self.0.push_front((text, error));
        self.0.remove(KEPT)
    }

    fn take(&mut self, text: &str) -> Option<Held> {
        let position = self.0.iter().position(|it| it.0 == text)?;
        self.0.remove(position).map(|it| it.1)
    }
}

fn of_other_threads<T>(change: impl FnOnce(&mut Latest) -> T) -> T {
    change(
        &mut OF_OTHER_THREADS
            .lock()
            .unwrap_or_else(PoisonError::into_inner),
    )
}

/// Why a callback gave no result.
#[derive(Debug)]
pub enum Failure {
    /// The callback raised an `Exception` with this text, which the program may catch.
    Raised(String),
    /// The run is to end, as after a `KeyboardInterrupt` or a `SystemExit`.
    Interrupted,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Failure::Raised(text) => text,
            Failure::Interrupted => "the run was interrupted",
        })
    }
}

impl std::error::Error for Failure {}

impl From<Failure> for Exception {
    fn from(failure: Failure) -> Exception {
        match failure {
            Failure::Raised(text) => Exception::host_error(text),
            Failure::Interrupted => Limit::Cancelled.into(),
        }
    }
}

/// Calls Python for a run, and keeps any exception for [`take`].
pub fn catching<T>(call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, Failure> {
    if gil::is_interrupted() {
        return Err(Failure::Interrupted);
    }
    let is_aside = !gil::is_working();
    let outcome = gil::attach(|py| {
        let before = IS_ASIDE.replace(is_aside || IS_ASIDE.get());
        let outcome = call(py).map_err(|error| keep(py, error, is_aside));
        IS_ASIDE.set(before);
        outcome
    });
    outcome.unwrap_or(Err(Failure::Interrupted))
}

fn keep(py: Python<'_>, error: PyErr, is_aside: bool) -> Failure {
    if !is_aside && !error.is_instance_of::<PyException>(py) {
        gil::interrupt(py, error);
        return Failure::Interrupted;
    }
    let text = error.to_string();
    let error = Held::of_error(py, error);
    let add = |latest: &mut Latest| latest.add(text.clone(), error);
    drop(match is_aside {
        true => of_other_threads(add),
        false => OF_THIS_THREAD.with_borrow_mut(add),
    });
    Failure::Raised(text)
}

/// The latest exception that had this text.
pub fn take(py: Python<'_>, text: &str) -> Option<PyErr> {
    let own = OF_THIS_THREAD.with_borrow_mut(|it| it.take(text));
    let error = own.or_else(|| of_other_threads(|it| it.take(text)))?;
    Some(error.into_error(py))
}

/// Drops the exceptions that the program has caught.
pub fn forget() {
    drop(OF_THIS_THREAD.take());
}

/// Whether this thread is in a callback that a run on another thread may be waiting for.
pub fn is_aside() -> bool {
    IS_ASIDE.get()
}
