//! Reads SWI-Prolog CHR files into programs for `chr-core`.
//!
//! A [`Loader`] makes a program from files or text, [`parse_query`] reads a goal for it, and whatever is
//! wrong with either comes back as [`Diagnostic`]s. Data flows from bytes to text, from text to terms,
//! and from terms to the rules, clauses and declarations that `chr-core` compiles. The runtime knows no
//! source text, so the built-ins that read text or are written in Prolog come from here too.
//!
//! Tools that analyse or display a program read its text and declarations from an [`Outline`]. An editor asks an
//! [`analysis::Analysis`] what each name in the text means.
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

pub mod analysis;
mod check;
mod decode;
mod diagnostic;
mod fix;
mod forms;
mod library;
mod load;
mod loader;
mod matching;
mod natives;
mod paths;
mod query;
mod reader;
mod source;
mod suggest;
mod system;

pub use decode::{Lines, decode};
pub use diagnostic::{Diagnostic, LoadError, Severity, abridged_to};
pub use fix::{Edit, Fix};
pub use load::{Argument, Loaded, Outline, RuleText, Sort, Unsaved, Wording};
pub use loader::Loader;
pub use matching::Substitution;
pub use query::{
    clause_end, parse_clause_at, parse_query, parse_query_with, parse_term, query_as_written,
};
pub use reader::Example;
pub use system::remove_temporary_files;

/// The most text that one program may have, counting every file that it loads: 256 MiB.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;

/// The deepest that brackets may be nested in source text. Long lists and chains of operators do not count.
pub const MAX_NESTING: usize = 1_000_000;
