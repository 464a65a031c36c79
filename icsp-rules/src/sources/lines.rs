//! Values that come as lines of text.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{fs, io, thread};

use chr_core::{Call, Exception, Term};
use chr_lang::Lines;

/// How long a wait may keep a time limit or a cancellation from being noticed.
pub(super) const PATIENCE: Duration = Duration::from_millis(20);

/// The value on the next line that is not blank: a ground term if it reads as one, and else the line as an atom.
pub(super) fn next_value(
    call: &mut Call<'_>,
    mut next_line: impl FnMut(&mut Call<'_>) -> Result<Option<String>, Exception>,
) -> Result<Option<Term>, Exception> {
    while let Some(line) = next_line(call)? {
        let line = line.trim();
        if !line.is_empty() {
            let term = chr_lang::parse_term(line).ok().filter(Term::is_ground);
            return Ok(Some(term.unwrap_or_else(|| Term::atom(line))));
        }
        call.poll()?;
    }
    Ok(None)
}

/// Lines that may be long in coming. A thread waits for them, so that the query can still be stopped.
pub(super) struct Awaited(Receiver<io::Result<String>>);

impl Awaited {
    pub(super) fn new<R: io::Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
    ) -> io::Result<Awaited> {
        let (sender, receiver) = mpsc::sync_channel(0);
        thread::Builder::new().spawn(move || {
            let error = match open() {
                Ok(input) => Lines::new(input).find_map(|line| match line {
                    Ok(line) => sender.send(Ok(line)).is_err().then_some(io::ErrorKind::BrokenPipe.into()),
                    Err(error) => Some(error),
                }),
                Err(error) => Some(error),
            };
            // An error is given to every later request too, since to stop would look like the end.
            if let Some(error) = error {
                while sender.send(Err(io::Error::new(error.kind(), error.to_string()))).is_ok() {}
            }
        })?;
        Ok(Awaited(receiver))
    }

    pub(super) fn next(&self, call: &Call<'_>) -> Result<Option<io::Result<String>>, Exception> {
        loop {
            match self.0.recv_timeout(PATIENCE) {
                Ok(line) => return Ok(Some(line)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => call.poll()?,
            }
        }
    }
}

/// A file that is opened at the first request.
pub(super) struct File {
    path: String,
    reader: Option<Reader>,
}

enum Reader {
    Regular(Lines<fs::File>),
    /// A named pipe or a device.
    Special(Awaited),
}

impl File {
    pub(super) fn new(path: String) -> File {
        File { path, reader: None }
    }

    pub(super) fn next_line(&mut self, call: &Call<'_>) -> Result<Option<String>, Exception> {
        let reader = match &mut self.reader {
            Some(reader) => reader,
            closed => closed.insert(open(&self.path).map_err(|error| unreadable(&self.path, &error))?),
        };
        let line = match reader {
            Reader::Regular(lines) => lines.next(),
            Reader::Special(lines) => lines.next(call)?,
        };
        line.transpose().map_err(|error| unreadable(&self.path, &error))
    }
}

fn open(path: &str) -> io::Result<Reader> {
    if fs::metadata(path)?.is_file() {
        return Ok(Reader::Regular(Lines::new(fs::File::open(path)?)));
    }
    let path = path.to_owned();
    Awaited::new(move || fs::File::open(path)).map(Reader::Special)
}

fn unreadable(path: &str, error: &io::Error) -> Exception {
    match error.kind() {
        io::ErrorKind::NotFound => Exception::existence_error("source_sink", Term::atom(path)),
        io::ErrorKind::PermissionDenied => {
            Exception::permission_error("open", "source_sink", Term::atom(path))
        }
        _ => Exception::host_error(format!("cannot read {path}: {error}")),
    }
}
