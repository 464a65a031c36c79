//! Reading characters from a source of bytes.

use std::collections::VecDeque;
use std::io::{self, Read};

/// Text in UTF-8, where a byte that is not valid stands for itself, as in Latin-1.
///
/// It takes no more bytes than it needs, so that a host can go on reading the same source.
pub(crate) struct Input {
    source: Box<dyn Read + Send>,
    ahead: VecDeque<u8>,
    /// A terminal reports its end only once, so an end that was peeked at is remembered.
    end_ahead: bool,
}

impl Input {
    pub(crate) fn new(source: impl Read + Send + 'static) -> Input {
        Input { source: Box::new(source), ahead: VecDeque::new(), end_ahead: false }
    }

    fn byte(&mut self, offset: usize) -> io::Result<Option<u8>> {
        while self.ahead.len() <= offset && !self.end_ahead {
            let mut byte = [0];
            match self.source.read_exact(&mut byte) {
                Ok(()) => self.ahead.push_back(byte[0]),
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => self.end_ahead = true,
                Err(error) => return Err(error),
            }
        }
        Ok(self.ahead.get(offset).copied())
    }

    /// The next character and how many bytes it takes.
    fn decode(&mut self) -> io::Result<Option<(char, usize)>> {
        let Some(first) = self.byte(0)? else { return Ok(None) };
        let (mut bytes, mut length) = ([first; 4], 1);
        while length < (first.leading_ones() as usize).min(4)
            && let Some(byte @ 0x80..0xC0) = self.byte(length)?
        {
            bytes[length] = byte;
            length += 1;
        }
        let decoded = str::from_utf8(&bytes[..length]).ok().and_then(|text| text.chars().next());
        Ok(Some(decoded.map_or((first as char, 1), |c| (c, length))))
    }

    pub(crate) fn peek(&mut self) -> io::Result<Option<char>> {
        Ok(self.decode()?.map(|(c, _)| c))
    }

    pub(crate) fn next(&mut self) -> io::Result<Option<char>> {
        let decoded = self.decode()?;
        match decoded {
            Some((_, length)) => drop(self.ahead.drain(..length)),
            None => self.end_ahead = false,
        }
        Ok(decoded.map(|(c, _)| c))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_that_are_not_utf8_are_latin1() {
        let mut input = Input::new(&b"\xc3\xa9 \xe9t\xe9 \xf0\x9f\x98\x80\xc3"[..]);
        assert_eq!(input.peek().unwrap(), Some('é'));
        let text: String = std::iter::from_fn(|| input.next().unwrap()).collect();
        assert_eq!(text, "é été 😀Ã");
    }
}
