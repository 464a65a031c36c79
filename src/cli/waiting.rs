//! The progress line while the engine waits for a source, and so reports nothing itself.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::thread;
use std::time::Duration;

use chr::icsp::{SourceStatus, on_wait};
use chr_core::{Engine, Operators, Term};
use chr_tools::counted;

use super::{console, interrupt, stdin};

const TICK: Duration = Duration::from_millis(100);
/// How many ticks must find a wait before the progress line shows it. As many ticks in a row without a wait reset the
/// count.
const TICKS_BEFORE_SHOWING: u32 = 10;
const SHOWN_DEPTH: usize = 8;

/// The sources that the engine is waiting for, the innermost last.
static WAITS: Mutex<Vec<SourceStatus>> = Mutex::new(Vec::new());
static TICKER: Once = Once::new();

/// Has this engine's long waits shown, if standard error is a terminal.
pub fn watch(engine: &mut Engine) {
    if io::stderr().is_terminal() {
        on_wait(engine, |began| match began {
            Some(reading) => {
                TICKER.call_once(|| _ = thread::Builder::new().spawn(tick));
                waits().push(reading);
            }
            None => _ = waits().pop(),
        });
    }
}

fn waits() -> MutexGuard<'static, Vec<SourceStatus>> {
    WAITS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn tick() {
    let (mut busy, mut idle) = (0u32, 0u32);
    loop {
        thread::sleep(TICK);
        // Held while the line is drawn, so that it cannot come after what follows the wait.
        let waits = waits();
        match waits
            .last()
            .filter(|_| !stdin::awaits_typing() && !interrupt::is_pending())
        {
            Some(reading) if busy >= TICKS_BEFORE_SHOWING => {
                idle = 0;
                console::show_progress(message(reading));
            }
            Some(_) => (busy, idle) = (busy + 1, 0),
            None if idle >= TICKS_BEFORE_SHOWING => busy = 0,
            None => idle += 1,
        }
    }
}

/// The progress line for a wait. The counts come first, since a narrow terminal cuts the line short.
fn message(reading: &SourceStatus) -> String {
    let values = counted(reading.values, "value", "values");
    let requests = counted(reading.requests, "request", "requests");
    let (source, operators) = (
        reading.source.map_variables(|_| Term::var("_")),
        Operators::default(),
    );
    let source = source
        .display(&operators)
        .spaced(true)
        .max_depth(SHOWN_DEPTH);
    format!("{values} so far, {requests}; waiting for {source}")
}
