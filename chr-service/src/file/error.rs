//! Why a state file was not opened, read or written.

use std::io;
use std::path::PathBuf;

use chr_core::StateError;

/// A problem with a state file. The file still holds the last state that was written whole.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
#[non_exhaustive]
pub struct FileError {
    /// The file, as the host named it.
    pub path: PathBuf,
    /// What went wrong.
    pub problem: FileProblem,
}

/// What can go wrong with a state file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileProblem {
    /// Another [`StateFile`](crate::StateFile), in this process or another, has the file open.
    #[error("another process is using this state")]
    InUse,
    /// The file could not be opened or read.
    #[error("cannot open the state: {0}")]
    Unreadable(io::Error),
    /// The file could not be written, as on a full disk.
    #[error("cannot write the state: {0}")]
    Unwritable(io::Error),
    /// The state is damaged, does not fit the program, or holds something that cannot be saved.
    #[error(transparent)]
    State(#[from] StateError),
}
