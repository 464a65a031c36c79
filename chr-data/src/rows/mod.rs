//! Data files as rows of terms.
//!
//! A file does not say how it is written, so its first lines are looked at before any row is given. They settle
//! the separator, where the header is, and what each column holds. After that rows stream, and one that
//! contradicts what was settled is a [`RowError`]: the meaning of a column never changes on the way. Nothing that
//! could be read in two ways is guessed. The error names the place, and the one of the [`Options`] that decides.
//!
//! Data flows from `text` (lines) through `cells` (the text of a row) and `layout` and `header` to `columns`
//! (values). JSON has its types written out, so `json_items` and `json_lines` take the place of the middle steps, as
//! `typed` does for a table whose header gives its types.

mod accents;
mod ambiguity;
mod amounts;
mod cells;
mod columns;
mod dates;
mod error;
mod header;
mod json;
mod json_items;
mod json_lines;
mod layout;
mod line_values;
mod numbers;
mod options;
mod sample;
mod table;
mod text;
mod typed;
mod vocabulary;

use std::path::{Path, PathBuf};

use chr_core::Term;

pub use self::error::RowError;
use self::error::{LineError, ReadError};
pub(crate) use self::json::{MAX_DEPTH as MAX_JSON_DEPTH, TERM_KEY};
pub use self::json::{from_json, json_fields, json_items, record};
use self::json_lines::JsonLines;
pub(crate) use self::json_lines::is_read_as_written;
pub use self::line_values::LineValues;
pub(crate) use self::options::Declared;
pub use self::options::{Options, Spelling};
pub(crate) use self::sample::FileSample;
use self::table::Table;
pub(crate) use self::text::MAX_ROW_BYTES;
pub use self::text::Poll;
use self::text::Text;
pub(crate) use self::typed::CellType;
use self::typed::TypedTable;

/// How a file is written.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Format {
    /// Cells with a separator between them.
    Csv,
    /// A JSON value on each line, or one array of them.
    JsonLines,
}

/// The rows of a file, which is opened when the first is asked for.
pub struct Rows {
    path: PathBuf,
    options: Options,
    text: Option<Text>,
    reader: Reader,
    /// Whether the format is for the first line to tell, since no name or option does.
    pub(crate) may_be_json: bool,
    /// The error that every later request repeats, since going on would lose a row and stopping would look like the end.
    error: Option<LineError>,
}

enum Reader {
    /// The table, or `None` until its first lines have been sampled.
    Csv(Option<Box<Table>>),
    Typed(Box<TypedTable>),
    JsonLines(Box<JsonLines>),
}

impl Reader {
    /// Replaces a reader of CSV that has not begun by the one that the first line calls for. If the text `may_be_json`,
    /// its first character tells.
    fn choose(
        &mut self,
        text: &mut Text,
        options: &Options,
        may_be_json: bool,
        poll: Poll<'_>,
    ) -> Result<(), ReadError> {
        if matches!(self, Reader::Csv(None)) {
            let first = text.sample(poll)?.iter().find(|it| !it.is_filler());
            if may_be_json && first.is_none_or(|it| it.text.trim_start().starts_with(['{', '['])) {
                *self = Reader::JsonLines(Box::default());
            } else if let Some(table) = TypedTable::of(text, options, poll)? {
                *self = Reader::Typed(Box::new(table));
            }
        }
        Ok(())
    }
}

