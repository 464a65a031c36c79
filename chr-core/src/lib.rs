//! The runtime of `chr`: a compiled, indexed engine for Constraint Handling Rules.

mod arith;
mod code;
mod engine;
mod host;
#[cfg(feature = "native")]
mod jit;
mod machine;
mod memory;
mod plan;
mod program;
mod prolog;
mod store;
mod stream;
mod term;
mod trace;

pub use engine::{Answer, Answers, Canceller, Checkpoint, Engine, Error, Explanation, Uncaught};
pub use host::{Call, Outcome, ProgramBuilder, Solutions, TypedFn};
pub use machine::{Permission, Program, Progress};
pub use program::{BuildError, Clause, Directive, Head, Indicator, LibraryPredicate, Place, Rule};
#[doc(hidden)]
pub use program::{Gap, is_reserved};
#[doc(hidden)]
pub use prolog::{checked_flag_value, format_argument_count};
pub use stream::WaitingFile;
#[doc(hidden)]
pub use stream::{Decoder, Encoding};
pub use term::exception::{Exception, Limit};
#[doc(hidden)]
pub use term::spelling::Misspelling;
pub use term::{
    Atom, BigInt, Compound, Dict, FromTerm, Operator, Operators, Reservation, Specifier, Term,
    TermDisplay, Var,
};
#[doc(hidden)]
pub use trace::Situation;
pub use trace::{Event, EventKind, Observer, RuleProfile, Stored};
