//! A run: any call of the library that can execute rules, and so call back or take long.

use std::cell::Cell;

use chr::Canceller;
use pyo3::exceptions::PyRecursionError;
use pyo3::prelude::*;

use crate::errors::Raise;
use crate::failures;
use crate::gil::{self, Release};

/// How deep runs may nest, each in a callback of another. Python's own limit does not count their room on the stack.
const MAX_DEPTH: u32 = 32;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
}

struct Level(u32);

impl Drop for Level {
    fn drop(&mut self) {
        DEPTH.set(self.0);
        if self.0 == 0 {
            failures::forget();
        }
    }
}

/// Does `work`, which must keep the invariant of [`gil`], and turns its error into an exception.
pub fn run<T: Send, E: Raise + Send>(
    py: Python<'_>,
    release: Release,
    work: impl FnOnce() -> Result<T, E> + Send,
) -> PyResult<T> {
    let level = Level(DEPTH.replace(DEPTH.get() + 1));
    if level.0 == MAX_DEPTH {
        let message = format!("callbacks have started runs within runs more than {MAX_DEPTH} deep");
        return Err(PyRecursionError::new_err(message));
    }
    gil::share(py, release, work)?.map_err(|error| error.raise(py))
}

/// Like [`run`], for work that has no error of its own.
pub fn run_surely<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    run(py, Release::WhenIdle, || {
        Ok::<T, std::convert::Infallible>(work())
    })
}

/// A canceller that lets a run share the GIL, and stops it at Ctrl-C.
pub fn canceller() -> Canceller {
    Canceller::default().asking(gil::poll)
}
