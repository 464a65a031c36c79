//! Standard output, standard error and the progress line.
//!
//! All writing goes through one buffer, so the two streams keep their order where they go to the same place,
//! and the progress line never lands in the middle of other text.

use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

const BUFFER_SIZE: usize = 1 << 15;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stream {
    Output,
    Error,
}

/// A failed write, with the stream that it was for.
#[derive(Clone, Debug)]
struct Failure(Stream, Arc<io::Error>);

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "standard {}: {}",
            if self.0 == Stream::Output {
                "output"
            } else {
                "error"
            },
            self.1
        )
    }
}

impl std::error::Error for Failure {}

impl From<Failure> for io::Error {
    fn from(failure: Failure) -> io::Error {
        io::Error::new(failure.1.kind(), failure)
    }
}

struct Console {
    buffer: Vec<u8>,
    /// The stream that the buffered bytes are for.
    stream: Stream,
    /// For each stream, whether its last line is unfinished.
    is_mid_line: [bool; 2],
    /// Whether an answer waits to learn if it ends in `;` or in a full stop.
    has_open_answer: bool,
    has_output: bool,
    progress: Option<ProgressBar>,
    /// For each stream, its last failed write. Failures are kept for the exit status, since the writer of a message
    /// cannot act on one.
    failures: [Option<Failure>; 2],
}

static CONSOLE: Mutex<Console> = Mutex::new(Console {
    buffer: Vec::new(),
    stream: Stream::Output,
    is_mid_line: [false; 2],
    has_open_answer: false,
    has_output: false,
    progress: None,
    failures: [None, None],
});

static IS_TERMINAL: LazyLock<[bool; 2]> =
    LazyLock::new(|| [io::stdout().is_terminal(), io::stderr().is_terminal()]);

fn console() -> MutexGuard<'static, Console> {
    CONSOLE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Console {
    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        let Some(&last) = bytes.last() else {
            return Ok(());
        };
        self.hide_progress();
        self.continue_answer()?;
        if stream != self.stream {
            self.flush()?;
            self.stream = stream;
        }
        self.buffer.extend_from_slice(bytes);
        self.has_output |= stream == Stream::Output;
        self.is_mid_line[stream as usize] = last != b'\n';
        if self.buffer.len() >= BUFFER_SIZE || IS_TERMINAL[stream as usize] {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        let written = match self.stream {
            _ if self.buffer.is_empty() => Ok(()),
            Stream::Output => io::stdout()
                .write_all(&self.buffer)
                .and_then(|()| io::stdout().flush()),
            Stream::Error => io::stderr().write_all(&self.buffer),
        };
        self.buffer.clear();
        written.map_err(|error| {
            self.failures[self.stream as usize]
                .insert(Failure(self.stream, Arc::new(error)))
                .clone()
                .into()
        })
    }

    /// Ends any open answer, removes the progress line and flushes.
    fn close_and_flush(&mut self) -> io::Result<()> {
        self.hide_progress();
        self.continue_answer().and_then(|()| self.flush())
    }

    fn continue_answer(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.has_open_answer) {
            self.write(Stream::Output, b" ;\n")
        } else {
            Ok(())
        }
    }

    fn hide_progress(&mut self) {
        if let Some(progress) = self.progress.take() {
            progress.finish_and_clear();
        }
    }

    fn is_terminal_mid_line(&self) -> bool {
        self.is_mid_line
            .iter()
            .zip(*IS_TERMINAL)
            .any(|(&is_mid_line, is_terminal)| is_mid_line && is_terminal)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        console().write(*self, bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        flush()
    }
}

impl Stream {
    /// Writes a line in one piece.
    pub fn line(mut self, text: impl Display) -> io::Result<()> {
        self.write_all(format!("{text}\n").as_bytes())
    }

    /// Ends the line that a program has left unfinished, if there is one.
    pub fn start_line(self) -> io::Result<()> {
        let mut console = console();
        if console.is_mid_line[self as usize] && !console.has_open_answer {
            console.write(self, b"\n")?;
        }
        Ok(())
    }
}

pub fn flush() -> io::Result<()> {
    let mut console = console();
    console.hide_progress();
    console.flush()
}

/// Flushes, and returns a failure for each stream that has ever had one.
pub fn finish() -> Vec<Arc<io::Error>> {
    _ = flush();
    console()
        .failures
        .iter()
        .flatten()
        .map(|failure| Arc::new(failure.clone().into()))
        .collect()
}

/// Whether an error says that the reader of standard output has closed it.
pub fn is_closed_output(error: &io::Error) -> bool {
    let failure = error.get_ref().and_then(|cause| cause.downcast_ref());
    error.kind() == io::ErrorKind::BrokenPipe && matches!(failure, Some(Failure(Stream::Output, _)))
}

/// Notes that the user has typed a line at the terminal, which has ended any that was unfinished there.
pub fn line_was_typed() {
    let mut console = console();
    for (is_mid_line, is_terminal) in console.is_mid_line.iter_mut().zip(*IS_TERMINAL) {
        *is_mid_line &= !is_terminal;
    }
}

/// Whether anything has gone to standard output.
pub fn has_output() -> bool {
    console().has_output
}

/// Writes a message to standard error. If that fails, there is nowhere left to say so.
pub fn note(message: impl Display) {
    if *IS_TERMINAL == [true; 2] {
        _ = Stream::Output.start_line();
    }
    // A failure of standard output must not take the message with it.
    _ = console().close_and_flush();
    _ = Stream::Error
        .start_line()
        .and_then(|()| Stream::Error.line(message))
        .and_then(|()| flush());
}

/// Writes an answer without its ending. Whatever is written next ends it with `;`.
pub fn open_answer(text: &str) -> io::Result<()> {
    let mut console = console();
    console.write(Stream::Output, text.as_bytes())?;
    console.has_open_answer = true;
    console.flush()
}

/// Ends the open answer with a full stop. Returns whether an answer was open.
pub fn close_answer() -> io::Result<bool> {
    let mut console = console();
    if !std::mem::take(&mut console.has_open_answer) {
        return Ok(false);
    }
    console.write(Stream::Output, b".\n").map(|()| true)
}

/// Shows or updates the progress line, if standard error is a terminal. The next write removes it.
pub fn show_progress(message: String) {
    let mut console = console();
    if console.has_open_answer && IS_TERMINAL[Stream::Output as usize] {
        console.has_open_answer = false;
        _ = console.write(Stream::Output, b" ;\n");
    }
    if IS_TERMINAL[Stream::Error as usize] && !console.is_terminal_mid_line() {
        let progress = console.progress.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            ProgressBar::new_spinner()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        });
        progress.set_message(message);
        progress.tick();
        // The line fills the terminal's width, so an echoed `^C` would otherwise start another.
        _ = io::stderr().write_all(b"\r");
    }
}

/// Removes the progress line, and the `^C` that the terminal has just echoed.
pub fn acknowledge_interrupt() {
    let mut console = console();
    if IS_TERMINAL[Stream::Error as usize] {
        if console.is_terminal_mid_line() {
            _ = console.write(Stream::Error, b"\n");
            console.is_mid_line[Stream::Output as usize] &= !IS_TERMINAL[Stream::Output as usize];
        } else {
            _ = ::console::Term::stderr().clear_line();
            console.hide_progress();
        }
    }
}
