//! Answers and traces, as text and as JSON.
//!
//! A [`Reply`] is an answer as a toplevel shows it, and an [`AnswerLine`] is one as `chr run --json` prints it. A
//! [`TraceFormat`] makes a line of each event, and a [`Tracer`] writes those lines as an engine runs. Users store
//! traces, so no trace holds a time, a path, a line number or an address, and any change to the format needs a new
//! version in the first line.

mod answer_line;
mod finding;
mod json;
mod reply;
mod trace;
mod tracer;

pub use answer_line::AnswerLine;
pub use finding::finding_to_json;
pub(crate) use json::text_to_json;
pub use json::{push_string as push_json_text, push_term as push_json, to_json};
pub use reply::Reply;
pub use trace::TraceFormat;
pub(crate) use trace::query_text;
pub use tracer::Tracer;

/// Appends a full stop, after a space if it would otherwise join a symbolic atom.
fn with_full_stop(mut text: String) -> String {
    if text.ends_with(|last: char| "#$&*+-./:<=>?@^~\\".contains(last)) {
        text.push(' ');
    }
    text + "."
}
