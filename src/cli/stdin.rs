//! Standard input, which the program and the REPL share, and whose waits a limit or Ctrl-C can end.

use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use super::{console, interrupt};

type Source = BufReader<Box<dyn Read + Send>>;

static SOURCE: LazyLock<Mutex<Source>> = LazyLock::new(|| Mutex::new(BufReader::new(open())));

static AWAITS_TYPING: AtomicBool = AtomicBool::new(false);

/// Whether the program has asked the terminal for a line, and has not had it.
pub fn awaits_typing() -> bool {
    AWAITS_TYPING.load(Ordering::Relaxed)
}

/// Records that the program no longer waits for the terminal.
pub fn stop_awaiting() {
    AWAITS_TYPING.store(false, Ordering::Relaxed);
}

/// Standard input with no buffer, for a command that is its only reader.
pub fn open() -> Box<dyn Read + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned() {
        return Box::new(chr_core::WaitingFile::from(std::fs::File::from(descriptor)));
    }
    Box::new(io::stdin())
}

fn source() -> MutexGuard<'static, Source> {
    SOURCE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Standard input as a program reads it. At a terminal it keeps the progress line out of the way of typing.
pub struct Stdin {
    is_terminal: bool,
}

impl Stdin {
    pub fn new() -> Stdin {
        Stdin {
            is_terminal: io::stdin().is_terminal(),
        }
    }
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut source = source();
        if source.buffer().is_empty() {
            if self.is_terminal {
                AWAITS_TYPING.store(true, Ordering::Relaxed);
                console::flush()?;
            }
            let is_at_end = source.fill_buf()?.is_empty();
            stop_awaiting();
            if is_at_end {
                // An end that Ctrl-C caused is not the end of the data.
                return if interrupt::canceller().is_cancelled() {
                    Err(ErrorKind::Interrupted.into())
                } else {
                    Ok(0)
                };
            }
            if self.is_terminal {
                console::line_was_typed();
            }
        }
        match (buffer, source.buffer()) {
            // The engine asks for a byte at a time, for which a general copy is slow.
            ([only], &[byte, ..]) => {
                *only = byte;
                source.consume(1);
                Ok(1)
            }
            (buffer, _) => source.read(buffer),
        }
    }
}

/// The next line, with its line end. Returns `None` at the end of the input, or if Ctrl-C comes during the wait.
pub fn line() -> io::Result<Option<Vec<u8>>> {
    let (mut source, mut line) = (source(), Vec::new());
    while !line.ends_with(b"\n") {
        match source.fill_buf() {
            Ok([]) => break,
            Ok(mut ready) => {
                let count = ready.read_until(b'\n', &mut line)?;
                source.consume(count);
            }
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            Err(_) if interrupt::is_pending() => return Ok(None),
            Err(_) => {}
        }
    }
    Ok((!line.is_empty()).then_some(line))
}
