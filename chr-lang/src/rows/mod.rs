//! Data files as rows of terms.

mod json;

pub use json::{from_json, record};
