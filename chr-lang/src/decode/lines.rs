//! A stream as lines.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::mem;

use chr_core::{Decoder, Encoding};

use crate::MAX_SOURCE_BYTES;

/// The lines of a stream without their ends. A first line that starts with `#!` is given as an empty line, so that
/// lines keep their numbers.
///
/// The stream is in UTF-8, or in the encoding that its byte-order mark names. A line that is not such text is an
/// error of the kind `InvalidData`, and so is every later request. After an error of the stream it can go on.
///
/// The iterator never waits for input beyond the end of the line that it returns, so it suits a pipe.
///
/// ```
/// let lines: Vec<String> = chr_lang::Lines::new(&b"one\r\ntwo\rthree"[..]).collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one", "two", "three"]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Lines<R> {
    input: BufReader<R>,
    decoder: Decoder,
    /// Decoded text. What is before `start` has been returned, and from there to `searched` no line ends.
    text: String,
    start: usize,
    searched: usize,
    /// The state of the stream after the decoded text.
    rest: Rest,
    /// The number of lines that have been returned.
    count: usize,
    after_return: bool,
    /// The most bytes that a line may have.
    longest: usize,
    /// How the user states an encoding, for messages.
    advice: String,
    skips_shebang: bool,
}

#[derive(Debug)]
enum Rest {
    Unread,
    End,
    /// The next line is not valid text, for this reason.
    Refused(String),
}

impl<R: Read> Lines<R> {
    /// Wraps a stream, and reads nothing until a line is asked for.
    pub fn new(input: R) -> Lines<R> {
        Lines {
            input: BufReader::new(input),
            decoder: Decoder::new(Encoding::UTF_8),
            text: String::new(),
            start: 0,
            searched: 0,
            rest: Rest::Unread,
            count: 0,
            after_return: false,
            longest: MAX_SOURCE_BYTES,
            advice: "save it as UTF-8".into(),
            skips_shebang: true,
        }
    }

    /// Reads in `encoding` unless a byte-order mark names another. `advice` ends the message for a line that does not
    /// decode, and should tell the user how to state an encoding.
    #[must_use]
    pub fn in_encoding(self, encoding: Encoding, advice: String) -> Lines<R> {
        Lines {
            decoder: Decoder::new(encoding),
            advice,
            ..self
        }
    }

    /// Reads a table: a first line that starts with `#!` is kept, and a line of more than `longest` bytes is an error.
    #[must_use]
    pub fn for_table(self, longest: usize) -> Lines<R> {
        Lines {
            longest,
            skips_shebang: false,
            ..self
        }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let bytes = match self.input.fill_buf() {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            read => read?,
        };
        self.text.drain(..self.start);
        self.searched -= mem::take(&mut self.start);
        // The decoder touches all the spare room of its string, which after a long line is much.
        let (count, mut piece) = (bytes.len(), String::new());
        let decoded = self.decoder.decode(bytes, &mut piece);
        self.input.consume(count);
        // UTF-16 without a mark is full of zeros, and may be valid UTF-8.
        let zero = piece.find('\0');
        self.text.push_str(&piece[..zero.unwrap_or(piece.len())]);
        let advice = &self.advice;
        self.rest = match decoded {
            _ if zero.is_some() => Rest::Refused(format!(
                "has a zero byte, which no text has; if it is in utf16le or utf16be, {advice}"
            )),
            Err(encoding) => Rest::Refused(format!("is not {encoding}; {advice}")),
            Ok(()) if count == 0 => Rest::End,
            Ok(()) => Rest::Unread,
        };
        Ok(())
    }

    /// Returns the text before `end` as a line.
    fn take(&mut self, end: usize) -> String {
        // Files that were joined each bring their own mark.
        let line = self.text[self.start..end].trim_start_matches('\u{feff}');
        self.count += 1;
        self.after_return = self.text[end..].starts_with('\r');
        self.start = self.text.len().min(end + 1);
        self.searched = self.start;
        let is_for_shell = self.skips_shebang && self.count == 1 && line.starts_with("#!");
        // A table adds a line end of its own.
        let mut owned = String::with_capacity(line.len() + 1);
        owned.push_str(if is_for_shell { "" } else { line });
        owned
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<io::Result<String>> {
        loop {
            if self.start < self.text.len()
                && mem::take(&mut self.after_return)
                && self.text[self.start..].starts_with('\n')
            {
                self.start += 1;
                self.searched = self.start;
            }
            let found = memchr::memchr2(b'\n', b'\r', &self.text.as_bytes()[self.searched..]);
            let end = found.map_or(self.text.len(), |distance| self.searched + distance);
            self.searched = end;
            if end - self.start > self.longest {
                self.rest = Rest::Refused(format!("is longer than {} MiB", self.longest >> 20));
            } else if found.is_some() {
                return Some(Ok(self.take(end)));
            }
            match &self.rest {
                Rest::Unread => {
                    if let Err(error) = self.decode_more() {
                        return Some(Err(error));
                    }
                }
                Rest::End => return (self.start < end).then(|| Ok(self.take(end))),
                Rest::Refused(words) => {
                    let message = format!("line {} {words}", self.count + 1);
                    return Some(Err(io::Error::new(ErrorKind::InvalidData, message)));
                }
            }
        }
    }
}
