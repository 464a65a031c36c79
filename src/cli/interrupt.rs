//! The progress line and Ctrl-C.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;
use std::{process, thread};

use chr_core::{Canceller, Engine, Progress};

use super::console;
use super::outcome::Status;

/// The engine reports ten times a second, and not while it waits for input.
const REPORTS_BEFORE_PROGRESS: u32 = 12;
/// A query that has not stopped by then is waiting for input.
const GRACE: Duration = Duration::from_secs(1);

static CANCELLER: Mutex<Option<Canceller>> = Mutex::new(None);
static REPORTS: AtomicU32 = AtomicU32::new(0);
static IS_PENDING: AtomicBool = AtomicBool::new(false);
static IS_CONVERSATION: AtomicBool = AtomicBool::new(false);

/// Has Ctrl-C cancel this engine's queries, and a long one show its progress.
pub fn watch(engine: &mut Engine) {
    *CANCELLER.lock().unwrap_or_else(PoisonError::into_inner) = Some(engine.canceller());
    REPORTS.store(0, Ordering::Relaxed);
    engine.on_progress(report);
}

/// Has Ctrl-C leave the process running even when a query is slow to stop.
pub fn begin_conversation() {
    IS_CONVERSATION.store(true, Ordering::Relaxed);
    handle_signal();
}

/// Notes that no query is running, so that an earlier Ctrl-C does not stop the next.
pub fn settle() {
    IS_PENDING.store(false, Ordering::Relaxed);
    REPORTS.store(0, Ordering::Relaxed);
    with_canceller(Canceller::reset);
}

/// Settles, and tidies the terminal if Ctrl-C is what ended the query.
pub fn acknowledge() {
    if is_pending() {
        console::acknowledge_interrupt();
    }
    settle();
}

/// Whether Ctrl-C has been pressed since the last query settled.
pub fn is_pending() -> bool {
    IS_PENDING.load(Ordering::Relaxed)
}

fn with_canceller(action: fn(&Canceller)) {
    CANCELLER.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(action);
}

fn report(progress: Progress) {
    // The handler needs a thread, which a short run is spared.
    handle_signal();
    if REPORTS.fetch_add(1, Ordering::Relaxed) >= REPORTS_BEFORE_PROGRESS && !is_pending() {
        let (firings, store) = (progress.firings, progress.constraints as u64);
        let [firings, store] = [firings, store].map(indicatif::HumanCount);
        console::show_progress(format!("{firings} firings, {store} in the store; Ctrl-C stops"));
    }
}

fn handle_signal() {
    static HANDLER: Once = Once::new();
    // Without a handler, Ctrl-C still ends the process.
    HANDLER.call_once(|| _ = ctrlc::set_handler(interrupt));
}

fn interrupt() {
    if IS_PENDING.swap(true, Ordering::Relaxed) {
        process::exit(Status::INTERRUPTED.0);
    }
    with_canceller(Canceller::cancel);
    // On a thread of its own, since this one must be free to see a second Ctrl-C.
    _ = thread::Builder::new().spawn(|| {
        thread::sleep(GRACE);
        if is_pending() {
            console::acknowledge_interrupt();
            if !IS_CONVERSATION.load(Ordering::Relaxed) {
                process::exit(Status::INTERRUPTED.0);
            }
            console::note("the query is waiting for input: Enter stops it, and Ctrl-C again quits");
        }
    });
}
