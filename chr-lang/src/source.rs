//! Named text, and positions in it.

use std::ops::Range;
use std::sync::Arc;

use chr_core::{Encoding, Place};

/// A range of bytes in decoded text.
pub(crate) type Span = Range<usize>;

/// Decoded text, with the name that messages give it.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: Arc<str>,
    pub(crate) text: String,
    /// The encoding that the file states or has by default. `None` for a source that was given as text.
    pub(crate) encoding: Option<Encoding>,
    /// Whether U+FFFD stands for bytes that did not decode.
    pub(crate) has_malformed_bytes: bool,
}

/// An offset with its line and column. Counting on from a nearby mark keeps loading linear.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub(crate) offset: usize,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

impl Mark {
    pub(crate) const START: Mark = Mark {
        offset: 0,
        line: 1,
        column: 1,
    };

    pub(crate) fn moved_to(self, offset: usize, text: &str) -> Mark {
        let mut mark = if offset < self.offset {
            self.back_to_line_of(offset, text)
        } else {
            self
        };
        let mut passed = &text.as_bytes()[mark.offset..offset];
        if let Some(last) = passed.iter().rposition(|&byte| byte == b'\n') {
            let breaks = passed[..=last].iter().map(|&byte| u32::from(byte == b'\n'));
            (mark.line, mark.column) = (mark.line + breaks.sum::<u32>(), 1);
            passed = &passed[last + 1..];
        }
        let starts_character = |byte: &&u8| !matches!(byte, 0x80..0xc0);
        mark.column += passed.iter().filter(starts_character).count() as u32;
        Mark { offset, ..mark }
    }

    /// The start of the line that holds an earlier offset.
    fn back_to_line_of(self, offset: usize, text: &str) -> Mark {
        let passed = memchr::memchr_iter(b'\n', &text.as_bytes()[offset..self.offset]);
        Mark {
            offset: text[..offset].rfind('\n').map_or(0, |end| end + 1),
            line: self.line - passed.count() as u32,
            column: 1,
        }
    }
}

impl Source {
    pub(crate) fn new(name: &str, text: String) -> Arc<Source> {
        Arc::new(Source {
            name: name.into(),
            text,
            encoding: None,
            has_malformed_bytes: false,
        })
    }

    pub(crate) fn place(&self, mark: Mark) -> Place {
        Place {
            file: self.name.clone(),
            line: mark.line,
            column: mark.column,
        }
    }
}
