//! The lines of a data file, with a look ahead.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::mem;
use std::path::Path;

use chr_core::{Exception, WaitingFile};
use unicode_normalization::UnicodeNormalization;

use super::fault::{Fault, Flaw, Halt};
use super::options::Options;
use crate::decode::Decoder;

/// The most text that one row may have.
pub(super) const MAX_ROW_BYTES: usize = 16 << 20;
/// How far to look ahead: until either is reached.
const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;
const LINES_BETWEEN_POLLS: usize = 64;

/// Called often while reading or waiting. Its error stops the reading.
pub type Poll<'a> = &'a dyn Fn() -> Result<(), Exception>;

pub(super) struct Line {
    pub(super) number: usize,
    /// It ends with `\n`.
    pub(super) text: String,
}

impl Line {
    /// Whether it is no data outside a quoted cell. A fence comes along when a table is copied from a web page.
    pub(super) fn is_filler(&self) -> bool {
        let text = self.text.trim_start();
        text.is_empty() || text.starts_with("```") || text == "\u{1a}\n"
    }
}

pub(super) struct Text {
    pieces: Decoder<Impatient>,
    ahead: VecDeque<Line>,
    /// How many lines have been decoded.
    count: usize,
    skip: usize,
    after_return: bool,
}

/// Gives up after a moment's wait, where the decoder would wait on.
struct Impatient(WaitingFile);

impl Read for Impatient {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::Interrupted => ErrorKind::WouldBlock.into(),
            _ => error,
        })
    }
}

impl Text {
    pub(super) fn open(path: &Path, options: &Options, poll: Poll<'_>) -> Result<Text, Fault> {
        if path.is_dir() {
            return Err(Fault::Unopened(ErrorKind::IsADirectory.into()));
        }
        let file = WaitingFile::open(path, File::options().read(true), poll);
        let file = file.map_err(Fault::Stopped)?.map_err(Fault::Unopened)?;
        let pieces = Decoder::new(Impatient(file), MAX_ROW_BYTES);
        Ok(Text {
            pieces: pieces.with_code_page(options.code_page.unwrap_or(encoding_rs::WINDOWS_1252)),
            ahead: VecDeque::new(),
            count: 0,
            skip: options.skip.unwrap_or(0),
            after_return: false,
        })
    }

    pub(super) fn next(&mut self, poll: Poll<'_>) -> Result<Option<Line>, Halt> {
        match self.ahead.pop_front() {
            Some(line) => Ok(Some(line)),
            None => self.decode(poll),
        }
    }

    /// The next lines, which are still to be given.
    pub(super) fn sample(&mut self, poll: Poll<'_>) -> Result<&[Line], Halt> {
        let mut bytes: usize = self.ahead.iter().map(|line| line.text.len()).sum();
        while self.ahead.len() < SAMPLE_LINES
            && bytes < SAMPLE_BYTES
            && let Some(line) = self.decode(poll)?
        {
            bytes += line.text.len();
            self.ahead.push_back(line);
        }
        Ok(self.ahead.make_contiguous())
    }

    /// Whether no word or number follows, as far as it looks ahead.
    pub(super) fn is_spent(&mut self, poll: Poll<'_>) -> Result<bool, Halt> {
        let has_content = |line: &Line| line.text.contains(char::is_alphanumeric);
        Ok(!self.ahead.iter().any(has_content) && !self.sample(poll)?.iter().any(has_content))
    }

    fn decode(&mut self, poll: Poll<'_>) -> Result<Option<Line>, Halt> {
        loop {
            if self.count.is_multiple_of(LINES_BETWEEN_POLLS) {
                poll().map_err(Halt::Stopped)?;
            }
            let piece = match self.pieces.next() {
                None => return Ok(None),
                Some(Ok(piece)) => piece,
                Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => {
                    poll().map_err(Halt::Stopped)?;
                    continue;
                }
                Some(Err(error)) => return Err(Flaw::new(self.count + 1, error.to_string()).into()),
            };
            if mem::replace(&mut self.after_return, piece.ends_with('\r')) && piece == "\n" {
                continue;
            }
            self.count += 1;
            if self.count == 1 && is_workbook(&piece) {
                let words = "this is a workbook or an archive, not text; save it as CSV";
                return Err(Flaw::new(1, words).into());
            }
            if self.count > self.skip {
                return Ok(Some(Line {
                    number: self.count,
                    text: tidied(piece),
                }));
            }
        }
    }
}

/// By the first bytes of zip, gzip, old Excel and SQLite files, as the decoder gives them.
fn is_workbook(start: &str) -> bool {
    let marks = ["PK\u{3}\u{4}", "\u{1f}‹", "ÐÏ\u{11}à", "SQLite format 3\0"];
    marks.iter().any(|mark| start.starts_with(mark))
}

/// Removes the differences that nobody can see.
fn tidied(mut text: String) -> String {
    if text.ends_with(['\r', '\n']) {
        text.pop();
    }
    if !text.is_ascii() {
        // Files that were joined each bring their own mark.
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        let is_part_of_letter = |it| matches!(it, '\u{300}'..='\u{36f}' | '\u{1100}'..='\u{11ff}' | '\u{3099}' | '\u{309a}');
        if text.contains(is_part_of_letter) {
            text = text.nfc().collect();
        }
    }
    text.push('\n');
    text
}
