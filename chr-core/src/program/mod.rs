//! Programs.

mod source;
pub use source::{Clause, Directive, Head, Indicator, Place, Rule};
