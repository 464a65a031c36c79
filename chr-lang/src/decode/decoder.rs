//! Text from a stream of bytes whose encoding nobody has named.

use std::io::{self, BufRead, BufReader, Read};
use std::mem;

use chr_core::Encoding;
use encoding_rs::WINDOWS_1252;

/// Gives all of a stream's text, in pieces that each end with their first `\r` or `\n`, if they have one. It
/// never waits for input beyond the end of a piece, and after an error of the stream it can go on.
#[derive(Debug)]
pub(crate) struct Decoder<R> {
    input: BufReader<R>,
    /// `None` until the start of the stream has shown it.
    encoding: Option<Encoding>,
    /// The most bytes that a piece may have before its end.
    longest: usize,
    /// That of a piece that is not UTF-8.
    code_page: &'static encoding_rs::Encoding,
    /// The piece so far.
    piece: Vec<u8>,
}

impl<R: Read> Decoder<R> {
    pub(crate) fn new(input: R, longest: usize) -> Decoder<R> {
        Decoder {
            input: BufReader::new(input),
            encoding: None,
            longest,
            code_page: WINDOWS_1252,
            piece: Vec::new(),
        }
    }

    pub(crate) fn with_code_page(self, code_page: &'static encoding_rs::Encoding) -> Decoder<R> {
        Decoder { code_page, ..self }
    }

    /// The bytes of the next piece, which are none at the end of the stream.
    fn next_bytes(&mut self) -> io::Result<Vec<u8>> {
        loop {
            let buffer = match self.input.fill_buf() {
                Ok([]) => break,
                Ok(buffer) => buffer,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            };
            let count = match self.encoding {
                Some(encoding) if encoding.unit() == 1 => {
                    let room = self.longest.saturating_sub(self.piece.len());
                    let end = memchr::memchr2(b'\n', b'\r', buffer);
                    end.unwrap_or(buffer.len() - 1).min(room) + 1
                }
                _ => 1,
            };
            self.piece.extend_from_slice(&buffer[..count]);
            self.input.consume(count);
            if self.encoding.is_none() && self.shows_encoding(&self.piece) {
                self.encoding = Some(Encoding::guessed(&self.piece));
            }
            if self.encoding.is_some_and(|it| ends_line(it, &self.piece)) {
                break;
            }
            // A byte that is only half of a unit may yet become a line end.
            let (length, unit) = (self.piece.len(), self.encoding.map_or(1, Encoding::unit));
            if length > self.longest && length.is_multiple_of(unit) {
                self.piece = Vec::new();
                let message = format!("a line is longer than {} MiB", self.longest >> 20);
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
        }
        Ok(mem::take(&mut self.piece))
    }

    /// It takes two bytes. But after a line end there may be no second for long, so one that has not come
    /// yet is not waited for.
    fn shows_encoding(&self, start: &[u8]) -> bool {
        match start {
            [b'\n' | b'\r'] => self.input.buffer().first() != Some(&0),
            _ => start.len() > 1,
        }
    }
}

impl<R: Read> Iterator for Decoder<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<io::Result<String>> {
        match self.next_bytes() {
            Ok(bytes) if bytes.is_empty() => None,
            Ok(bytes) => Some(Ok(match self.encoding {
                Some(wide @ Encoding::Utf16(_)) => wide.characters(&bytes).collect(),
                _ => String::from_utf8(bytes)
                    .unwrap_or_else(|it| legacy(it.as_bytes(), self.code_page)),
            })),
            Err(error) => Some(Err(error)),
        }
    }
}

fn ends_line(encoding: Encoding, piece: &[u8]) -> bool {
    let unit = encoding.unit();
    piece.len().is_multiple_of(unit)
        && matches!(
            encoding.characters(&piece[piece.len() - unit..]).next(),
            Some('\n' | '\r')
        )
}

/// A piece that is not UTF-8, though a mark before it may claim so.
fn legacy(bytes: &[u8], code_page: &'static encoding_rs::Encoding) -> String {
    let (mark, rest) = match bytes.strip_prefix(Encoding::Utf8.mark()) {
        Some(rest) => ("\u{feff}", rest),
        None => ("", bytes),
    };
    [mark, &code_page.decode_without_bom_handling(rest).0].concat()
}
