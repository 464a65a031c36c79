//! A CSV file whose layout and columns are settled.

use chr_core::Term;
use hashbrown::HashSet;

use super::cells::{Cells, Splitter, split};
use super::columns::{Column, Conventions, prevails};
use super::error::{LineError, ReadError, quoted};
use super::numbers::{Numeral, mark_shown_by};
use super::options::{Options, plain_name};
use super::sample::ColumnSample;
use super::text::{Poll, Text};
use super::{header, layout};

const MAX_COLUMNS: usize = 16_384;
const TOTALS: [&str; 7] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "totaal",
];

pub(super) struct Table {
    splitter: Splitter,
    /// The first line that may hold data.
    start: usize,
    /// The header, or else the first row.
    first: Cells,
    has_header: bool,
    /// The line that is drawn directly under the header.
    rule: Option<usize>,
    /// For each cell of a row, whether it belongs to a column. Any other must be empty.
    is_column: Vec<bool>,
    /// The wanted columns, in the order in which their cells are returned.
    columns: Vec<Column>,
    pub(super) samples: Vec<ColumnSample>,
    /// Whether the splitter holds a row that is still to be processed, because a poll interrupted the reading.
    has_row: bool,
}

impl Table {
    pub(super) fn new(
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Table, ReadError> {
        let lines = text.sample(poll)?;
        let is_partial = Text::is_full(lines);
        let declared = lines.first().and_then(layout::declared_separator);
        let lines = &lines[usize::from(declared.is_some())..];
        let separator = options
            .separator
            .or(declared)
            .unwrap_or_else(|| layout::separator(lines));
        let (rows, error) = split(lines, separator);
        let has_header = options.has_header.unwrap_or(true);
        let is_searched = has_header && options.skip.is_none();
        let rows = &rows[if is_searched {
            layout::titles(&rows)
        } else {
            0
        }..];
        let first = match (rows.first(), error) {
            (Some(first), _) => first.clone(),
            (None, Some(error)) => return Err(error.into()),
            (None, None) if has_header => {
                return Err(LineError::new(1, "the file is empty: it has no header").into());
            }
            (None, None) => Cells::default(),
        };
        if first.len() > MAX_COLUMNS {
            return Err(LineError::new(
                first.line,
                format!("there are more than {MAX_COLUMNS} columns"),
            )
            .into());
        }
        let body = &rows[usize::from(has_header)..];
        let mut table = Table {
            splitter: Splitter::new(separator),
            start: rows
                .first()
                .map_or(1 + usize::from(declared.is_some()), |first| first.line),
            first,
            has_header,
            rule: body
                .first()
                .filter(|row| has_header && row.is_rule())
                .map(|row| row.line),
            samples: Vec::new(),
            is_column: Vec::new(),
            columns: Vec::new(),
            has_row: false,
        };
        table.settle_columns(body, is_partial, separator, options)?;
        Ok(table)
    }

    fn settle_columns(
        &mut self,
        body: &[Cells],
        is_partial: bool,
        separator: u8,
        options: &Options,
    ) -> Result<(), LineError> {
        let body: Vec<&Cells> = body
            .iter()
            .filter(|row| !self.belongs_to_header(row))
            .collect();
        let cells_of = |position: usize| -> Vec<&str> {
            body.iter().map(|row| row.get(position).trim()).collect()
        };
        let samples: Vec<Vec<&str>> = (0..self.first.len()).map(cells_of).collect();
        let is_used = |(name, cells): (&str, &Vec<&str>)| {
            !name.is_empty() || cells.iter().any(|it| !it.is_empty())
        };
        self.is_column = self.first.iter().zip(&samples).map(is_used).collect();
        if !self.has_header {
            let width = self
                .is_column
                .iter()
                .rposition(|&it| it)
                .map_or(0, |last| last + 1);
            self.is_column[..width].fill(true);
        }
        let numeric: Vec<usize> = (0..samples.len())
            .filter(|&at| prevails(&samples[at], Numeral::is_one))
            .collect();
        // A row of another width has a message of its own, which says more.
        let fits =
            |row: &&Cells| row.len() >= self.first.extent() && row.extent() <= self.first.len();
        if self.has_header && body.first().is_none_or(fits) {
            header::check(&self.first, &body, &samples, options)?;
        }
        let mut marks = numeric
            .iter()
            .flat_map(|&at| &samples[at])
            .filter_map(|cell| mark_shown_by(cell));
        let mark = marks
            .next()
            .filter(|&first| marks.all(|mark| mark == first));
        let conventions = Conventions { separator, mark };

        let names = self.all_names();
        let find = |wanted: &[String]| -> Result<Vec<usize>, LineError> {
            wanted
                .iter()
                .map(|name| self.position_of(name, &names))
                .collect()
        };
        let (text, number, mut wanted) = (
            find(&options.text)?,
            find(&options.number)?,
            find(&options.columns)?,
        );
        if wanted.is_empty() {
            wanted.extend((0..names.len()).filter(|&position| self.is_column[position]));
        }
        for (argument, &position) in wanted.iter().enumerate() {
            let (name, cells) = (names[position].clone(), &samples[position]);
            let stated = options.stated(
                text.contains(&position),
                number.contains(&position),
                argument,
                wanted.len(),
            );
            let column = Column::new(name, position, stated, cells, conventions, options);
            self.samples.push(ColumnSample::new(
                &column,
                column.is_text(),
                cells,
                is_partial,
            ));
            self.columns.push(column);
        }
        Ok(())
    }

    /// A name for each cell of a row, and no two the same.
    fn all_names(&self) -> Vec<String> {
        let mut taken = HashSet::new();
        let name = |(written, number): (&str, usize)| {
            let mut name = if self.has_header {
                plain_name(written)
            } else {
                String::new()
            };
            if name.is_empty() {
                name = format!("column{number}");
            }
            while !taken.insert(name.clone()) {
                name = format!("{name}_{number}");
            }
            name
        };
        self.first.iter().zip(1..).map(name).collect()
    }

    /// The position of the column with this name, or else with this number.
    fn position_of(&self, wanted: &str, names: &[String]) -> Result<usize, LineError> {
        let plain = plain_name(wanted);
        let by_number = || {
            wanted
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&it| it < names.len())
        };
        names
            .iter()
            .position(|name| *name == plain)
            .or_else(by_number)
            .ok_or_else(|| {
                self.error(format!(
                    "there is no column {wanted}; the columns are {}",
                    names.join(", ")
                ))
            })
    }

