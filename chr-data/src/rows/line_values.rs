//! The values of lines that each hold one cell.
//!
//! Lines may come from a command, so there is no looking ahead to settle a column. Each is judged as it comes: a
//! number where nothing is lost, a date, or else text.

use chr_core::Term;
use hashbrown::HashMap;

use super::ambiguity::Ambiguity;
use super::columns::{Column, text_value};
use super::dates::{Dates, is_date};
use super::error::quoted;
use super::numbers::{Mark, Numeral, mark_shown_by};
use super::options::Options;

/// Reads lines as the cells of a CSV file are read.
pub struct LineValues {
    options: Options,
    /// The column that reads every line, if the options ask for numbers.
    forced: Option<Column>,
    dates: Dates,
    /// Whether a line such as `007` has shown that zeros matter.
    has_codes: bool,
    /// The line that gave each float, by the float's bits.
    floats: HashMap<u64, Box<str>>,
}

impl LineValues {
    /// A reader that obeys the options `number`, `decimal`, `dates` and `years`.
    pub fn new(options: Options) -> LineValues {
        LineValues {
            forced: (!options.number.is_empty()).then(|| Column::of_numbers(&options)),
            dates: Dates::new(&[], &options),
            has_codes: false,
            floats: HashMap::new(),
            options,
        }
    }

    /// The value of a line. The error says why the line is ambiguous, and which option decides.
    pub fn value(&mut self, line: &str) -> Result<Term, String> {
        let value = match &mut self.forced {
            Some(column) => column.reading(line, &self.options),
            None => self.reading(line),
        };
        match value {
            Ok(value) => Ok(value.unwrap_or_else(|| text_value(line))),
            Err(ambiguity) => Err(format!(
                "{} {}",
                quoted(line),
                ambiguity.explain("", &self.options)
            )),
        }
    }

    /// The number or date that a line stands for, or `None` if it stays text.
    fn reading(&mut self, line: &str) -> Result<Option<Term>, Ambiguity> {
        let Some(numeral) = Numeral::read(line, self.options.decimal.unwrap_or(Mark::Point)) else {
            return match is_date(line) {
                true => Ok(self
                    .dates
                    .text(line, &self.options)?
                    .map(|text| Term::atom(&*text))),
                false if Numeral::is_one(line) => Err(Ambiguity::Mark),
                false => Ok(None),
            };
        };
        if numeral.has_leading_zero() || numeral.is_integer_with_plus() {
            self.has_codes = true;
            return Ok(None);
        }
        if self.options.decimal.is_none() && line.contains(',') && mark_shown_by(line).is_none() {
            return Err(Ambiguity::Mark);
        }
        if self.has_codes && numeral.fraction().is_some_and(|it| it.ends_with('0')) {
            return Ok(None);
        }
        let value = numeral
            .value()
            .filter(|value| numeral.is_kept_by(value))
            .ok_or(Ambiguity::Digits)?;
        if let Term::Float(float) = value {
            let first = self
                .floats
                .entry(float.to_bits())
                .or_insert_with(|| line.into());
            if **first != *line {
                return Err(Ambiguity::SameNumber(quoted(first)));
            }
        }
        Ok(Some(value))
    }
}
