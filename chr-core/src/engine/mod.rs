//! What a host holds: a program, an engine, and the answers to a query.
//!
//! An [`Engine`] is one machine with its store. Each query runs above a choice point of its own, so one that fails,
//! raises an error or is dropped leaves the store as it was, and committing it is a cut. This is also where the layers
//! are tied together: a program gets the built-ins here, and what stopped a machine becomes an [`Error`].

mod answers;
mod error;
mod explain;
mod export;
mod program;
mod queries;
mod residual;
mod saving;
mod settings;
mod state;
mod streams;
mod system_memory;
mod transactions;
mod watch;
mod watching;

pub use answers::{Answer, Answers};
pub use error::{Error, StateError, Uncaught};
pub use explain::Explanation;
pub use queries::Checkpoint;
pub use settings::Canceller;
pub use state::Engine;
pub use watch::Changes;
