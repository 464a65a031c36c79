//! Rules and clauses as data, and what each name in them means.
//!
//! A front end fills [`Parts`] with constraints, rules, clauses and imports, in terms that it has read from anywhere.
//! [`link()`] checks those against each other, and gives [`Definitions`]: a numbered table of *procedures*, where a
//! procedure is whatever a goal can call, and a numbered table of *symbols*, the declared constraints. From here on
//! names are numbers. A native predicate is known only by its number and by whether it is a test.
//!
//! | File | Job |
//! |---|---|
//! | `source` | Rules, clauses and directives, as a host builds them |
//! | `packed_facts`, `fact_runs` | Consecutive ground facts, packed into one clause |
//! | `views` | The clauses of views, likewise |
//! | `parts` | A program before linking |
//! | `link` | Name resolution and its errors |
//! | `definitions`, `ids` | A linked program, and the numbers of its procedures and symbols |
//! | `built_in` | The built-ins that compile in place or that the machine runs itself |
//! | `swi_prolog` | The predicates that SWI-Prolog has, for messages about unknown ones |

pub(crate) mod built_in;
pub(crate) mod definitions;
mod fact_runs;
mod ids;
mod link;
mod packed_facts;
mod parts;
mod source;
mod swi_prolog;
pub(crate) mod views;

pub use link::BuildError;
pub(crate) use link::{MAX_ARGUMENTS, link};
pub(crate) use parts::Parts;
pub use source::{Clause, Directive, Head, Indicator, LibraryPredicate, Place, Rule};
pub use swi_prolog::{Gap, is_reserved};
pub use views::ViewClause;
