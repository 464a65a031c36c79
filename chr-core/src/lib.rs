//! The runtime of `chr`: a compiled, indexed engine for Constraint Handling Rules.

mod arith;
mod builtins;
mod compile;
mod engine;
mod exception;
mod io;
mod machine;
mod native;
mod program;
mod store;
mod term;
mod trace;

pub use engine::{Answer, Answers, Canceller, Checkpoint, Engine, Error, Uncaught};
pub use exception::{Exception, Limit};
pub use io::WaitingFile;
#[doc(hidden)]
pub use io::format::format_argument_count;
pub use machine::Progress;
pub use native::{Call, Outcome, Permission, Solutions, TypedFn};
pub use program::{
    BuildError, Clause, Directive, Head, Indicator, LibraryPredicate, Place, Program,
    ProgramBuilder, Rule,
};
pub use term::{
    Atom, BigInt, Compound, FromTerm, Operator, Operators, Reservation, Specifier, Term,
    TermDisplay, Var,
};
pub use trace::{Event, EventKind, Observer, RuleProfile, Stored};
