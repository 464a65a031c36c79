//! Why there is no next row.

use std::io;

use chr_core::Exception;

/// Why a file gave no row, though it has not ended.
#[derive(Debug)]
pub enum Fault {
    /// The poll gave this. Reading can go on from where it was.
    Stopped(Exception),
    /// The file could not be opened.
    Unopened(io::Error),
    /// What is wrong or ambiguous, after the file and the line.
    Unreadable(String),
}

/// Something wrong or ambiguous on a line.
#[derive(Clone, Debug)]
pub(super) struct Flaw {
    pub(super) line: usize,
    pub(super) words: String,
}

impl Flaw {
    pub(super) fn new(line: usize, words: impl Into<String>) -> Flaw {
        Flaw {
            line,
            words: words.into(),
        }
    }
}

/// A [`Fault`] of an open file, before it has the file's name.
pub(super) enum Halt {
    Stopped(Exception),
    Flawed(Flaw),
}

impl From<Flaw> for Halt {
    fn from(flaw: Flaw) -> Halt {
        Halt::Flawed(flaw)
    }
}

/// A cell for a message, cut short if it is long.
pub(super) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &cell[..end]),
        None => format!("{cell:?}"),
    }
}
