//! A solver for interactive constraint satisfaction problems: those whose values are costly to get, and so are
//! asked for only when they are needed.
//!
//! The solver is written in Constraint Handling Rules, in the files under `rules/`. Rust supplies the tests on
//! ground values and the sources of values. There are two ways in.
//!
//! [`Solver`] is for those who write no CHR:
//!
//! ```
//! use icsp_rules::Solver;
//!
//! let mut solver = Solver::new();
//! let numbers = solver.source(1i64..);
//! let [a, b, c] = [(); 3].map(|()| solver.variable(numbers));
//! solver.constrain((a, b), |(a, b)| a < b);
//! solver.constrain((a, b, c), |(a, b, c)| a * a + b * b == c * c);
//!
//! let found = solver.solve()?.expect("there is a right triangle");
//! assert_eq!(found.get((a, b, c))?, (3, 4, 5));
//! assert_eq!(solver.acquired(numbers), 5);
//! # Ok::<(), icsp_rules::Error>(())
//! ```
//!
//! [`offer`] lets a rule file import `library(icsp)`, and [`Host`] gives its engine guards and sources:
//!
//! ```
//! use chr_core::Engine;
//! use chr_lang::{Loader, parse_query};
//! use icsp_rules::Host;
//!
//! let program = icsp_rules::offer(Loader::new()).load_text("main.chr", ":- use_module(library(icsp)).")?;
//! let mut engine = Engine::new(&program);
//! Host::of(&mut engine)
//!     .source("squares", (1i64..).map(|n| n * n))
//!     .guard("has_digits", |values: Vec<u64>| Ok(u64::from(values[0].ilog10()) + 1 == values[1]));
//!
//! let query = "X :: S, iset_source(S, native(squares)), fd_constraint(has_digits, [X, 3]), label([X])";
//! let answer = engine.ask(parse_query(&program, query)?)?.expect("some square has three digits");
//! assert_eq!(answer.get::<u64>("X")?, 100);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod front;
mod guards;
mod host;
mod library;
mod order;
mod request;
mod sources;
pub mod why;

pub use front::{
    Best, Domain, Error, Expression, Options, Set, Solution, Solutions, Solver, Source, Status,
    Value, Variable, Variables,
};
pub use host::Host;
pub use library::{offer, with_journal};
pub use request::{Condition, Op, Reply, Request};
pub use sources::{SourceStatus, on_wait, take_progress};
