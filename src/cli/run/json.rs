//! The lines that `--json` prints.

use std::io;

use chr_core::Term;
use chr_lang::{Reply, text_to_json, to_json};

use crate::cli::console::{self, Stream};
use crate::cli::outcome::{Problem, Status};

/// A line in the making. Terms are written as text, since a tree of JSON values could not be deep enough.
pub struct Line(String);

impl Line {
    fn new(status: &str, output: &str) -> Line {
        Line(format!("{{\"status\": \"{status}\"")).text("output", output)
    }

    pub fn answer(output: &str, reply: &Reply) -> Line {
        let bindings = reply.bindings().iter();
        let bindings = bindings
            .map(|(name, value)| format!("{}: {}", text_to_json(name.as_str()), to_json(value)));
        let (store, delayed) = reply.residual_apart();
        let line = Line::new("true", output)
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

    /// A goal succeeded that was run for its output alone.
    pub fn success(output: &str) -> Line {
        Line::new("true", output)
            .field("bindings", "{}")
            .terms("store", &[])
    }

    pub fn failure(output: &str) -> Line {
        Line::new("false", output)
    }

    pub fn problem(output: &str, problem: &Problem) -> Line {
        match problem.status {
            Status::FALSE => Line::failure(output),
            Status::LIMIT | Status::INTERRUPTED => {
                Line::new("limit", output).text("message", &problem.message)
            }
            _ => Line::new("error", output).text("message", &problem.message),
        }
    }

    pub fn halt(output: &str, status: i32) -> Line {
        let line = match status {
            0 => Line::success(output),
            _ => Line::new("error", output)
                .text("message", &chr_core::Error::Halted(status).to_string()),
        };
        line.field("halt", &status.to_string())
    }

    pub fn text(self, key: &str, text: &str) -> Line {
        self.field(key, &text_to_json(text))
    }

    /// Adds a list of texts, unless it is empty.
    pub fn texts(self, key: &str, texts: &[String]) -> Line {
        if texts.is_empty() {
            return self;
        }
        let texts: Vec<String> = texts.iter().map(|text| text_to_json(text)).collect();
        self.field(key, &format!("[{}]", texts.join(", ")))
    }

    fn terms(self, key: &str, terms: &[Term]) -> Line {
        self.field(key, &to_json(&Term::list(terms.iter().cloned())))
    }

    pub fn field(mut self, key: &str, json: &str) -> Line {
        self.0.extend([", \"", key, "\": ", json]);
        self
    }

    pub fn print(self) -> io::Result<()> {
        Stream::Output
            .line(self.0 + "}")
            .and_then(|()| console::flush())
    }
}