    fn error(&self, words: String) -> LineError {
        LineError::new(self.start, words)
    }

    pub(super) fn line(&self) -> usize {
        self.splitter.row.line
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    pub(super) fn next(
        &mut self,
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Option<Vec<Term>>, ReadError> {
        loop {
            while !self.has_row {
                let Some(line) = text.next(poll)? else {
                    self.splitter.finish()?;
                    return Ok(None);
                };
                self.has_row = line.number >= self.start && self.splitter.push(&line)?;
            }
            let is_data = !self.belongs_to_header(&self.splitter.row)
                && !self.is_skipped_total(text, options, poll)?;
            self.has_row = false;
            if is_data {
                return Ok(Some(self.values(options)?));
            }
        }
    }

    /// Whether a row is the header, the line under it, or a repeat of it as in joined files. In a table of one column a
    /// repeat may be a value.
    fn belongs_to_header(&self, row: &Cells) -> bool {
        let is_copy = || {
            row.iter().eq(self.first.iter())
                && row.filled() > 1
                && !row.iter().any(layout::is_figure)
        };
        self.has_header && (row.line == self.start || Some(row.line) == self.rule || is_copy())
    }

    fn is_skipped_total(
        &self,
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<bool, ReadError> {
        let row = &self.splitter.row;
        let label = row.iter().find(|cell| !cell.is_empty()).unwrap_or_default();
        let word = label.trim_end_matches(':');
        let is_total = options.keeps_totals != Some(true)
            && TOTALS.iter().any(|total| total.eq_ignore_ascii_case(word))
            && row.iter().any(layout::is_figure)
            && text.is_spent(poll)?;
        if is_total && options.keeps_totals.is_none() {
            let advice = options.advise(&[("totals", "skip"), ("totals", "keep")]);
            let words = format!(
                "the last row, {}, looks like a row of totals; {advice}",
                quoted(label)
            );
            return Err(LineError::new(row.line, words).into());
        }
        Ok(is_total)
    }

    fn values(&mut self, options: &Options) -> Result<Vec<Term>, LineError> {
        let row = &self.splitter.row;
        let width = self
            .is_column
            .iter()
            .rposition(|&it| it)
            .map_or(0, |last| last + 1);
        if row.len() < width || row.len() > width && row.extent() > width {
            let count = if row.len() < width {
                row.len()
            } else {
                row.extent()
            };
            let (cells, start) = (if count == 1 { "cell" } else { "cells" }, self.start);
            let advice = options.advise(&[("separator", "Mark"), ("skip", "N")]);
            let words = format!(
                "the row has {count} {cells}, and that on line {start} has {width}; \
                 quote any cell that holds the separator, or {advice}"
            );
            return Err(LineError::new(row.line, words));
        }
        if let Some(position) =
            (0..width).find(|&at| !self.is_column[at] && !row.get(at).trim().is_empty())
        {
            let (cell, number) = (quoted(row.get(position)), position + 1);
            return Err(LineError::new(
                row.line,
                format!("{cell} is in column {number}, which has no name in the header"),
            ));
        }
        let mut values = Vec::with_capacity(self.columns.len());
        for column in &mut self.columns {
            let value = column.value(row.get(column.position), options);
            values.push(value.map_err(|words| LineError::new(row.line, words))?);
        }
        Ok(values)
    }
}
