//! The lines that `--json` prints.

use std::fmt;

use chr_core::Term;

use super::json::{text_to_json, to_json};
use super::reply::Reply;

/// The result of a query as one JSON object, which `Display` writes without a line end. In each constructor, `output`
/// is what the program has written.
// Built as text, since a tree of JSON values could not be as deep as a term.
#[derive(Clone, Debug)]
pub struct AnswerLine(String);

impl AnswerLine {
    fn new(status: &str, output: &str) -> AnswerLine {
        AnswerLine(format!("{{\"status\": \"{status}\"")).text("output", output)
    }

    /// The line for an answer.
    pub fn answer(output: &str, reply: &Reply) -> AnswerLine {
        let bindings = reply.bindings().iter();
        let bindings = bindings
            .map(|(name, value)| format!("{}: {}", text_to_json(name.as_str()), to_json(value)));
        let (store, delayed) = reply.residual_apart();
        let line = AnswerLine::new("true", output)
            .field(
                "bindings",
                &format!("{{{}}}", bindings.collect::<Vec<_>>().join(", ")),
            )
            .terms("store", store);
        if delayed.is_empty() {
            line
        } else {
            line.terms("delayed", delayed)
        }
    }

    /// The line for a goal that was run for its output alone, and succeeded.
    pub fn success(output: &str) -> AnswerLine {
        AnswerLine::new("true", output)
            .field("bindings", "{}")
            .terms("store", &[])
    }

    /// The line for a query that has no more answers.
    pub fn failure(output: &str) -> AnswerLine {
        AnswerLine::new("false", output)
    }

    /// The line for a query that a limit stopped.
    pub fn limit(output: &str, message: &str) -> AnswerLine {
        AnswerLine::new("limit", output).text("message", message)
    }

    /// The line for a query that raised an error.
    pub fn error(output: &str, message: &str) -> AnswerLine {
        AnswerLine::new("error", output).text("message", message)
    }

    /// The line for a query that called `halt(status)`.
    pub fn halt(output: &str, status: i32) -> AnswerLine {
        let line = match status {
            0 => AnswerLine::success(output),
            _ => AnswerLine::error(output, &chr_core::Error::Halted(status).to_string()),
        };
        line.field("halt", &status.to_string())
    }

    /// Adds a field whose value is a string.
    pub fn text(self, key: &str, text: &str) -> AnswerLine {
        self.field(key, &text_to_json(text))
    }

    /// Adds a field whose value is an array of strings, unless the array is empty.
    pub fn texts(self, key: &str, texts: &[String]) -> AnswerLine {
        if texts.is_empty() {
            return self;
        }
        let texts: Vec<String> = texts.iter().map(|text| text_to_json(text)).collect();
        self.field(key, &format!("[{}]", texts.join(", ")))
    }

    fn terms(self, key: &str, terms: &[Term]) -> AnswerLine {
        self.field(key, &to_json(&Term::list(terms.iter().cloned())))
    }

    /// Adds a field whose value is already JSON text.
    pub fn field(mut self, key: &str, json: &str) -> AnswerLine {
        self.0.extend([", ", &text_to_json(key), ": ", json]);
        self
    }
}

impl fmt::Display for AnswerLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}}}", self.0)
    }
}
