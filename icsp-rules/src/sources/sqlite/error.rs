//! What can go wrong in reading a database.

use rusqlite::ErrorCode;

/// Why the database cannot be read.
#[derive(Debug, thiserror::Error)]
pub(super) enum DatabaseError {
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error("the database keeps changing while it is read")]
    KeepsChanging,
    #[error("{0}")]
    Other(String),
}

impl DatabaseError {
    /// Whether a writer is the cause, so that another attempt may succeed.
    pub(super) fn is_transient(&self) -> bool {
        match self {
            DatabaseError::Sqlite(error) => {
                error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
            }
            DatabaseError::KeepsChanging => true,
            DatabaseError::Other(_) => false,
        }
    }
}
