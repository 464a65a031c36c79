//! Why a constraint is in the store, why a query failed, and why a rule does not fire.
//!
//! The first two are questions about the past. A [`History`] observes the engine's events and keeps, for
//! each constraint, the firing that added it. That firing's heads have origins too, which makes a tree.
//! The third is about the present: [`why_not()`] matches a rule's heads against the store, tries the guard
//! and takes it back. Both use only what any host of the engine may use.
//!
//! ```
//! use chr_core::Engine;
//! use chr_lang::{Loader, parse_query};
//! use chr_tools::why::{History, with_marks};
//!
//! let program = with_marks(Loader::new()).load_text("ab.chr", ":- chr_constraint a/0, b/0.  step @ a <=> b.")?;
//! let (mut engine, history) = (Engine::new(&program), History::new(&program));
//! engine.observe(history.clone());
//! let query = parse_query(&program, "a")?;
//! let watched = history.watch(&mut engine, &query, &query, false);
//! engine.tell(watched)?;
//! let mut text = Vec::new();
//! history.explain_store(engine.stored_for_display()?, &mut text)?;
//! assert_eq!(String::from_utf8(text)?, "b  by step\n└─ a  from the query\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `library(icsp)` and `library(clpfd)` are not observed, since a search makes millions of events. They explain their
//! own failures.

mod history;
mod progress;
mod records;
mod solver;
mod tree;
mod why_not;

use chr_core::{Program, Term};
pub use history::History;
pub use progress::with_marks;
pub use why_not::why_not;
pub(crate) use why_not::why_not_renaming;

use crate::format::TraceFormat;
use crate::words::listed;

/// A rule's label, with its place in the source.
fn rule_with_place(program: &Program, names: &TraceFormat, rule: usize) -> String {
    let place = program.rules()[rule]
        .place
        .as_ref()
        .map(|place| format!(" ({place})"));
    format!("{}{}", names.rule(rule), place.unwrap_or_default())
}

fn show(program: &Program, term: &Term) -> String {
    listed(term, program.operators()).to_string()
}
