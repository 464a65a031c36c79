//! The progress line and Ctrl-C.
//!
//! Ctrl-C cancels the running query, which flushes its files as any query does when it ends. The process then ends by
//! the signal itself, since a shell stops its script only if it sees that. SIGTERM and SIGHUP do the same, and also end
//! the REPL.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use chr_core::{Canceller, Engine, Progress};
use signal_hook::consts::SIGINT;

use super::console;

/// How many progress reports pass before the progress line appears. The engine reports ten times a second, except while
/// it waits for input.
const REPORTS_BEFORE_PROGRESS: u32 = 12;
/// How long a cancelled query may take to stop before it counts as stuck.
const GRACE: Duration = Duration::from_secs(1);
/// Signals that are closer together than this count as one, since `timeout` signals both the process and its group.
const ECHO: Duration = Duration::from_millis(200);
/// The exit status that shells report for a process that Ctrl-C ended.
pub const STATUS: i32 = 128 + SIGINT;

/// The engine's cancellation flag. A signal sets it, and a query clears it on noticing.
static IS_CANCELLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Whether a signal has come that [`settle`] has not cleared.
static IS_PENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// When the signal that is pending last came.
static SIGNALLED: Mutex<Option<Instant>> = Mutex::new(None);
/// The signal that has asked the process to end, or 0.
static ENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Whether the REPL is waiting for input, with nothing left to flush.
static IS_IDLE: AtomicBool = AtomicBool::new(false);
static REPORTS: AtomicU32 = AtomicU32::new(0);
static IS_INTERACTIVE: AtomicBool = AtomicBool::new(false);

/// Takes over Ctrl-C, unless it is being ignored, as in a background job.
pub fn listen() {
    if ctrlc::try_set_handler(follow_up).is_ok() {
        raise_flags_at_once(SIGINT);
    }
    listen_for_endings();
}

/// Takes over SIGTERM and SIGHUP, unless they are being ignored, as under `nohup`.
fn listen_for_endings() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGTERM};
        let heeded = Vec::from_iter([SIGTERM, SIGHUP].into_iter().filter(|&it| !is_ignored(it)));
        let Ok(mut signals) = signal_hook::iterator::Signals::new(&heeded) else {
            return;
        };
        for signal in heeded {
            _ = signal_hook::flag::register_usize(signal, Arc::clone(&ENDING), signal as usize);
            raise_flags_at_once(signal);
        }
        _ = thread::Builder::new().spawn(move || {
            for signal in signals.forever() {
                ENDING.store(signal as usize, Ordering::Relaxed);
                if IS_IDLE.load(Ordering::Relaxed) {
                    end_by_signal();
                }
                follow_up();
            }
        });
    }
}

/// Whether a signal is ignored. Safe code cannot ask without changing the handler for good, so this reads `/proc` on
/// Linux, and elsewhere tests a child process, which inherits an ignored signal.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    if let Some(mask) = mask.and_then(|it| u128::from_str_radix(it.trim(), 16).ok()) {
        return mask >> (signal - 1) & 1 == 1;
    }
    let probe = process::Command::new("/bin/sh")
        .args(["-c", &format!("kill -{signal} $$")])
        .output();
    probe.is_ok_and(|it| it.status.success())
}

/// The signal that has asked the process to end, if one has.
pub fn ending() -> Option<i32> {
    Some(ENDING.load(Ordering::Relaxed) as i32).filter(|&signal| signal != 0)
}

/// Runs `wait`, which reads the REPL's next entry. Meanwhile SIGTERM and SIGHUP end the process at once.
pub fn idle<T>(wait: impl FnOnce() -> T) -> T {
    IS_IDLE.store(true, Ordering::Relaxed);
    let entry = wait();
    IS_IDLE.store(false, Ordering::Relaxed);
    entry
}

/// Like [`listen`], after `make` has created something that sets a signal handler of its own, as the line editor does.
pub fn listen_after<T>(make: impl FnOnce() -> T) -> T {
    let was_ignored = is_ignored(SIGINT);
    let made = make();
    if !was_ignored && ctrlc::set_handler(follow_up).is_ok() {
        raise_flags_at_once(SIGINT);
    }
    listen_for_endings();
    made
}

