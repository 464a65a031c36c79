//! The runtime of `chr`: a compiled, indexed engine for Constraint Handling Rules.

mod arith;
mod code;
mod datalog;
mod engine;
mod host;
#[cfg(feature = "native")]
mod jit;
mod machine;
mod memory;
mod plan;
mod program;
mod prolog;
mod saved;
mod store;
mod stream;
mod term;
mod trace;
mod views;

pub use arith::why_function_is_missing;
pub use engine::StateError;
pub use engine::{
    Answer, Answers, Canceller, Changes, Checkpoint, Engine, Error, Explanation, Uncaught,
};
pub use host::{Call, Cell, Cells, Outcome, ProgramBuilder, Solutions, TypedFn};
pub use machine::{Permission, Program, Progress};
pub use program::{
    BuildError, Clause, Directive, Gap, Head, Indicator, LibraryPredicate, Place, Rule, ViewClause,
    is_reserved,
};
pub use prolog::{checked_flag_value, format_argument_count};
pub use saved::{Delta, Edit, Snapshot};
pub use stream::{Decoder, Encoding, WaitingFile};
pub use term::exception::{Exception, Limit};
pub use term::spelling::Misspelling;
pub use term::{
    Atom, BigInt, Compound, Dict, FromTerm, Operator, Operators, Reservation, Specifier, Term,
    TermDisplay, Var,
};
pub use trace::{Event, EventKind, Note, Observer, RuleProfile, Situation, Stored};
