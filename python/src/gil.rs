//! Shares Python's global interpreter lock (GIL) between a run and the other threads.
//!
//! A thread that gives up the GIL beside a busy thread waits 5 ms to get it back, which is thousands of times the cost
//! of a `tell` or a guard. So a run keeps the GIL at first, and gives it up in a [`poll`] once it has gone [`HOLD`]
//! without needing Python. PyO3 can only release the GIL around a closure, so this file does it by hand.
//!
//! **Invariant.** PyO3 believes throughout a run that the thread holds the GIL. Therefore the work of a run touches
//! Python only inside [`attach`], and owns a Python object only as a [`Held`].

#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// How long a run keeps the GIL without using it.
const HOLD: Duration = Duration::from_millis(1);
/// How often a run that has given up the GIL takes it back to run the signal handlers.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// When a run gives up the GIL.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Release {
    WhenIdle,
    /// At the start and after each callback, for work that does not poll, or that waits for a callback on another thread.
    AtOnce,
}

#[derive(Clone, Copy)]
enum Phase {
    /// The run has not polled yet. Most runs poll once, and so never read the clock.
    Fresh,
    /// Python has run since the last poll.
    Used,
    /// Python has not run since this time.
    Idle(Instant),
}

struct Thread {
    /// The policy of the run whose own work is executing. `None` outside a run, and inside its callbacks.
    working: Cell<Option<Release>>,
    /// What `PyEval_SaveThread` returned, or null while the thread holds the GIL.
    released: Cell<*mut ffi::PyThreadState>,
    phase: Cell<Phase>,
    /// The exception that is to end the run, whatever the program catches.
    interrupt: RefCell<Option<Held>>,
    /// A count that rises whenever the thread polls or calls back.
    pulse: Arc<AtomicU64>,
}

thread_local! {
    static THREAD: Thread = Thread {
        working: Cell::new(None),
        released: Cell::new(ptr::null_mut()),
        phase: Cell::new(Phase::Fresh),
        interrupt: RefCell::new(None),
        pulse: Arc::default(),
    };
}

impl Thread {
    fn release(&self) {
        if self.working.get().is_some() && self.released.get().is_null() {
            // SAFETY: A run starts with the GIL, and `released` is null only while it still has it. The work that is
            // executing keeps the invariant of this module.
            self.released.set(unsafe { ffi::PyEval_SaveThread() });
        }
    }

    fn acquire(&self) {
        let state = self.released.replace(ptr::null_mut());
        if !state.is_null() {
            // SAFETY: `state` came from `PyEval_SaveThread` on this thread, and has not been restored since.
            unsafe { ffi::PyEval_RestoreThread(state) };
        }
    }

    /// Says who executes from now on, and takes or gives up the GIL to suit.
    fn switch(&self, working: Option<Release>, phase: Phase) -> Option<Release> {
        self.acquire();
        self.phase.set(phase);
        let before = self.working.replace(working);
        if working == Some(Release::AtOnce) {
            self.release();
        }
        before
    }

    fn beat(&self) {
        let count = self.pulse.load(Ordering::Relaxed);
        self.pulse.store(count + 1, Ordering::Relaxed);
    }
}

/// Switches back when it is dropped, which it is on a panic too.
struct Switched<'t>(&'t Thread, Option<Release>);

impl Drop for Switched<'_> {
    fn drop(&mut self) {
        self.0.switch(self.1, Phase::Used);
    }
}

/// Does the work of a run, which must keep the invariant of this module. The error is the run's [`interrupt`].
pub fn share<T: Send>(
    py: Python<'_>,
    release: Release,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    THREAD.with(|thread| {
        let switched = Switched(thread, thread.switch(Some(release), Phase::Fresh));
        let outcome = work();
        drop(switched);
        match thread.interrupt.take() {
            Some(interrupt) => Err(interrupt.into_error(py)),
            None => Ok(outcome),
        }
    })
}

/// Calls Python from the work of a run, or from any other thread. `None` if the interpreter has shut down.
pub fn attach<T>(call: impl FnOnce(Python<'_>) -> T) -> Option<T> {
    THREAD.with(|thread| {
        thread.beat();
        let _switched = Switched(thread, thread.switch(None, Phase::Used));
        Python::try_attach(call)
    })
}

/// Has the run on this thread end with an exception. The first one counts.
pub fn interrupt(py: Python<'_>, error: PyErr) {
    let error = Held::of_error(py, error);
    if !is_interrupted() {
        THREAD.with(|thread| thread.interrupt.replace(Some(error)));
    }
}

pub fn is_interrupted() -> bool {
    THREAD.with(|thread| thread.interrupt.borrow().is_some())
}

/// Whether the work of a run is executing on this thread.
pub fn is_working() -> bool {
    THREAD.with(|thread| thread.working.get().is_some())
}

/// This thread's count of polls and callbacks, which also identifies the thread.
pub fn pulse() -> Arc<AtomicU64> {
    THREAD.with(|thread| thread.pulse.clone())
}

/// Runs the pending signal handlers, and hands the GIL to a thread that has waited its turn. Only Python code does
/// the latter fairly.
pub fn give_way(py: Python<'_>) -> PyResult<()> {
    static NOTHING: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    py.check_signals()?;
    let nothing = NOTHING.import(py, "pychr._callbacks", "give_way")?;
    nothing.call0().map(drop)
}

/// The function that every engine's canceller asks. Returns whether the run is interrupted.
pub fn poll() -> bool {
    THREAD.with(|thread| {
        if thread.working.get().is_none() {
            return false;
        }
        thread.beat();
        let take_signals = || {
            attach(|py| give_way(py).unwrap_or_else(|error| interrupt(py, error)));
            thread.phase.set(Phase::Idle(Instant::now()));
        };
        match (thread.phase.get(), thread.released.get().is_null()) {
            (Phase::Fresh, _) => thread.phase.set(Phase::Used),
            (Phase::Used, true) => take_signals(),
            (Phase::Used, false) => thread.phase.set(Phase::Idle(Instant::now())),
            (Phase::Idle(since), true) if since.elapsed() > HOLD => thread.release(),
            (Phase::Idle(since), false) if since.elapsed() > SIGNAL_INTERVAL => {
                take_signals();
                thread.release();
            }
            (Phase::Idle(_), _) => {}
        }
        thread.interrupt.borrow().is_some()
    })
}

/// A Python object that the work of a run may own, since dropping it takes the GIL back first.
pub struct Held(Option<Py<PyAny>>);

impl Held {
    pub fn new(object: Bound<'_, PyAny>) -> Held {
        Held(Some(object.unbind()))
    }

    pub fn of_error(py: Python<'_>, error: PyErr) -> Held {
        Held(Some(error.into_value(py).into_any()))
    }

    pub fn bind<'py>(&self, py: Python<'py>) -> &Bound<'py, PyAny> {
        self.0.as_ref().expect("only `drop` takes it").bind(py)
    }

    /// The exception that this is, with its traceback.
    pub fn into_error(self, py: Python<'_>) -> PyErr {
        PyErr::from_value(self.bind(py).clone())
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // While a thread ends, no run is executing on it, and the field's own drop is safe.
        _ = THREAD.try_with(|thread| {
            let _switched = Switched(thread, thread.switch(None, Phase::Used));
            self.0 = None;
        });
    }
}
