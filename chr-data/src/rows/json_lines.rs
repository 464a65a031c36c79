//! The rows of a JSON file as terms.

use chr_core::Term;
use hashbrown::{HashMap, HashSet};
use serde_json::value::RawValue;

use super::accents::composed;
use super::columns::Column;
use super::dates::is_date;
use super::error::{LineError, ReadError};
use super::json::{complaint, convert, escaped_term, fields, record, string};
use super::json_items::Items;
use super::options::{Options, plain_name};
use super::sample::ColumnSample;
use super::text::{Poll, SAMPLE_LINES, Text};

#[derive(Default)]
pub(super) struct JsonLines {
    pub(super) items: Items,
    line: usize,
    /// The keys that give an object's cells: those that the options name, or else the first object's.
    keys: Option<Vec<String>>,
    /// The columns by key, or for an array's items by number.
    columns: HashMap<String, Column>,
}

/// The values of a row as they were written, each with its key or its number.
struct Row<'a> {
    is_object: bool,
    values: Vec<(String, &'a RawValue)>,
}

impl<'a> Row<'a> {
    /// The fields of an object, the items of an array, or any other value alone.
    fn read(text: &'a str) -> Result<Row<'a>, String> {
        let (text, is_object) = (text.trim_end(), text.trim_start().starts_with('{'));
        if is_object {
            let values = fields(text, composed)?;
            return Ok(Row { is_object, values });
        }
        let items = match text.trim_start().starts_with('[') {
            true => serde_json::from_str(text),
            false => serde_json::from_str(text).map(|value| vec![value]),
        };
        let numbers = (1usize..).map(|number| number.to_string());
        let values = numbers.zip(items.map_err(complaint)?).collect();
        Ok(Row { is_object, values })
    }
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
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Option<Term>, ReadError> {
        let Some(item) = self.next_item(text, options, poll)? else {
            return Ok(None);
        };
        let row = Row::read(&item).map_err(|words| self.not_json(words))?;
        let mut cells = self.cells(
            row.values.iter().map(|(key, value)| (&**key, Some(*value))),
            options,
        )?;
        if row.is_object {
            let fields = row.values.iter().map(|(key, _)| key).zip(cells);
            return Ok(Some(record(fields).map_err(|words| self.not_json(words))?));
        }
        Ok(if item.trim_start().starts_with('[') {
            Some(Term::list(cells))
        } else {
            cells.pop()
        })
    }

    pub(super) fn next_cells(
        &mut self,
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Option<Vec<Term>>, ReadError> {
        let Some(item) = self.next_item(text, options, poll)? else {
            return Ok(None);
        };
        let row = Row::read(&item).map_err(|words| self.not_json(words))?;
        let is_number = |key: &String| key.parse::<usize>().is_ok();
        if !row.is_object
            && !self
                .keys
                .iter()
                .flatten()
                .chain(&options.columns)
                .all(is_number)
        {
            return Err(LineError::new(
                self.line,
                "the row is not an object, so it has no named fields",
            )
            .into());
        }
        if !row.is_object && options.columns.is_empty() {
            let values = row
                .values
                .iter()
                .map(|(number, value)| (&**number, Some(*value)));
            return Ok(Some(self.cells(values, options)?));
        }
        let keys = self
            .keys
            .take()
            .unwrap_or_else(|| match options.columns.is_empty() {
                true => row.values.iter().map(|(key, _)| key.clone()).collect(),
                false => options.columns.clone(),
            });
        let values = self.chosen(&keys, &row, options);
        let cells = values
            .and_then(|values| self.cells(keys.iter().map(String::as_str).zip(values), options));
        self.keys = Some(keys);
        Ok(Some(cells?))
    }

    /// The value for each key. Unless the options chose the keys, the row must have exactly these.
    fn chosen<'a>(
        &self,
        keys: &[String],
        row: &Row<'a>,
        options: &Options,
    ) -> Result<Vec<Option<&'a RawValue>>, LineError> {
        if row.values.iter().map(|(key, _)| key).eq(keys) {
            return Ok(row.values.iter().map(|(_, value)| Some(*value)).collect());
        }
        let by_key: HashMap<&str, &RawValue> = row
            .values
            .iter()
            .map(|(key, value)| (&**key, *value))
            .collect();
        if !options.columns.is_empty() {
            return Ok(keys
                .iter()
                .map(|key| by_key.get(&**key).copied().or_else(|| alike(key, row)))
                .collect());
        }
        let known: HashSet<&String> = keys.iter().collect();
        let missing = keys.iter().find(|key| !by_key.contains_key(key.as_str()));
        let (key, words) = match (
            missing,
            row.values.iter().find(|(key, _)| !known.contains(key)),
        ) {
            (Some(key), _) => (key, "of the first object is missing"),
            (_, Some((key, _))) => (key, "is not in the first object"),
            _ => return Ok(keys.iter().map(|key| by_key.get(&**key).copied()).collect()),
        };
        let advice = options.advise(&[("columns", "Names")]);
        Err(LineError::new(
            self.line,
            format!("the key {key:?} {words}; to choose the keys, {advice}"),
        ))
    }

