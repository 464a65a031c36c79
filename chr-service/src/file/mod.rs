//! The file of a saved state.
//!
//! The file is one stream of records, as `Engine::save` writes, or an SQLite database with a row for each, as a
//! service keeps. Either opens as the other. A file is never changed in place except by a transaction of SQLite: a
//! whole new one is written beside it, synchronised, and renamed.

#[cfg(feature = "sqlite")]
mod database;
mod error;
mod lock;
#[cfg(not(feature = "sqlite"))]
mod no_database;
mod state_file;

pub use error::{FileError, FileProblem};
pub use state_file::StateFile;
