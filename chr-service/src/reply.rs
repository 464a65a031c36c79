//! The line that answers a request.

use std::fmt::Write;

use chr_core::{Changes, Term};
use chr_tools::format::{push_json, push_json_text};

/// The values of `status`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    True,
    False,
    Error,
    Limit,
}

/// What came of a request. The members of `details` are JSON text, each after a comma.
pub(crate) struct Outcome {
    status: Status,
    pub(crate) details: String,
}

impl Outcome {
    pub(crate) fn of(status: Status) -> Outcome {
        Outcome {
            status,
            details: String::new(),
        }
    }

    pub(crate) fn problem(status: Status, message: &str) -> Outcome {
        let mut outcome = Outcome::of(status);
        outcome.details.push_str(", \"message\": ");
        push_json_text(&mut outcome.details, message);
        outcome
    }

    pub(crate) fn error(message: impl ToString) -> Outcome {
        Outcome::problem(Status::Error, &message.to_string())
    }

    /// Appends the reply, with its line end. `id` is JSON text.
    pub(crate) fn push_reply(
        &self,
        line: &mut String,
        id: Option<&str>,
        sequence: u64,
        changes: &Changes,
        output: &str,
    ) {
        line.push('{');
        id.iter().for_each(|id| line.extend(["\"id\": ", id, ", "]));
        let status = match self.status {
            Status::True => "true",
            Status::False => "false",
            Status::Error => "error",
            Status::Limit => "limit",
        };
        _ = write!(line, "\"status\": \"{status}\", \"seq\": {sequence}, ");
        push_effects(line, changes, output);
        line.extend([&self.details, "}\n"]);
    }
}

/// Appends the members `added`, `removed` and `output`.
pub(crate) fn push_effects(line: &mut String, changes: &Changes, output: &str) {
    line.push_str("\"added\": ");
    push_array(line, &changes.added);
    line.push_str(", \"removed\": ");
    push_array(line, &changes.removed);
    line.push_str(", \"output\": ");
    push_json_text(line, output);
}

pub(crate) fn push_array<'t>(line: &mut String, terms: impl IntoIterator<Item = &'t Term>) {
    line.push('[');
    for (position, term) in terms.into_iter().enumerate() {
        line.push_str(if position == 0 { "" } else { ", " });
        push_json(line, term);
    }
    line.push(']');
}
