//! The errors of reading a data file.

use std::io;

use chr_core::Exception;

/// Why a file gave no row, though it has not ended.
#[derive(Debug)]
pub enum RowError {
    /// The poll returned this exception. Reading can resume where it stopped.
    Stopped(Exception),
    /// The file could not be opened.
    Unopened(io::Error),
    /// The file is malformed or ambiguous. The message starts with the file and the line.
    Unreadable(String),
}

/// Something wrong or ambiguous on a line.
#[derive(Clone, Debug)]
pub(super) struct LineError {
    pub(super) line: usize,
    pub(super) message: String,
}

impl LineError {
    pub(super) fn new(line: usize, message: impl Into<String>) -> LineError {
        LineError {
            line,
            message: message.into(),
        }
    }
}

/// A [`RowError`] of an open file, before it has the file's name.
pub(super) enum ReadError {
    Stopped(Exception),
    Invalid(LineError),
}

impl From<LineError> for ReadError {
    fn from(error: LineError) -> ReadError {
        ReadError::Invalid(error)
    }
}

/// A cell for a message, cut short if it is long.
pub(super) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &cell[..end]),
        None => format!("{cell:?}"),
    }
}
