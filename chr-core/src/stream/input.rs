//! Reading characters and bytes from a source.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};

use super::coding::{Coding, Newline};
use super::encoding::{Bytes, Decoded, Encoding};
use super::error::StreamError;
use super::output::column_after;
use super::position::Counts;
use super::waiting::WaitingFile;
use crate::arith::Context;
use crate::term::account::Reservation;

/// An input stream, which takes no more bytes than it needs, so that a host can go on reading the same source.
pub(crate) struct Input {
    source: Source,
    ahead: VecDeque<u8>,
    /// Whether a peek has met the end of the source. A terminal reports its end only once, so that is remembered.
    end_ahead: bool,
    is_past_end: bool,
    /// Whether the first of two characters that share the next bytes has been taken.
    is_half_taken: bool,
    pub(super) counts: Counts,
    pub(super) column: usize,
    pub(crate) coding: Coding,
    pub(crate) past_end: PastEnd,
}

enum Source {
    Hosts(Box<dyn Read + Send>),
    /// A file that the engine opened itself, and so may read ahead in.
    File(BufReader<WaitingFile>),
    Text {
        bytes: Cursor<Vec<u8>>,
        _memory: Reservation,
    },
}

/// What a read does once the end has been taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PastEnd {
    Error,
    EndAgain,
    /// Asks the source again, since a terminal or a growing file may have more.
    Retry,
}

/// Whether what is read stays in the stream.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    Peek,
    Take,
}

/// An input, with the limits that hold while it waits.
struct Watched<'a>(&'a mut Input, &'a Context);

impl Bytes for Watched<'_> {
    type Error = StreamError;

    #[inline]
    fn at(&mut self, offset: usize) -> Result<Option<u8>, StreamError> {
        let Watched(input, context) = self;
        while input.ahead.len() <= offset
            && let Some(byte) = input.fetch(context)?
        {
            input.ahead.push_back(byte);
        }
        Ok(input.ahead.get(offset).copied())
    }
}

/// The bytes of an input from an offset on.
struct Later<'a>(Watched<'a>, usize);

impl Bytes for Later<'_> {
    type Error = StreamError;

    fn at(&mut self, offset: usize) -> Result<Option<u8>, StreamError> {
        self.0.at(self.1 + offset)
    }
}

impl Input {
    pub(crate) fn new(source: impl Read + Send + 'static) -> Input {
        Input::of(Source::Hosts(Box::new(source)))
    }

    pub(crate) fn of_file(file: WaitingFile) -> Input {
        Input::of(Source::File(BufReader::new(file)))
    }

    pub(crate) fn of_text(text: String, memory: Reservation) -> Input {
        let bytes = Cursor::new(text.into_bytes());
        Input::of(Source::Text {
            bytes,
            _memory: memory,
        })
    }

    fn of(source: Source) -> Input {
        Input {
            source,
            ahead: VecDeque::new(),
            end_ahead: false,
            is_past_end: false,
            is_half_taken: false,
            counts: Counts::default(),
            column: 0,
            coding: Coding::TEXT,
            past_end: PastEnd::Retry,
        }
    }

    /// The number of the line that the next character is on.
    pub(super) fn line(&self) -> usize {
        (self.counts.line_ends as usize).saturating_add(1)
    }

    pub(crate) fn can_seek(&self) -> bool {
        match &self.source {
            Source::Hosts(_) => false,
            Source::File(file) => file.get_ref().is_regular(),
            Source::Text { .. } => true,
        }
    }

    /// Moves to an offset from the start or the end, and returns the offset from the start.
    pub(crate) fn seek(&mut self, target: SeekFrom) -> Result<u64, StreamError> {
        let reached = match &mut self.source {
            Source::Hosts(_) => Err(io::ErrorKind::NotSeekable.into()),
            Source::File(file) => file.seek(target),
            Source::Text { bytes, .. } => bytes.seek(target),
        }?;
        self.ahead.clear();
        (self.end_ahead, self.is_past_end, self.is_half_taken) = (false, false, false);
        Ok(reached)
    }