impl Rows {
    /// A reader for the file at `path`, which is not opened yet.
    pub fn new(path: impl Into<PathBuf>, format: Format, options: Options) -> Rows {
        let (path, mut json): (PathBuf, _) = (path.into(), JsonLines::default());
        json.items.is_document = path
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("json"));
        Rows {
            path,
            options,
            text: None,
            may_be_json: false,
            reader: match format {
                Format::Csv => Reader::Csv(None),
                Format::JsonLines => Reader::JsonLines(Box::new(json)),
            },
            error: None,
        }
    }

    /// The path of the file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line on which the last row began.
    pub fn line(&self) -> usize {
        match &self.reader {
            Reader::Csv(table) => table.as_ref().map_or(0, |table| table.line()),
            Reader::Typed(table) => table.line(),
            Reader::JsonLines(lines) => lines.line(),
        }
    }

    /// The names of the cells of the last row. A JSON array's have none.
    pub fn names(&self) -> Vec<&str> {
        match &self.reader {
            Reader::Csv(table) => table.iter().flat_map(|table| table.names()).collect(),
            Reader::Typed(table) => table.names(),
            Reader::JsonLines(lines) => lines.names(),
        }
    }

    /// Samples the first values of each column, without consuming a row.
    pub(crate) fn sample(&mut self, poll: Poll<'_>) -> Result<FileSample, RowError> {
        let samples = self.read(poll, |reader, text, options| match reader {
            Reader::Csv(table) => Ok(settled(table, text, options, poll)?.samples.clone()),
            Reader::Typed(_) => Ok(Vec::new()),
            Reader::JsonLines(lines) => lines.samples(text, options, poll),
        })?;
        let path = self.path.clone();
        Ok(FileSample {
            path,
            samples,
            spelling: self.options.spelling,
        })
    }

    /// The cells of the next row.
    pub fn next_cells(&mut self, poll: Poll<'_>) -> Result<Option<Vec<Term>>, RowError> {
        self.read(poll, |reader, text, options| match reader {
            Reader::Csv(table) => settled(table, text, options, poll)?.next(text, options, poll),
            Reader::Typed(table) => table.next(text, poll),
            Reader::JsonLines(lines) => lines.next_cells(text, options, poll),
        })
    }

    /// The next row as one value: a record, the cell of the one column that the options name, or a JSON value.
    pub fn next_value(&mut self, poll: Poll<'_>) -> Result<Option<Term>, RowError> {
        if matches!(self.reader, Reader::JsonLines(_)) && self.options.columns.is_empty() {
            return self.read(poll, |reader, text, options| match reader {
                Reader::JsonLines(lines) => lines.next_value(text, options, poll),
                _ => unreachable!("the format is JSON Lines"),
            });
        }
        match self.next_cells(poll)? {
            Some(mut cells) if self.options.is_one_column => Ok(cells.pop()),
            Some(cells) => record(self.names().into_iter().zip(cells))
                .map(Some)
                .map_err(|words| self.placed(LineError::new(self.line(), words))),
            None => Ok(None),
        }
    }

    fn read<T>(
        &mut self,
        poll: Poll<'_>,
        step: impl FnOnce(&mut Reader, &mut Text, &Options) -> Result<T, ReadError>,
    ) -> Result<T, RowError> {
        if let Some(error) = &self.error {
            return Err(self.placed(error.clone()));
        }
        let text = match &mut self.text {
            Some(text) => text,
            closed => closed.insert(Text::open(&self.path, &self.options, poll)?),
        };
        let chosen = self
            .reader
            .choose(text, &self.options, self.may_be_json, poll);
        match chosen.and_then(|()| step(&mut self.reader, text, &self.options)) {
            Ok(row) => Ok(row),
            Err(ReadError::Stopped(exception)) => Err(RowError::Stopped(exception)),
            Err(ReadError::Invalid(error)) => {
                self.error = Some(error.clone());
                Err(self.placed(error))
            }
        }
    }

    fn placed(&self, error: LineError) -> RowError {
        RowError::Unreadable(format!(
            "{}:{}: {}",
            self.path.display(),
            error.line,
            error.message
        ))
    }
}

fn settled<'a>(
    table: &'a mut Option<Box<Table>>,
    text: &mut Text,
    options: &Options,
    poll: Poll<'_>,
) -> Result<&'a mut Table, ReadError> {
    Ok(match table {
        Some(table) => table,
        unsettled => unsettled.insert(Box::new(Table::new(text, options, poll)?)),
    })
}
