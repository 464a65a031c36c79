//! Cuts a JSON file into the texts of its rows: one on each line, or the items of one array.

use std::collections::VecDeque;

use super::error::{LineError, ReadError};
use super::text::{Line, MAX_ROW_BYTES, Poll, Text};

/// The text of a row, and the line on which it begins.
pub(super) type Item = Line;

#[derive(Default)]
pub(super) struct Items {
    /// Whether a lone array on one line holds the rows, whatever its items. In JSON Lines it can be one row.
    pub(super) is_document: bool,
    layout: Layout,
    /// A line that is still to be processed, because a poll interrupted the reading.
    held: Option<Line>,
    ahead: VecDeque<Item>,
}

#[derive(Default)]
enum Layout {
    #[default]
    Unknown,
    Lines,
    Array(Array),
}

/// The progress through a top-level array. Only brackets and quotes are tracked here; `serde_json` checks each item.
#[derive(Default)]
struct Array {
    /// The line of the opening bracket.
    start: usize,
    depth: usize,
    is_closed: bool,
    /// The text of the unfinished item.
    item: Option<Item>,
}

impl Items {
    pub(super) fn next(
        &mut self,
        text: &mut Text,
        poll: Poll<'_>,
    ) -> Result<Option<Item>, ReadError> {
        self.sample(1, text, poll)?;
        Ok(self.ahead.pop_front())
    }

    /// Looks ahead at the next items, at least as many as asked for if the file has them, without consuming any.
    pub(super) fn sample(
        &mut self,
        count: usize,
        text: &mut Text,
        poll: Poll<'_>,
    ) -> Result<&VecDeque<Item>, ReadError> {
        while self.ahead.len() < count {
            if self.held.is_none() {
                self.held = text.next(poll)?;
            }
            if let Some(line) = self.held.as_ref().filter(|line| !line.is_filler())
                && matches!(self.layout, Layout::Unknown)
            {
                self.layout = self.layout_from(line, text, poll)?;
            }
            match (self.held.take(), &mut self.layout) {
                (None, Layout::Array(array)) if !array.is_closed => {
                    return Err(LineError::new(
                        array.start,
                        "the array that opens here is never closed",
                    )
                    .into());
                }
                (None, _) => break,
                (Some(line), _) if line.is_filler() => {}
                (Some(line), Layout::Array(array)) => array.cut(&line, &mut self.ahead)?,
                (Some(line), _) => self.ahead.push_back(line),
            }
        }
        Ok(&self.ahead)
    }

    fn layout_from(
        &self,
        first: &Line,
        text: &mut Text,
        poll: Poll<'_>,
    ) -> Result<Layout, ReadError> {
        let Some(inside) = first.text.trim().strip_prefix('[') else {
            return Ok(Layout::Lines);
        };
        let mut trial = Array::default();
        let is_open = trial.cut(first, &mut VecDeque::new()).is_ok() && !trial.is_closed;
        let may_hold_rows = self.is_document || inside.trim_start().starts_with('{');
        Ok(match is_open || may_hold_rows && text.is_spent(poll)? {
            true => Layout::Array(Array {
                start: first.number,
                ..Array::default()
            }),
            false => Layout::Lines,
        })
    }
}

impl Array {
    /// Adds the items that end on a line. A JSON string never continues on the next line.
    fn cut(&mut self, line: &Line, items: &mut VecDeque<Item>) -> Result<(), LineError> {
        let (mut is_quoted, mut is_escaped) = (false, false);
        let error = |words: &str| Err(LineError::new(line.number, words));
        for character in line.text.chars() {
            match character {
                _ if is_quoted => {
                    is_quoted = is_escaped || character != '"';
                    is_escaped = !is_escaped && character == '\\';
                }
                _ if character.is_whitespace() && self.item.is_none() => continue,
                _ if self.is_closed => return error("there is more after the end of the array"),
                '[' if self.depth == 0 => {
                    self.depth = 1;
                    continue;
                }
                ',' if self.depth == 1 && self.item.is_none() => {
                    return error("an item is missing before a comma");
                }
                '}' if self.depth == 1 => return error("a `}` closes no object"),
                ',' | ']' if self.depth == 1 => {
                    self.is_closed = character == ']';
                    items.extend(self.item.take());
                    continue;
                }
                '[' | '{' => self.depth += 1,
                ']' | '}' => self.depth -= 1,
                _ => is_quoted = character == '"',
            }
            let item = self
                .item
                .get_or_insert_with(|| Line::new(line.number, String::new()));
            item.text.push(character);
            if item.text.len() > MAX_ROW_BYTES {
                return error(&format!("a row is longer than {} MiB", MAX_ROW_BYTES >> 20));
            }
        }
        if is_quoted {
            error("a string is not closed on its line")
        } else {
            Ok(())
        }
    }
}
