//! A fast Constraint Handling Rules system that runs SWI-Prolog CHR files unchanged.
//!
//! A [`Loader`] makes a [`Program`] from files, text or [`Rule`]s, and an [`Engine`] runs goals on a store that
//! lasts from call to call. [`icsp`] is a finite-domain solver that fetches values only when it needs them.
//! [`tools`] has what the command is made of: golden tests, the confluence check, explanations and the page.
//! [`service`] keeps an engine running: its state in a file, and its requests in JSON.
//!
//! ```
//! use chr::{Engine, Loader, Term};
//!
//! let rules = ":- chr_constraint reading/1, alarm/1.
//!              reading(N) ==> too_hot(N) | alarm(N).";
//! let program = Loader::new().guard("too_hot", |n: i64| n > 90).load_text("alarms.chr", rules)?;
//! let mut engine = Engine::new(&program);
//! engine.tell(Term::compound("reading", [42]))?;
//! engine.tell(Term::compound("reading", [97]))?;
//! assert_eq!(engine.constraints("alarm", 1).collect::<Vec<_>>(), [Term::compound("alarm", [97])]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use chr_core::{
    Answer, Answers, Atom, BigInt, BuildError, Call, Canceller, Cell, Cells, Changes, Checkpoint,
    Clause, Compound, Dict, Directive, Engine, Error, Event, EventKind, Exception, Explanation,
    FromTerm, Head, Indicator, LibraryPredicate, Limit, Note, Observer, Operator, Operators,
    Outcome, Permission, Place, Program, ProgramBuilder, Progress, Reservation, Rule, RuleProfile,
    Situation, Solutions, Specifier, StateError, Stored, Term, TermDisplay, TypedFn, Uncaught, Var,
    ViewClause, WaitingFile,
};
pub use chr_data as data;
#[cfg(feature = "serde")]
pub use chr_data::{ConversionError, from_term, to_term};
pub use chr_fd as fd;
pub use chr_lang::{
    Diagnostic, Edit, Example, Fix, LoadError, Loaded, Loader, MAX_NESTING, MAX_SOURCE_BYTES,
    Severity, Unsaved, analysis, parse_query, parse_query_with, parse_term,
};
#[doc(hidden)]
pub use chr_lang::{Lines, clause_end, decode};
pub use chr_service as service;
pub use chr_tools as tools;
pub use chr_tools::format::{Reply, TraceFormat, to_json};
pub use chr_tools::golden::{Transcript, TranscriptError};
pub use icsp_rules as icsp;

/// Runs the Rust examples of the README and the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/data.md")]
#[doc = include_str!("../docs/embedding.md")]
#[doc = include_str!("../docs/icsp.md")]
#[doc = include_str!("../docs/service.md")]
#[doc = include_str!("../docs/sources.md")]
struct Manual;
