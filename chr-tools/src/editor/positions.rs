//! Byte offsets, and the protocol's positions: lines that end in LF, CRLF or CR, and columns in UTF-16 code units.

use std::ops::Range;

use lsp_types::Position;

/// The lines of a text.
pub(super) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
    /// The offset after each character outside ASCII, and by how many the bytes up to there outnumber the code units.
    surplus: Vec<(usize, usize)>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Lines<'a> {
        let (mut starts, mut surplus, mut total) = (vec![0], Vec::new(), 0);
        for (offset, character) in text.char_indices() {
            let end = offset + character.len_utf8();
            if character == '\n' || character == '\r' && !text[end..].starts_with('\n') {
                starts.push(end);
            } else if !character.is_ascii() {
                total += character.len_utf8() - character.len_utf16();
                surplus.push((end, total));
            }
        }
        Lines {
            text,
            starts,
            surplus,
        }
    }

    /// The number of code units before an offset.
    fn units(&self, offset: usize) -> usize {
        let passed = &self.surplus[..self.surplus.partition_point(|it| it.0 <= offset)];
        offset - passed.last().map_or(0, |it| it.1)
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let column = self.units(offset) - self.units(self.starts[line]);
        Position::new(line as u32, column as u32)
    }

    pub(super) fn range(&self, span: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(span.start), self.position(span.end))
    }

    /// The offset of a position. One past the end of its line means that end, and one inside a character its start.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else {
            return self.text.len();
        };
        let mut left = position.character as usize;
        for (offset, character) in self.text[start..].char_indices() {
            if matches!(character, '\n' | '\r') || left < character.len_utf16() {
                return start + offset;
            }
            left -= character.len_utf16();
        }
        self.text.len()
    }

    pub(super) fn span(&self, range: lsp_types::Range) -> Range<usize> {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        start.min(end)..start.max(end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf_16_and_any_line_end_counts_once() {
        let text = "é😀x\r\na\rb\n→c";
        let lines = Lines::new(text);
        for (letter, line, column) in [('x', 0, 3), ('a', 1, 0), ('b', 2, 0), ('c', 3, 1)] {
            let (offset, position) = (text.find(letter).unwrap(), Position::new(line, column));
            assert_eq!(
                (lines.position(offset), lines.offset(position)),
                (position, offset)
            );
        }
        assert_eq!(lines.offset(Position::new(0, 2)), text.find('😀').unwrap());
        assert_eq!(lines.offset(Position::new(0, 99)), text.find('\r').unwrap());
        assert_eq!(lines.offset(Position::new(99, 0)), text.len());
    }
}
