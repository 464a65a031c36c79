//! The lines of a data file, with a look ahead.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use chr_core::{Exception, WaitingFile};

use super::error::{LineError, ReadError, RowError};
use super::options::Options;
use chr_lang::Lines;

/// The most text that one row may have.
pub(crate) const MAX_ROW_BYTES: usize = 16 << 20;
/// The most lines to look ahead.
pub(super) const SAMPLE_LINES: usize = 1000;
/// Looking ahead also stops after this many bytes.
const SAMPLE_BYTES: usize = 1 << 20;
const LINES_BETWEEN_POLLS: usize = 64;

/// Called often while reading or waiting. Its error stops the reading.
pub type Poll<'a> = &'a dyn Fn() -> Result<(), Exception>;

pub(super) struct Line {
    pub(super) number: usize,
    /// The text of the line, which ends with `\n`.
    pub(super) text: String,
    /// Whether the line opens or closes the fence that comes along when a whole table is copied from a web page.
    is_fence: bool,
}

impl Line {
    pub(super) fn new(number: usize, text: String) -> Line {
        Line {
            number,
            text,
            is_fence: false,
        }
    }

    /// Whether the line holds no data, provided that it is outside a quoted cell.
    pub(super) fn is_filler(&self) -> bool {
        let text = self.text.trim_start();
        text.is_empty() || self.is_fence || text == "\u{1a}\n"
    }
}

pub(super) struct Text {
    lines: Lines<NonBlocking>,
    ahead: VecDeque<Line>,
    /// How many lines have been decoded.
    count: usize,
    skip: usize,
    /// Whether a fence is open. `None` until a line is not blank.
    is_fenced: Option<bool>,
}

/// A file that reports an interrupted wait as `WouldBlock`, so that [`Lines`] returns and the caller can poll.
struct NonBlocking {
    file: WaitingFile,
    is_at_start: bool,
}

impl Read for NonBlocking {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::Interrupted => ErrorKind::WouldBlock.into(),
            _ => error,
        })?;
        if std::mem::take(&mut self.is_at_start) && is_workbook(&buffer[..count]) {
            return Err(io::Error::other(
                "this is a workbook or an archive, not text; save it as CSV",
            ));
        }
        Ok(count)
    }
}

impl Text {
    pub(super) fn open(path: &Path, options: &Options, poll: Poll<'_>) -> Result<Text, RowError> {
        let file = if options.is_standard_input(path) {
            Ok(standard_input().map(WaitingFile::from))
        } else if path.is_dir() {
            Ok(Err(ErrorKind::IsADirectory.into()))
        } else {
            WaitingFile::open(path, File::options().read(true), poll)
        };
        let file = file
            .map_err(RowError::Stopped)?
            .map_err(RowError::Unopened)?;
        let (encoding, advice) = options.encoding();
        let lines = Lines::new(NonBlocking {
            file,
            is_at_start: true,
        });
        Ok(Text {
            lines: lines.in_encoding(encoding, advice).for_table(MAX_ROW_BYTES),
            ahead: VecDeque::new(),
            count: 0,
            skip: options.skip.unwrap_or(0),
            is_fenced: None,
        })
    }

    pub(super) fn next(&mut self, poll: Poll<'_>) -> Result<Option<Line>, ReadError> {
        match self.ahead.pop_front() {
            Some(line) => Ok(Some(line)),
            None => self.decode(poll),
        }
    }

    /// Looks ahead at the next lines, without consuming them.
    pub(super) fn sample(&mut self, poll: Poll<'_>) -> Result<&[Line], ReadError> {
        let mut bytes: usize = self.ahead.iter().map(|line| line.text.len()).sum();
        while self.ahead.len() < SAMPLE_LINES
            && bytes < SAMPLE_BYTES
            && let Some(line) = self.decode(poll)?
        {
            bytes += line.text.len();
            self.ahead.push_back(line);
        }
        Ok(self.ahead.make_contiguous())
    }

    /// Whether a sample has reached its size, so that more lines may follow.
    pub(super) fn is_full(sample: &[Line]) -> bool {
        sample.len() >= SAMPLE_LINES
            || sample.iter().map(|line| line.text.len()).sum::<usize>() >= SAMPLE_BYTES
    }

    /// Whether no word or number follows, within the look-ahead.
    pub(super) fn is_spent(&mut self, poll: Poll<'_>) -> Result<bool, ReadError> {
        let has_content = |line: &Line| line.text.contains(char::is_alphanumeric);
        Ok(!self.ahead.iter().any(has_content) && !self.sample(poll)?.iter().any(has_content))
    }

    fn decode(&mut self, poll: Poll<'_>) -> Result<Option<Line>, ReadError> {
        loop {
            if self.count.is_multiple_of(LINES_BETWEEN_POLLS) {
                poll().map_err(ReadError::Stopped)?;
            }
            let mut text = match self.lines.next() {
                None => return Ok(None),
                Some(Ok(text)) => text,
                Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => {
                    poll().map_err(ReadError::Stopped)?;
                    continue;
                }
                Some(Err(error)) => {
                    return Err(LineError::new(self.count + 1, error.to_string()).into());
                }
            };
            self.count += 1;
            if self.count > self.skip {
                let is_fence = self.is_fence(text.trim());
                text.push('\n');
                return Ok(Some(Line {
                    number: self.count,
                    text,
                    is_fence,
                }));
            }
        }
    }

    fn is_fence(&mut self, line: &str) -> bool {
        let language = line.strip_prefix("```");
        match self.is_fenced {
            _ if line.is_empty() => false,
            None => *self
                .is_fenced
                .insert(language.is_some_and(|it| it.chars().all(char::is_alphanumeric))),
            Some(is_open) => {
                self.is_fenced = Some(is_open && language != Some(""));
                is_open && language == Some("")
            }
        }
    }
}

fn standard_input() -> io::Result<File> {
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}

/// Whether a file starts with the signature of a zip, gzip, old Excel or SQLite file.
fn is_workbook(start: &[u8]) -> bool {
    let marks: [&[u8]; 4] = [
        b"PK\x03\x04",
        b"\x1f\x8b",
        b"\xd0\xcf\x11\xe0",
        b"SQLite format 3\0",
    ];
    marks.iter().any(|mark| start.starts_with(mark))
}
