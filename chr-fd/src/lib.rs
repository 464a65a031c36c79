//! Constraints on integers, written in Constraint Handling Rules in the files under `rules/`.
//!
//! `library(propagators)` has the domains, the arithmetic propagators and the search. `library(clpfd)` adds
//! SWI-Prolog's interface and the global constraints. [`offer`] lets a program import either. The rules rest on a
//! kernel in Rust, which keeps the domains and the agenda, and runs a compiled form of the commonest propagators. A
//! search that runs into many failures learns from them, and [`Statistics`] counts its work.
//!
//! ```
//! use chr_core::Engine;
//! use chr_lang::{Loader, parse_query};
//!
//! let program = chr_fd::offer(Loader::new()).load_text("main.chr", ":- use_module(library(clpfd)).")?;
//! let answer = Engine::new(&program).ask(parse_query(&program, "X * X #= 144, X #> 0")?)?;
//! assert_eq!(answer.expect("144 is a square").get::<i64>("X")?, 12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compiled;
mod embedded;
mod kernel;
mod learning;
mod library;
mod natives;
mod pruning;
mod reasoning;
mod statistics;

pub use embedded::expand_includes;
pub use library::{library_text, offer};
pub use statistics::Statistics;
