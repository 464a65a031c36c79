//! Why a constraint is in the store, why a query failed, and why a rule does not fire.
//!
//! The first two are questions about the past. A [`History`] observes the engine's events and keeps, for
//! each constraint, the firing that added it. That firing's heads have origins too, which makes a tree.
//! The third is about the present: [`why_not()`] matches a rule's heads against the store, tries the guard
//! and takes it back. Both use only what any host of the engine may use.
//!
//! `library(icsp)` is not observed, since its search makes millions of events. It explains its own failures.

mod history;
mod matching;
mod progress;
mod records;
mod solver;
mod tree;
mod why_not;

use chr_core::{Program, Term};
use chr_lang::TraceFormat;
pub use history::History;
pub use matching::as_written;
pub use progress::with_marks;
pub use why_not::why_not;

/// A rule's name and where it stands.
fn rule_with_place(program: &Program, names: &TraceFormat, rule: usize) -> String {
    let place = program.rules()[rule]
        .place
        .as_ref()
        .map(|place| format!(" ({place})"));
    format!("{}{}", names.rule(rule), place.unwrap_or_default())
}

fn show(program: &Program, term: &Term) -> String {
    term.display(program.operators())
        .spaced(true)
        .priority(999)
        .to_string()
}
