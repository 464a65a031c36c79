//! Splits lines into the text of cells.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::error::LineError;
use super::text::{Line, MAX_ROW_BYTES};

/// Like `str::trim`, with a fast path for text that has no space to remove.
#[inline]
pub(super) fn trimmed(cell: &str) -> &str {
    let is_visible = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_visible(cell.as_bytes().first()) && is_visible(cell.as_bytes().last()) {
        cell
    } else {
        cell.trim()
    }
}

/// The cells of one row, without their quotes and the spaces outside those.
#[derive(Clone, Default)]
pub(super) struct Cells {
    /// The line on which the row begins.
    pub(super) line: usize,
    text: String,
    ends: Vec<usize>,
}

impl Cells {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The cell at a position, or the empty string beyond the end of the row.
    pub(super) fn get(&self, position: usize) -> &str {
        let Some(&end) = self.ends.get(position) else {
            return "";
        };
        &self.text[position
            .checked_sub(1)
            .map_or(0, |before| self.ends[before])..end]
    }

    /// The cells, each trimmed of spaces.
    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.len()).map(|position| trimmed(self.get(position)))
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn extent(&self) -> usize {
        self.iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }

    fn has_content(&self) -> bool {
        self.iter().any(|cell| !cell.is_empty())
    }

    /// Whether the row is a line of dashes or the like, as drawn under a header. A single dash is a value.
    pub(super) fn is_rule(&self) -> bool {
        let is_stroke = |byte: u8| b"-=:+ ".contains(&byte);
        self.iter().all(|cell| cell.bytes().all(is_stroke))
            && self
                .iter()
                .any(|cell| cell.contains("--") || cell.contains("==="))
    }

    pub(super) fn filled(&self) -> usize {
        self.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// Assembles rows from lines, and holds each row once it is complete.
///
/// The splitter drives `csv_core` one cell at a time. That allows a space before a quote, and reveals a misplaced
/// quote, which the parser would pass over and so join two rows.
pub(super) struct Splitter {
    parser: Reader,
    separator: u8,
    pub(super) row: Cells,
    /// The buffer into which the parser writes a cell.
    cell: Vec<u8>,
    used: usize,
    /// Whether the last line ended inside quotes.
    is_open: bool,
    /// How many quotes the current cell has had.
    quotes: usize,
}

impl Splitter {
    pub(super) fn new(separator: u8) -> Splitter {
        Splitter {
            parser: ReaderBuilder::new().delimiter(separator).build(),
            separator,
            row: Cells::default(),
            cell: Vec::new(),
            used: 0,
            is_open: false,
            quotes: 0,
        }
    }

    /// Adds a line, and returns whether it completes a row that is not blank.
    pub(super) fn push(&mut self, line: &Line) -> Result<bool, LineError> {
        if !self.is_open {
            if line.is_filler() {
                return Ok(false);
            }
            self.row.line = line.number;
            self.row.text.clear();
            self.row.ends.clear();
            if self.separator.is_ascii() && !line.text.as_bytes().contains(&b'"') {
                self.split_unquoted(&line.text);
                return Ok(self.row.has_content());
            }
        } else if self.row.text.len() + self.used > MAX_ROW_BYTES {
            self.finish()?;
        }
        let mut input = line.text.as_bytes();
        self.cell
            .resize(self.cell.len().max(self.used + input.len()), 0);
        loop {
            if !self.is_open {
                let is_padding = |byte: &&u8| b" \t".contains(byte) && **byte != self.separator;
                input = &input[input.iter().take_while(is_padding).count()..];
            }
            let is_quoted = self.is_open || input.first() == Some(&b'"');
            let (result, read, written) =
                self.parser.read_field(input, &mut self.cell[self.used..]);
            let raw;
            (raw, input) = input.split_at(read);
            self.used += written;
            if is_quoted {
                self.quotes += raw.iter().filter(|&&byte| byte == b'"').count();
            }
            let ReadFieldResult::Field { record_end } = result else {
                self.is_open = true;
                return Ok(false);
            };
            self.end_cell(is_quoted.then(|| &raw[..read.saturating_sub(1)]))?;
            if record_end {
                return Ok(self.row.has_content());
            }
        }
    }

    /// Splits a line that has no quote. The result is the parser's, in a fraction of its time.
    fn split_unquoted(&mut self, line: &str) {
        let mut start = 0;
        for cell in line.as_bytes().split(|&byte| byte == self.separator) {
            self.row
                .text
                .push_str(trimmed(&line[start..start + cell.len()]));
            self.row.ends.push(self.row.text.len());
            start += cell.len() + 1;
        }
    }

    /// Finishes the current cell. For a cell in quotes, `quoted` is its last line as written.
    fn end_cell(&mut self, quoted: Option<&[u8]>) -> Result<(), LineError> {
        let cell = String::from_utf8_lossy(&self.cell[..self.used]);
        match quoted.map(|raw| (raw.trim_ascii_end(), raw.len())) {
            None => self.row.text.push_str(cell.trim()),
            Some((raw, length)) if raw.ends_with(b"\"") && self.quotes.is_multiple_of(2) => {
                let end = cell.len().saturating_sub(length - raw.len());
                self.row.text.push_str(cell.get(..end).unwrap_or(&cell));
            }
            Some(_) => {
                return Err(self
                    .error("goes on after its closing quote; write a quote inside quotes twice"));
            }
        }
        self.row.ends.push(self.row.text.len());
        (self.used, self.quotes, self.is_open) = (0, 0, false);
        Ok(())
    }

    /// Checks that the file may end here.
    pub(super) fn finish(&self) -> Result<(), LineError> {
        match self.is_open {
            true => Err(self.error("opens a quote that is never closed")),
            false => Ok(()),
        }
    }

    fn error(&self, words: &str) -> LineError {
        LineError::new(
            self.row.line,
            format!("the cell in column {} {words}", self.row.len() + 1),
        )
    }
}

/// The rows of some lines, up to any that cannot be split.
pub(super) fn split(lines: &[Line], separator: u8) -> (Vec<Cells>, Option<LineError>) {
    let (mut splitter, mut rows) = (Splitter::new(separator), Vec::new());
    for line in lines {
        match splitter.push(line) {
            Ok(true) => rows.push(splitter.row.clone()),
            Ok(false) => {}
            Err(error) => return (rows, Some(error)),
        }
    }
    (rows, splitter.finish().err())
}
