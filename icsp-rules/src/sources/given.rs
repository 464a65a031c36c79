//! The values that a source has handed over, and how to tell a person where one came from.

use chr_core::{Call, Exception, FromTerm, Operators, Place, Reservation, Term};

use super::waiting::Reading;

/// A message cuts a long list of values, or a large goal, short.
const SHOWN_DEPTH: usize = 10;

pub(super) struct Given {
    /// The source as it was written.
    pub(super) written: Term,
    /// The same without its wrappers.
    inner: Term,
    /// The clause or rule that gave it to its set.
    pub(super) place: Option<Place>,
    /// In the order in which they came, for whatever conditions.
    pub(super) values: Vec<Term>,
    /// The line of each, if it was read from a file or a process.
    lines: Vec<Option<usize>>,
    held: Vec<Reservation>,
}

impl Given {
    pub(super) fn new(written: Term, inner: Term, place: Option<Place>) -> Given {
        Given {
            written,
            inner,
            place,
            values: Vec::new(),
            lines: Vec::new(),
            held: Vec::new(),
        }
    }

    /// It counts against no limit.
    pub(super) fn copy(&self) -> Given {
        Given {
            values: self.values.clone(),
            lines: self.lines.clone(),
            ..Given::new(self.written.clone(), self.inner.clone(), self.place.clone())
        }
    }

    pub(super) fn reading(&self, requests: usize, has_ended: bool) -> Reading {
        Reading {
            source: self.written.clone(),
            requests,
            values: self.values.len(),
            has_ended,
        }
    }

    /// Gives its position.
    pub(super) fn push(&mut self, value: Term, line: Option<usize>) -> usize {
        self.values.push(value);
        self.lines.push(line);
        self.values.len() - 1
    }

    /// Counts memory against the engine's limit for as long as the source lasts.
    pub(super) fn hold(&mut self, call: &mut Call<'_>, bytes: usize) -> Result<(), Exception> {
        self.held.push(call.reserve_memory(bytes)?);
        Ok(())
    }

    /// "the source ... at ...".
    pub(super) fn source(&self, operators: &Operators) -> String {
        let place = self
            .place
            .as_ref()
            .map(|place| format!(" at {place}"))
            .unwrap_or_default();
        format!("the source {}{place}", show(&self.written, operators))
    }

    /// Says where the value at a position came from.
    pub(super) fn origin(&self, position: usize, operators: &Operators) -> Option<String> {
        let spot = match (self.inner.parts(), self.lines.get(position)?) {
            (Some(("lines" | "csv" | "jsonl", [path, ..])), Some(line)) => {
                format!(
                    "at {}:{line}, from",
                    String::from_term(path).unwrap_or_default()
                )
            }
            (_, Some(line)) => format!("on line {line} of"),
            (_, None) => format!("value {} of", position + 1),
        };
        Some(format!(
            "{} is {spot} {}",
            show(&self.values[position], operators),
            self.source(operators)
        ))
    }
}

pub(super) fn show(term: &Term, operators: &Operators) -> String {
    let unnamed = term.map_variables(|_| Term::var("_"));
    unnamed
        .display(operators)
        .quoted(true)
        .spaced(true)
        .max_depth(SHOWN_DEPTH)
        .to_string()
}

pub(super) fn bytes_of(value: &Term) -> usize {
    let text_of = |term: &Term| match term {
        Term::String(text) => text.len(),
        Term::Atom(name) => name.as_str().len(),
        _ => 0,
    };
    value
        .subterms()
        .map(|term| 2 * size_of::<Term>() + text_of(term))
        .sum()
}
