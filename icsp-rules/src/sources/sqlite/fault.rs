//! What can go wrong in reading a database.

use rusqlite::ErrorCode;

/// Why the database cannot be read.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error("the database keeps changing while it is read")]
    Unsettled,
    #[error("{0}")]
    Other(String),
}

impl Fault {
    /// Whether a writer is the cause, so that another attempt may succeed.
    pub(super) fn may_pass(&self) -> bool {
        match self {
            Fault::Sqlite(error) => error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy),
            Fault::Unsettled => true,
            Fault::Other(_) => false,
        }
    }
}