    fn cells<'a>(
        &mut self,
        values: impl ExactSizeIterator<Item = (&'a str, Option<&'a RawValue>)>,
        options: &Options,
    ) -> Result<Vec<Term>, LineError> {
        let width = values.len();
        let cell = |(position, (key, value)): (usize, (&str, Option<&RawValue>))| {
            let Some(value) = value else {
                return Ok(Term::atom("null"));
            };
            if let Some(term) = escaped_term(value) {
                return term.map_err(|words| LineError::new(self.line, words));
            }
            let new = || Column::of_json(key, position, width, options);
            let column = self.columns.entry_ref(key).or_insert_with(new);
            let term = match value.get().as_bytes() {
                [b'"', ..] => string(value).and_then(|text| column.value_of_string(&text, options)),
                [b'-' | b'0'..=b'9', ..] if column.is_verbatim() => Ok(Term::atom(value.get())),
                _ => convert(value, 1, composed).map(|term| column.as_declared(term)),
            };
            term.map_err(|words| LineError::new(self.line, words))
        };
        values.enumerate().map(cell).collect()
    }

    /// The first values of each key that is wanted.
    pub(super) fn samples(
        &mut self,
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Vec<ColumnSample>, ReadError> {
        let items = self.items.sample(SAMPLE_LINES, text, poll)?;
        let rows: Vec<Row> = items
            .iter()
            .take(SAMPLE_LINES)
            .filter_map(|item| Row::read(&item.text).ok())
            .collect();
        let keys: Vec<&String> = match options.columns.is_empty() {
            true => rows
                .iter()
                .take(1)
                .flat_map(|row| &row.values)
                .map(|(key, _)| key)
                .collect(),
            false => options.columns.iter().collect(),
        };
        let sample = |(position, key): (usize, &&String)| {
            let value_in = |row: &Row<'_>| match row.values.get(position) {
                Some((own, value)) if own == *key => Some(value.get().to_owned()),
                _ => alike(key, row).map(|value| value.get().to_owned()),
            };
            let values: Vec<String> = rows.iter().filter_map(value_in).collect();
            let column = Column::of_json(key, position, keys.len(), options);
            let has_strings = values.iter().any(|value| value.starts_with('"'));
            let is_text = column.is_verbatim() || has_strings && !column.is_stated;
            let cells: Vec<&str> = values.iter().map(|value| value.trim_matches('"')).collect();
            ColumnSample::new(&column, is_text, &cells, rows.len() == SAMPLE_LINES)
        };
        Ok(keys.iter().enumerate().map(sample).collect())
    }

    fn next_item(
        &mut self,
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Option<String>, ReadError> {
        if let Some(key) = options.only_for_csv() {
            return Err(
                LineError::new(1, format!("the option {key} does not apply to JSON")).into(),
            );
        }
        if let Some(item) = self.items.next(text, poll)? {
            self.line = item.number;
            return Ok(Some(item.text));
        }
        let is_met = |name: &&String| {
            self.columns
                .keys()
                .any(|key| plain_name(key) == plain_name(name))
        };
        match options.named().find(|name| self.line > 0 && !is_met(name)) {
            Some(name) => {
                Err(LineError::new(self.line, format!("no row has given the key {name:?}")).into())
            }
            None => Ok(None),
        }
    }

    fn not_json(&self, words: String) -> LineError {
        LineError::new(
            self.line,
            format!("the line cannot be read as one JSON value: {words}"),
        )
    }
}

/// The value of a key, ignoring differences of case and punctuation in its spelling.
fn alike<'a>(key: &str, row: &Row<'a>) -> Option<&'a RawValue> {
    let plain = plain_name(key);
    row.values
        .iter()
        .find(|(other, _)| plain_name(other) == plain)
        .map(|(_, value)| *value)
}

/// Whether a JSON string is read as the atom of just this text. One that `is_cell`, and not a part of one, may be read as
/// a date.
pub(crate) fn is_read_as_written(text: &str, is_cell: bool) -> bool {
    let is_standard_date = || {
        text.len() == 10
            && text
                .parse::<jiff::civil::Date>()
                .is_ok_and(|it| it.to_string() == text)
    };
    (text.is_ascii() || composed(text.into()) == text)
        && !(is_cell && is_date(text) && !is_standard_date())
}
