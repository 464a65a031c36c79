//! The runtime of `chr`: a compiled, indexed engine for Constraint Handling Rules.

mod arith;
mod exception;
mod program;
mod term;

pub use exception::{Exception, Limit};
pub use program::{Clause, Directive, Head, Indicator, Place, Rule};
pub use term::{Atom, BigInt, Compound, FromTerm, Operator, Operators, Specifier, Term, TermDisplay, Var};
