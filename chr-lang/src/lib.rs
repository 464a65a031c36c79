//! Reads SWI-Prolog CHR files into programs for `chr-core`.

mod decode;
mod diagnostic;
mod query;
mod reader;
mod source;

pub use decode::{Lines, decode};
pub use diagnostic::{Diagnostic, LoadError, Severity};
pub use query::parse_term;
pub use reader::Example;

/// The most text that one program may have, counting every file that it loads: 256 MiB.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;

/// The deepest that brackets may be nested in source text. Long lists and chains of operators do not count.
pub const MAX_NESTING: usize = 1_000_000;