/// Has the signal handler itself set the flags. `follow_up` runs later, on a thread; by then the same Ctrl-C may have
/// closed standard input, and the query may have taken that for the end of the data.
fn raise_flags_at_once(signal: i32) {
    for flag in [&IS_PENDING, &IS_CANCELLED] {
        _ = signal_hook::flag::register(signal, Arc::clone(flag));
    }
}

/// The canceller that Ctrl-C triggers.
pub fn canceller() -> Canceller {
    Arc::clone(&IS_CANCELLED).into()
}

/// Makes Ctrl-C cancel this engine's queries, and makes a long query show its progress.
pub fn watch(engine: &mut Engine) {
    REPORTS.store(0, Ordering::Relaxed);
    engine.set_canceller(canceller()).on_progress(report);
}

/// From now on Ctrl-C ends only the query.
pub fn begin_interactive() {
    IS_INTERACTIVE.store(true, Ordering::Relaxed);
}

/// Records that no query is running, so that in the REPL an earlier Ctrl-C does not stop the next query.
pub fn settle() {
    REPORTS.store(0, Ordering::Relaxed);
    if IS_INTERACTIVE.load(Ordering::Relaxed) {
        if ending().is_some() {
            _ = console::flush();
            end_by_signal();
        }
        IS_PENDING.store(false, Ordering::Relaxed);
        canceller().reset();
        *signalled() = None;
    }
}

/// Calls [`settle`], after tidying the terminal if Ctrl-C ended the query.
pub fn acknowledge() {
    if is_pending() {
        console::acknowledge_interrupt();
    }
    settle();
}

/// Whether Ctrl-C has been pressed, and [`settle`] has not cleared it.
pub fn is_pending() -> bool {
    IS_PENDING.load(Ordering::Relaxed)
}

/// Ends the process as the signal would have without a handler.
pub fn end_by_signal() -> ! {
    _ = signal_hook::low_level::emulate_default_handler(ending().unwrap_or(SIGINT));
    process::exit(STATUS)
}

fn signalled() -> std::sync::MutexGuard<'static, Option<Instant>> {
    SIGNALLED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn report(progress: Progress) {
    if REPORTS.fetch_add(1, Ordering::Relaxed) >= REPORTS_BEFORE_PROGRESS && !is_pending() {
        let (firings, store) = (progress.firings, progress.constraints as u64);
        let [firings, store] = [firings, store].map(indicatif::HumanCount);
        let state = match (progress.best_cost, progress.cost_bound) {
            (Some(best), Some(bound)) => format!("best cost {best}, bound {bound}"),
            (Some(best), None) => format!("best cost {best}"),
            (None, Some(bound)) => format!("no solution yet, bound {bound}"),
            (None, None) => format!("{firings} firings, {store} in the store"),
        };
        console::show_progress(format!("{state}; Ctrl-C stops"));
    }
}

/// Ends the process on a second signal, or if the query does not stop within the grace period.
fn follow_up() {
    let is_interactive = IS_INTERACTIVE.load(Ordering::Relaxed) && ending().is_none();
    let mut signalled = signalled();
    match *signalled {
        // The query may have stopped already. Elsewhere the flag would only not have been raised yet.
        _ if is_interactive && !is_pending() => {}
        Some(earlier) if earlier.elapsed() < ECHO => {}
        Some(_) => end_by_signal(),
        None => {
            *signalled = Some(Instant::now());
            if !is_interactive {
                // On a thread of its own, since this one must be free to see a second Ctrl-C.
                _ = thread::Builder::new().spawn(|| {
                    thread::sleep(GRACE);
                    abandon_output();
                    thread::sleep(GRACE);
                    end_by_signal()
                });
            }
        }
    }
}

/// Frees a query that is stuck writing to a pipe that nobody reads, so that it can flush its files.
fn abandon_output() {
    #[cfg(unix)]
    if let Ok(nowhere) = std::fs::File::create("/dev/null") {
        _ = rustix::stdio::dup2_stdout(&nowhere).and(rustix::stdio::dup2_stderr(&nowhere));
        // A signal makes the write start again, now to nowhere.
        *signalled() = Some(Instant::now());
        let signal = ending().and_then(rustix::process::Signal::from_named_raw);
        let signal = signal.unwrap_or(rustix::process::Signal::INT);
        _ = rustix::process::kill_process(rustix::process::getpid(), signal);
    }
}
