//! Calls a constraint or a predicate for each row of a file.
//!
//! `request` is what the host asks for, `feed` the loop that runs in the engine, and `load` starts that loop.

mod error;
mod feed;
mod load;
mod request;

pub use error::FactsError;
pub use feed::offer;
pub use load::PreparedFacts;
pub use request::Facts;
