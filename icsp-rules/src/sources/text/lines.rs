//! Values that come as lines of text.

use std::cell::Cell;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{fs, io, thread};

use chr_core::{Call, Exception, Term};
use chr_data::rows::Options;
use chr_lang::Lines;

/// How often a blocked source checks for a time limit or a cancellation.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub(crate) struct Line {
    pub(crate) text: String,
    /// Whether the input ended before the line did.
    pub(crate) is_unfinished: bool,
}

/// The options of a source, for the encoding that they state.
#[derive(Clone)]
pub(crate) struct Decoding(pub(crate) Options);

impl Decoding {
    fn lines<R: io::Read>(&self, input: R) -> Lines<R> {
        let (encoding, advice) = self.0.encoding();
        Lines::new(input).in_encoding(encoding, advice)
    }
}

/// A reader that sets a flag when its input has ended.
struct EndDetector<'a, R>(R, &'a Cell<bool>);

impl<R: io::Read> io::Read for EndDetector<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(count == 0))
    }
}

/// Lines from a pipe or a device. A thread reads them, so that the query can be stopped while the read blocks.
pub(crate) struct BackgroundLines(Receiver<io::Result<Line>>);

impl BackgroundLines {
    pub(crate) fn new<R: io::Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        decoding: Decoding,
    ) -> io::Result<BackgroundLines> {
        let (sender, receiver) = mpsc::sync_channel(0);
        thread::Builder::new().spawn(move || {
            let has_ended = Cell::new(false);
            let error = match open() {
                Ok(input) => decoding
                    .lines(EndDetector(input, &has_ended))
                    .find_map(|line| match line {
                        Ok(text) => {
                            let line = Line {
                                text,
                                is_unfinished: has_ended.get(),
                            };
                            sender
                                .send(Ok(line))
                                .is_err()
                                .then_some(io::ErrorKind::BrokenPipe.into())
                        }
                        Err(error) => Some(error),
                    }),
                Err(error) => Some(error),
            };
            // An error is repeated for every later request, since closing the channel would look like the end of
            // input.
            if let Some(error) = error {
                while sender
                    .send(Err(io::Error::new(error.kind(), error.to_string())))
                    .is_ok()
                {}
            }
        })?;
        Ok(BackgroundLines(receiver))
    }

    pub(crate) fn next(&self, call: &Call<'_>) -> Result<Option<io::Result<Line>>, Exception> {
        loop {
            match self.0.recv_timeout(POLL_INTERVAL) {
                Ok(line) => return Ok(Some(line)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => call.poll()?,
            }
        }
    }
}

/// A file that is opened at the first request.
pub(crate) struct File {
    path: String,
    decoding: Decoding,
    reader: Option<Reader>,
}

enum Reader {
    Regular(Box<Lines<fs::File>>),
    /// A named pipe or a device.
    Special(BackgroundLines),
}

impl File {
    pub(crate) fn new(path: String, decoding: Decoding) -> File {
        File {
            path,
            decoding,
            reader: None,
        }
    }

    pub(crate) fn next_line(&mut self, call: &Call<'_>) -> Result<Option<String>, Exception> {
        let reader = match &mut self.reader {
            Some(reader) => reader,
            closed => closed.insert(
                open(&self.path, &self.decoding).map_err(|error| unreadable(&self.path, &error))?,
            ),
        };
        let line = match reader {
            Reader::Regular(lines) => lines.next(),
            Reader::Special(lines) => lines.next(call)?.map(|line| line.map(|line| line.text)),
        };
        line.transpose()
            .map_err(|error| unreadable(&self.path, &error))
    }
}

fn open(path: &str, decoding: &Decoding) -> io::Result<Reader> {
    if fs::metadata(path)?.is_file() {
        return Ok(Reader::Regular(Box::new(
            decoding.lines(fs::File::open(path)?),
        )));
    }
    let path = path.to_owned();
    BackgroundLines::new(move || fs::File::open(path), decoding.clone()).map(Reader::Special)
}

pub(crate) fn unreadable(path: &str, error: &io::Error) -> Exception {
    match error.kind() {
        io::ErrorKind::NotFound => Exception::existence_error("source_sink", Term::atom(path)),
        io::ErrorKind::PermissionDenied => {
            Exception::permission_error("open", "source_sink", Term::atom(path))
        }
        _ => Exception::host_error(format!("cannot read {path}: {error}")),
    }
}

/// The first bytes of a line, without control characters, for an error message.
pub(crate) fn excerpt(line: &[u8]) -> String {
    const SHOWN: usize = 100;
    let line = line.trim_ascii();
    let text = String::from_utf8_lossy(&line[..line.len().min(SHOWN)])
        .replace(char::is_control, "\u{fffd}");
    if line.len() > SHOWN {
        text + "..."
    } else {
        text
    }
}
