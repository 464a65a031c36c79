//! Reads SWI-Prolog CHR files into programs for `chr-core`.
//!
//! A [`Loader`] makes a program from files or text, [`parse_query`] reads a goal for it, and whatever is
//! wrong with either comes back as [`Diagnostic`]s. The way leads from bytes to text, from text to terms,
//! and from terms to the rules, clauses and declarations that `chr-core` compiles. The runtime knows no
//! source text, so the built-ins that read text or are written in Prolog come from here too.
//!
//! ```
//! use chr_core::{Engine, Term};
//! use chr_lang::{Loader, parse_query};
//!
//! let rules = "
//!     :- chr_constraint gcd/1.
//!     gcd(0) <=> true.
//!     gcd(N) \\ gcd(M) <=> N =< M | L is M mod N, gcd(L).
//! ";
//! let program = Loader::new().load_text("gcd.chr", rules)?;
//! let mut engine = Engine::new(&program);
//! engine.tell(parse_query(&program, "gcd(12), gcd(18)")?)?;
//! assert_eq!(engine.store(), [Term::compound("gcd", [6])]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod decode;
mod diagnostic;
mod forms;
mod golden;
mod library;
mod load;
mod loader;
mod natives;
mod paths;
mod query;
mod reader;
mod source;
mod suggest;

pub use decode::{Lines, decode};
#[doc(hidden)]
pub use diagnostic::abridged_to;
pub use diagnostic::{Diagnostic, LoadError, Severity};
#[doc(hidden)]
pub use golden::text_to_json;
pub use golden::{Reply, TraceFormat, Transcript, TranscriptError, to_json};
pub use load::Loaded;
#[doc(hidden)]
pub use load::{Argument, Outline, RuleText, Sort};
pub use loader::Loader;
pub use query::{clause_end, parse_query, parse_query_with, parse_term};
pub use reader::Example;

/// The most text that one program may have, counting every file that it loads: 256 MiB.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;

/// The deepest that brackets may be nested in source text. Long lists and chains of operators do not count.
pub const MAX_NESTING: usize = 1_000_000;
