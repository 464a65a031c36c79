//! Answers, traces and transcripts as text.
//!
//! A [`Reply`] is an answer as a prompt shows it, a [`TraceFormat`] makes a line of each event, and a
//! [`Transcript`] runs a file's example queries and records both, to be compared with a `.golden` file.
//! Users store these forms, so none holds a time, a path, a line number or an address, and any change to
//! a trace or a transcript needs a new version in its first line.

mod json;
mod reply;
mod trace;
mod transcript;

use chr_core::{Operators, Term, TermDisplay};
pub use json::{text_to_json, to_json};
pub use reply::Reply;
pub use trace::TraceFormat;
pub use transcript::{Transcript, TranscriptError};

/// A term as one of several that commas separate.
fn listed<'a>(term: &'a Term, operators: &'a Operators) -> TermDisplay<'a> {
    term.display(operators).spaced(true).priority(999)
}

/// Adds the full stop, apart from any symbol that it would otherwise become part of.
fn with_full_stop(mut text: String) -> String {
    if text.ends_with(|last: char| "#$&*+-./:<=>?@^~\\".contains(last)) {
        text.push(' ');
    }
    text + "."
}

/// A query on one line, whatever layout and comments it was written with.
fn query_text(goal: &Term, operators: &Operators) -> String {
    let goal = match goal.parts() {
        Some((crate::reader::EXPAND_AND_CALL, [written])) => written,
        _ => goal,
    };
    let goal =
        goal.map_variables(|variable| Term::var(variable.name().unwrap_or_else(|| "_".into())));
    let goals: Vec<String> = goal
        .conjuncts()
        .iter()
        .map(|goal| listed(goal, operators).to_string())
        .collect();
    with_full_stop(goals.join(", "))
}
