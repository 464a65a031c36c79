//! Bytes to text, for files as editors save them.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::MAX_SOURCE_BYTES;

/// The text of a file, with `\n` for every line end and no byte-order mark.
///
/// UTF-16 is known by its byte-order mark, or by a zero in the first two bytes. In any other file, a
/// line that is not UTF-8 is Windows-1252, which includes the letters of Latin-1.
///
/// ```
/// assert_eq!(chr_lang::decode(b"caf\xe9.\r\n"), "café.\n");
/// assert_eq!(chr_lang::decode(b"\xff\xfea\0\r\0"), "a\n");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    let text = match (utf16_variant(bytes), str::from_utf8(bytes)) {
        (Some(encoding), _) => encoding.decode_without_bom_handling(bytes).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => {
            let bytes = bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes);
            bytes
                .split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
                .map(decode_narrow)
                .collect::<String>()
                .into()
        }
    };
    normalise(&text)
}

const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();

pub(crate) fn normalise(text: &str) -> String {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

fn utf16_variant(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn decode_narrow(line: &[u8]) -> Cow<'_, str> {
    str::from_utf8(line).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(line).0,
        Cow::from,
    )
}

/// The lines of a stream without their ends, decoded as [`decode`] does. A first line that starts with
/// `#!` is given as an empty line, so that lines keep their numbers.
///
/// It never waits for input beyond the end of the line that it returns, so it suits a pipe.
///
/// ```
/// let lines: Vec<String> = chr_lang::Lines::new(&b"one\r\ntwo\rthree"[..]).collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one", "two", "three"]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Lines<R> {
    input: BufReader<R>,
    utf16: Option<&'static Encoding>,
    is_first: bool,
    after_return: bool,
}

impl<R: Read> Lines<R> {
    /// Reads nothing until a line is asked for.
    pub fn new(input: R) -> Lines<R> {
        Lines {
            input: BufReader::new(input),
            utf16: None,
            is_first: true,
            after_return: false,
        }
    }

    /// The bytes of the next line, or `None` at the end of the stream.
    fn next_bytes(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while let Some(byte) = self.input.by_ref().bytes().next() {
            line.push(byte?);
            if self.is_first && line.len() == 2 {
                self.utf16 = utf16_variant(&line);
            } else if self.is_first && matches!(line[..], [b'\n' | b'\r']) && self.zero_is_waiting()
            {
                continue;
            }
            let (unit, width) = match (self.utf16, &line[..]) {
                (None, &[.., byte]) => (u16::from(byte), 1),
                (Some(encoding), &[.., first, second]) if line.len() % 2 == 0 => {
                    let bytes = if encoding == UTF_16LE {
                        [second, first]
                    } else {
                        [first, second]
                    };
                    (u16::from_be_bytes(bytes), 2)
                }
                _ => continue,
            };
            let follows_return = std::mem::replace(&mut self.after_return, unit == 0x0d);
            if unit == 0x0a || unit == 0x0d {
                line.truncate(line.len() - width);
                if !(unit == 0x0a && follows_return) {
                    return Ok(Some(line));
                }
            }
            if line.len() > MAX_SOURCE_BYTES {
                let message = format!("a line is longer than {} MiB", MAX_SOURCE_BYTES >> 20);
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
        }
        let is_only_mark =
            self.is_first && matches!(&line[..], UTF8_MARK | b"\xff\xfe" | b"\xfe\xff");
        Ok((!line.is_empty() && !is_only_mark).then_some(line))
    }

    /// Whether a line end at the very start is the first half of a UTF-16 one. This does not wait.
    fn zero_is_waiting(&mut self) -> bool {
        !self.input.buffer().is_empty() && self.input.fill_buf().is_ok_and(|rest| rest[0] == 0)
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<io::Result<String>> {
        let bytes = match self.next_bytes().transpose()? {
            Ok(bytes) => bytes,
            Err(error) => return Some(Err(error)),
        };
        let is_first = std::mem::take(&mut self.is_first);
        let line = match self.utf16 {
            Some(encoding) => encoding.decode_without_bom_handling(&bytes).0,
            None => decode_narrow(bytes.strip_prefix(UTF8_MARK).unwrap_or(&bytes)),
        };
        let line = line.strip_prefix('\u{feff}').unwrap_or(&line);
        Some(Ok(if is_first && line.starts_with("#!") {
            String::new()
        } else {
            line.to_owned()
        }))
    }
}
