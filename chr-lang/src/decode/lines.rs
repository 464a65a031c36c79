//! A stream as lines.

use std::io::{self, Read};
use std::mem;

use super::decoder::Decoder;
use crate::MAX_SOURCE_BYTES;

/// The lines of a stream without their ends, decoded as [`decode`](crate::decode()) does. A first line
/// that starts with `#!` is given as an empty line, so that lines keep their numbers.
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
    pieces: Decoder<R>,
    is_first: bool,
    after_return: bool,
}

impl<R: Read> Lines<R> {
    /// Reads nothing until a line is asked for.
    pub fn new(input: R) -> Lines<R> {
        Lines {
            pieces: Decoder::new(input, MAX_SOURCE_BYTES),
            is_first: true,
            after_return: false,
        }
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<io::Result<String>> {
        let piece = match self.pieces.next()? {
            Ok(piece) => piece,
            Err(error) => return Some(Err(error)),
        };
        let is_first = mem::take(&mut self.is_first);
        let follows_return = mem::replace(&mut self.after_return, piece.ends_with('\r'));
        match piece.as_str() {
            "\n" if follows_return => self.next(),
            "\u{feff}" if is_first => None,
            _ => {
                // Files that were joined each bring their own mark.
                let line = piece
                    .trim_start_matches('\u{feff}')
                    .trim_end_matches(['\n', '\r']);
                let is_for_shell = is_first && line.starts_with("#!");
                Some(Ok(if is_for_shell { "" } else { line }.to_owned()))
            }
        }
    }
}
