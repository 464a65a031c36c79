//! The ways in which loading a file of facts can fail.

use chr_core::{Atom, Error};

/// Why a file of facts was not loaded. The store then holds none of its rows.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FactsError {
    /// The file is unreadable or ambiguous, or its rows do not fit the program. The message names the place.
    #[error("{0}")]
    Unusable(String),
    /// The call for a row failed.
    #[error("{place}: {name} failed for this row")]
    RowFailed {
        /// The file and the line of the row.
        place: String,
        /// The constraint or predicate that was called.
        name: Atom,
    },
    /// The call for a row raised an error, or the engine reached a limit.
    #[error("{error}\n  while loading the facts at {place}")]
    Stopped {
        /// The file, and the line of the last row that was called.
        place: String,
        /// What the engine reported.
        error: Error,
    },
    /// The program came from a loader that was not passed to [`offer`](crate::offer).
    #[error("the program cannot load facts; pass its loader to `chr::data::offer` first")]
    NotOffered,
}
