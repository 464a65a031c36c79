//! The values that a source has returned, and messages that say where each came from.

use std::sync::Arc;

use chr_core::{Call, Exception, Operators, Place, Reservation, Term};
use hashbrown::HashMap;

use super::waiting::SourceStatus;
use crate::sources::text::files::path_of;
use crate::sources::text::numerals;

/// The depth at which a message abbreviates a long list of values or a large goal.
const SHOWN_DEPTH: usize = 10;

/// What names a source in a message.
pub(crate) struct Label {
    /// The source as it was written.
    pub(crate) written: Term,
    /// The clause or rule that attached the source to its set.
    pub(crate) place: Option<Place>,
}

impl Label {
    /// Describes the source, as "the source SOURCE at PLACE".
    pub(crate) fn describe(&self, operators: &Operators) -> String {
        let place = self.place.as_ref().map(|place| format!(" at {place}"));
        let written = show(&self.written, operators);
        format!("the source {written}{}", place.unwrap_or_default())
    }
}

pub(crate) struct Given {
    pub(crate) label: Arc<Label>,
    /// The source without its wrappers.
    pub(crate) inner: Term,
    /// All the values, for any conditions, in the order in which they arrived.
    pub(crate) values: Vec<Term>,
    /// The line number of each value that was read from a file or a process.
    lines: Vec<Option<usize>>,
    /// The numerals among the values and their fields that may be meant as numbers, each with its first position.
    numerals: HashMap<Term, usize>,
    held: Vec<Reservation>,
}

impl Given {
    pub(crate) fn new(label: Arc<Label>, inner: Term) -> Given {
        Given {
            label,
            inner,
            values: Vec::new(),
            lines: Vec::new(),
            numerals: HashMap::new(),
            held: Vec::new(),
        }
    }

    /// Returns a copy that does not count against the memory limit.
    pub(crate) fn copy(&self) -> Given {
        Given {
            values: self.values.clone(),
            lines: self.lines.clone(),
            numerals: self.numerals.clone(),
            ..Given::new(self.label.clone(), self.inner.clone())
        }
    }

    pub(crate) fn reading(&self, requests: usize, has_ended: bool) -> SourceStatus {
        SourceStatus {
            source: self.label.written.clone(),
            requests,
            values: self.values.len(),
            has_ended,
        }
    }

    /// Appends a value, and returns its position.
    pub(crate) fn push(&mut self, value: Term, line: Option<usize>) -> usize {
        for (_, numeral) in numerals::doubtful(&self.inner, &value) {
            self.numerals
                .entry(numeral.clone())
                .or_insert(self.values.len());
        }
        self.values.push(value);
        self.lines.push(line);
        self.values.len() - 1
    }

    /// Counts memory against the engine's limit for as long as the source lasts.
    pub(crate) fn hold(&mut self, call: &mut Call<'_>, bytes: usize) -> Result<(), Exception> {
        self.held.push(call.reserve_memory(bytes)?);
        Ok(())
    }

    /// Describes the source for a message.
    pub(crate) fn source(&self, operators: &Operators) -> String {
        self.label.describe(operators)
    }

    /// Says where the value at a position came from.
    pub(crate) fn origin(&self, position: usize, operators: &Operators) -> Option<String> {
        let line = *self.lines.get(position)?;
        Some(self.origin_of(
            &self.values[position],
            ValueLocation { position, line },
            operators,
        ))
    }

    /// Says which column of which record first had this value, if any did.
    pub(crate) fn field_origin(&self, part: &Term, operators: &Operators) -> Option<String> {
        self.values
            .iter()
            .enumerate()
            .find_map(|(position, value)| {
                let (field, _) = value.as_dict()?.fields().find(|(_, it)| *it == part)?;
                Some(format!(
                    "it is in the column {field}; {}",
                    self.origin(position, operators)?
                ))
            })
    }

    /// Says where a value is in the source, whether or not it has been handed over.
    pub(crate) fn origin_of(
        &self,
        value: &Term,
        spot: ValueLocation,
        operators: &Operators,
    ) -> String {
        let spot = match (path_of(&self.inner), spot.line) {
            (Some(path), Some(line)) => format!("at {path}:{line}, from"),
            (None, Some(line)) => format!("on line {line} of"),
            (_, None) => format!("value {} of", spot.position + 1),
        };
        format!(
            "{} is {spot} {}",
            show(value, operators),
            self.source(operators)
        )
    }

    /// The error for two misordered texts, if this source gave one of them as a numeral that may be a number.
    pub(crate) fn misordered(
        &self,
        a: &Term,
        b: &Term,
        operators: &Operators,
    ) -> Option<Exception> {
        let (numeral, &position) = [a, b]
            .into_iter()
            .find_map(|it| self.numerals.get_key_value(it))?;
        let (field, _) = numerals::doubtful(&self.inner, &self.values[position])
            .find(|(_, it)| *it == numeral)?;
        let origin = self.origin(position, operators)?;
        Some(numerals::refusal(&self.inner, field, a, b).and_message(&origin))
    }
}

/// Where a value is in its source.
#[derive(Clone, Copy)]
pub(crate) struct ValueLocation {
    /// The number of values before this one.
    pub(crate) position: usize,
    /// The value's line number, if it was read from a file or a process.
    pub(crate) line: Option<usize>,
}

pub(crate) fn show(term: &Term, operators: &Operators) -> String {
    let unnamed = term.map_variables(|_| Term::var("_"));
    unnamed
        .display(operators)
        .quoted(true)
        .spaced(true)
        .max_depth(SHOWN_DEPTH)
        .to_string()
}

pub(crate) fn bytes_of(value: &Term) -> usize {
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