    /// Whether reading is known to be `at` the end or `past` it, or else `not`.
    pub(crate) fn end_state(&self) -> &'static str {
        match (self.is_past_end, self.end_ahead && self.ahead.is_empty()) {
            (true, _) if self.past_end == PastEnd::Error => "past",
            (true, _) | (_, true) => "at",
            _ => "not",
        }
    }

    /// At most so many of the next characters, which stay in the stream.
    pub(crate) fn peek_text(
        &mut self,
        most: usize,
        context: &Context,
    ) -> Result<String, StreamError> {
        let (
            Coding {
                encoding, newline, ..
            },
            line,
        ) = (self.coding, self.line());
        let (mut bytes, mut text) = (Later(Watched(self, context), 0), Vec::new());
        while text.len() < most {
            match encoding.decode(&mut bytes)? {
                Decoded::End => break,
                Decoded::Malformed => return Err(StreamError::Undecodable { line, encoding }),
                Decoded::Character(c, accent, length) => {
                    text.extend(Some(c).filter(|&c| c != '\r' || newline == Newline::Posix));
                    text.extend(accent);
                    bytes.1 += length;
                }
            }
            if bytes.1 > context.room / 8 {
                return Err(StreamError::Stopped(
                    crate::term::exception::Limit::Memory.into(),
                ));
            }
        }
        Ok(text.into_iter().take(most).collect())
    }

    /// Counts a character that has been taken.
    #[inline]
    fn count(&mut self, c: char) {
        self.counts.characters += 1;
        if c >= ' ' {
            self.column = self.column.saturating_add(1);
        } else {
            self.counts.line_ends += u64::from(c == '\n');
            self.column = column_after(self.column, c.encode_utf8(&mut [0; 4]));
        }
    }

    /// Consumes a byte-order mark and switches to its encoding. Returns whether there was a mark.
    pub(crate) fn follow_mark(&mut self, context: &Context) -> Result<bool, StreamError> {
        let Some(encoding) = Encoding::marked(&mut Watched(self, context))? else {
            return Ok(false);
        };
        self.coding.encoding = encoding;
        self.advance(encoding.mark().len());
        Ok(true)
    }

    pub(crate) fn is_at_end(&mut self, context: &Context) -> Result<bool, StreamError> {
        match self.character(Reading::Peek, context) {
            Err(StreamError::PastEnd) => Ok(true),
            Err(StreamError::Undecodable { .. }) => Ok(false),
            next => Ok(next?.is_none()),
        }
    }

    #[inline]
    pub(crate) fn character(
        &mut self,
        reading: Reading,
        context: &Context,
    ) -> Result<Option<char>, StreamError> {
        if reading == Reading::Take
            && let Some(c) = self.take_ascii(context)?
        {
            self.counts.bytes += 1;
            self.count(c);
            return Ok(Some(c));
        }
        if reading == Reading::Peek
            && let (true, Source::File(file)) = (self.is_plain(), &self.source)
            && let Some(&byte) = file
                .buffer()
                .first()
                .filter(|byte| byte.is_ascii() && **byte != b'\r')
        {
            return Ok(Some(byte.into()));
        }
        self.read(self.coding, reading, context)
    }

    /// Whether the source's next byte is the next character, if it is ASCII and no carriage return.
    #[inline]
    fn is_plain(&self) -> bool {
        self.ahead.is_empty()
            && !self.end_ahead
            && !self.is_past_end
            && self.coding.encoding.extends_ascii()
    }

    /// Appends to `text` the buffered bytes of a file that need no decoding, up to but not including `last`.
    pub(crate) fn take_plain_before(&mut self, last: char, text: &mut String) {
        if let (true, Source::File(file)) = (self.is_plain(), &mut self.source) {
            let is_taken =
                |byte: &&u8| byte.is_ascii() && **byte != b'\r' && char::from(**byte) != last;
            let count = file.buffer().iter().take_while(is_taken).count();
            let taken = str::from_utf8(&file.buffer()[..count]).unwrap_or_default();
            self.counts.bytes += count as u64;
            self.counts.add_text(taken);
            self.column = column_after(self.column, taken);
            text.push_str(taken);
            file.consume(count);
        }
    }

    /// Takes a character that needs no decoding straight from the source. Anything else is left to be read.
    #[inline]
    fn take_ascii(&mut self, context: &Context) -> Result<Option<char>, StreamError> {
        if !self.is_plain() {
            return Ok(None);
        }
        let byte = self.fetch(context)?;
        let plain = byte.filter(|&byte| byte.is_ascii() && byte != b'\r');
        if let (Some(byte), None) = (byte, plain) {
            self.ahead.push_back(byte);
        }
        Ok(plain.map(char::from))
    }

    /// The source's next byte, or `None` once its end has been noted.
    #[inline]
    fn fetch(&mut self, context: &Context) -> Result<Option<u8>, StreamError> {
        let mut byte = [0];
        while !self.end_ahead {
            let read = match &mut self.source {
                Source::Hosts(source) => source.read(&mut byte),
                Source::File(file) => file.read(&mut byte),
                Source::Text { bytes, .. } => bytes.read(&mut byte),
            };
            match read {
                Ok(0) => self.end_ahead = true,
                Ok(_) => return Ok(Some(byte[0])),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => context.poll()?,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(None)
    }

    pub(crate) fn byte(
        &mut self,
        reading: Reading,
        context: &Context,
    ) -> Result<Option<u8>, StreamError> {
        if !self.coding.allows_bytes() {
            return Err(StreamError::NotBinary);
        }
        Ok(self
            .read(Coding::BINARY, reading, context)?
            .map(|c| c as u8))
    }

    #[inline]
    fn read(
        &mut self,
        coding: Coding,
        reading: Reading,
        context: &Context,
    ) -> Result<Option<char>, StreamError> {
        match self.past_end {
            PastEnd::Error if self.is_past_end => return Err(StreamError::PastEnd),
            PastEnd::EndAgain if self.is_past_end => return Ok(None),
            _ => self.is_past_end = false,
        }
        loop {
            let encoding = coding.encoding;
            let (c, length) = match encoding.decode(&mut Watched(self, context))? {
                Decoded::End => break,
                Decoded::Character(_, Some(accent), length) if self.is_half_taken => {
                    (accent, length)
                }
                Decoded::Character(c, Some(_), _) => (c, 0),
                Decoded::Character(c, None, length) => (c, length),
                Decoded::Malformed => {
                    let line = self.line();
                    return Err(StreamError::Undecodable { line, encoding });
                }
            };
            if c == '\r' && coding.newline == Newline::Dos {
                self.advance(length);
                context.poll()?;
                continue;
            }
            if reading == Reading::Take {
                self.advance(length);
                self.is_half_taken = length == 0;
                self.count(c);
            }
            return Ok(Some(c));
        }
        if reading == Reading::Take {
            (self.end_ahead, self.is_past_end) = (false, true);
        }
        Ok(None)
    }

    #[inline]
    fn advance(&mut self, bytes: usize) {
        self.counts.bytes += bytes as u64;
        (0..bytes).for_each(|_| _ = self.ahead.pop_front());
    }
}
