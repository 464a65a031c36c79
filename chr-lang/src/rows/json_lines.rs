//! A file with a JSON value on each line.

use std::collections::BTreeMap;

use chr_core::Term;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::fault::{Flaw, Halt};
use super::json::{complaint, convert, from_json};
use super::options::{Options, plain_name};
use super::text::{Line, Poll, Text};

#[derive(Default)]
pub(super) struct JsonLines {
    line: usize,
    /// The keys that give an object's cells: those that the options name, or else the first object's.
    keys: Option<Vec<String>>,
    /// A line that has not been dealt with, since reading was stopped.
    held: Option<Line>,
}

impl JsonLines {
    pub(super) fn line(&self) -> usize {
        self.line
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.keys.iter().flatten().map(String::as_str).collect()
    }

    pub(super) fn next_value(
        &mut self,
        text: &mut Text,
        poll: Poll<'_>,
    ) -> Result<Option<Term>, Halt> {
        let Some(line) = self.next_line(text, poll)? else {
            return Ok(None);
        };
        Ok(Some(
            from_json(line.trim_end()).map_err(|words| self.not_json(words))?,
        ))
    }

    /// The fields of an object, the items of an array, or any other value alone.
    pub(super) fn next_cells(
        &mut self,
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Option<Vec<Term>>, Halt> {
        let Some(line) = self.next_line(text, poll)? else {
            return Ok(None);
        };
        if line.trim_start().starts_with('{') {
            return Ok(Some(self.fields(line.trim_end(), options)?));
        }
        let value = from_json(line.trim_end()).map_err(|words| self.not_json(words))?;
        if self.keys.is_some() || !options.columns.is_empty() {
            return Err(Flaw::new(
                self.line,
                "the line is not an object, so it has no named fields",
            )
            .into());
        }
        let items = value
            .as_list()
            .map(|items| items.into_iter().cloned().collect());
        Ok(Some(items.unwrap_or_else(|| vec![value])))
    }

    fn fields(&mut self, line: &str, options: &Options) -> Result<Vec<Term>, Flaw> {
        let mut fields: BTreeMap<String, &RawValue> =
            serde_json::from_str(line).map_err(|error| self.not_json(complaint(error)))?;
        let takes_all = options.columns.is_empty();
        if self.keys.is_none() {
            self.keys = Some(if takes_all {
                let ordered: Map<String, Value> =
                    serde_json::from_str(line).map_err(|error| self.not_json(complaint(error)))?;
                ordered.into_iter().map(|(key, _)| key).collect()
            } else {
                options.columns.clone()
            });
        }
        let differs = |key: &str, words: &str| {
            let advice = options.advise(&[("columns", "Names")]);
            Flaw::new(
                self.line,
                format!("the key {key:?} {words}; to choose the keys, {advice}"),
            )
        };
        let mut cells = Vec::new();
        for key in self.keys.iter().flatten() {
            let alike = || {
                fields
                    .iter()
                    .find(|(other, _)| plain_name(other) == plain_name(key))
            };
            let value = match takes_all {
                true => Some(
                    fields
                        .remove(key)
                        .ok_or_else(|| differs(key, "of the first object is missing"))?,
                ),
                false => fields
                    .get(key)
                    .or_else(|| alike().map(|(_, value)| value))
                    .copied(),
            };
            let value = value.map_or(Ok(Term::atom("null")), |value| convert(value, 1));
            cells.push(value.map_err(|words| self.not_json(words))?);
        }
        match fields.keys().next() {
            Some(key) if takes_all => Err(differs(key, "is not in the first object")),
            _ => Ok(cells),
        }
    }

    fn next_line(&mut self, text: &mut Text, poll: Poll<'_>) -> Result<Option<String>, Halt> {
        while self.held.is_none() {
            let Some(line) = text.next(poll)? else {
                return Ok(None);
            };
            self.held = Some(line).filter(|line| !line.is_filler());
        }
        let opens_objects = |line: &Line| {
            line.text
                .trim_start()
                .strip_prefix('[')
                .is_some_and(|it| it.trim_start().starts_with('{'))
        };
        if let Some(line) = &self.held
            && self.line == 0
            && (line.text.trim() == "[" || opens_objects(line) && text.is_spent(poll)?)
        {
            let words =
                "the file is one JSON array, and JSON Lines has each object on a line of its own";
            return Err(Flaw::new(line.number, words).into());
        }
        Ok(self.held.take().map(|line| {
            self.line = line.number;
            line.text
        }))
    }

    fn not_json(&self, words: String) -> Flaw {
        Flaw::new(
            self.line,
            format!("the line cannot be read as one JSON value: {words}"),
        )
    }
}
