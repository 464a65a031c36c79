//! Writes the constraints of a name as rows, which [`Facts`](crate::Facts) reads back as the same terms.

mod csv;
mod json;
mod request;
mod written;

pub use request::{Output, OutputError, constraints_named};
