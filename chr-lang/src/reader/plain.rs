//! A fast path around the grammar, for the tokens that nearly all text is made of.
//!
//! `tokens.pest` defines the language. The fast path answers only where a few bytes of ASCII settle what the grammar
//! would say, and leaves the rest to the grammar. The tests of `tokens` compare the two.

use super::token::{Kind, Token};

/// What comes next in a text.
pub(super) enum Piece {
    Token(Token),
    /// A `%?-` comment, by its start and its end.
    Example(usize, usize),
    /// The token at this offset is left to the grammar.
    Unsettled(usize),
}

const ALPHANUMERIC: u8 = 1;
const SYMBOL: u8 = 2;
const DIGIT: u8 = 4;
const SPACE: u8 = 8;

static CLASSES: [u8; 256] = {
    let (mut classes, mut byte) = ([0; 256], 0u8);
    while byte.is_ascii() {
        classes[byte as usize] = match byte {
            b'0'..=b'9' => ALPHANUMERIC | DIGIT,
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => ALPHANUMERIC,
            b'<'..=b'@' | b'-'..=b'/' | b'#'..=b'$' | b'*'..=b'+' => SYMBOL,
            b':' | b'\\' | b'^' | b'~' | b'&' => SYMBOL,
            b' ' | b'\t'..=b'\r' => SPACE,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

fn is(class: u8, byte: u8) -> bool {
    CLASSES[usize::from(byte)] & class != 0
}

/// The end of the run of characters of one class that starts at `offset`.
#[inline]
fn past(class: u8, bytes: &[u8], mut offset: usize) -> usize {
    while offset < bytes.len() && is(class, bytes[offset]) {
        offset += 1;
    }
    offset
}

#[inline(always)]
pub(super) fn next(text: &str, mut start: usize) -> Piece {
    let bytes = text.as_bytes();
    loop {
        start = past(SPACE, bytes, start);
        match bytes[start..] {
            [b'%', ..] => {
                let end = text[start..].find('\n').map_or(text.len(), |at| start + at);
                if text[start..].starts_with("%?-") {
                    return Piece::Example(start, end);
                }
                start = end;
            }
            [b'/', b'*', ..] => match flat_comment_end(bytes, start) {
                Some(end) => start = end,
                None => return Piece::Unsettled(start),
            },
            _ => {
                return match token(bytes, start) {
                    Some((kind, end)) => Piece::Token(Token { kind, start, end }),
                    None => Piece::Unsettled(start),
                };
            }
        }
    }
}

/// The end of a block comment, or `None` if it holds another or is not closed.
fn flat_comment_end(bytes: &[u8], start: usize) -> Option<usize> {
    let inside = &bytes[start + 2..];
    let mark = inside
        .windows(2)
        .position(|pair| matches!(pair, b"*/" | b"/*"))?;
    (inside[mark] == b'*').then_some(start + mark + 4)
}

#[inline(always)]
fn token(bytes: &[u8], start: usize) -> Option<(Kind, usize)> {
    let Some(&first) = bytes.get(start) else {
        return Some((Kind::EndOfText, start));
    };
    let second = start + 1;
    // A character beyond ASCII may belong to the run.
    let run = |kind, class| {
        let end = past(class, bytes, second);
        bytes
            .get(end)
            .is_none_or(u8::is_ascii)
            .then_some((kind, end))
    };
    match first {
        b',' | b'(' | b')' | b'[' | b']' | b'|' | b'{' | b'}' => {
            Some((Kind::Punctuation(first), second))
        }
        b'a'..=b'z' => run(Kind::Name, ALPHANUMERIC),
        b'A'..=b'Z' | b'_' => run(Kind::Variable, ALPHANUMERIC),
        b'0'..=b'9' => number(bytes, start),
        b'!' | b';' => Some((Kind::Name, second)),
        b'\'' | b'"' | b'`' => Some((Kind::Quoted, quoted_end(bytes, first, second)?)),
        b'.' if bytes
            .get(second)
            .is_none_or(|&it| is(SPACE, it) || it == b'%') =>
        {
            Some((Kind::End, second))
        }
        _ if is(SYMBOL, first) => run(Kind::Name, SYMBOL),
        _ => None,
    }
}

/// Scans an integer, or a float with digits on both sides of its point.
#[inline]
fn number(bytes: &[u8], start: usize) -> Option<(Kind, usize)> {
    let whole = past(DIGIT, bytes, start);
    let (kind, end) = match bytes[whole..] {
        [b'.', b'0'..=b'9', ..] => (Kind::Float, past(DIGIT, bytes, whole + 1)),
        _ => (Kind::Integer, whole),
    };
    match bytes[end..] {
        [b'\'', ..] | [b' ', b'0'..=b'9', ..] => None,
        [next, ..] if is(ALPHANUMERIC, next) => None,
        _ => Some((kind, end)),
    }
}

/// The end of quoted text. `None` if the quote is not closed, or holds a numeric escape, which may end in a backslash
/// of its own.
fn quoted_end(bytes: &[u8], quote: u8, mut offset: usize) -> Option<usize> {
    loop {
        offset += match *bytes.get(offset..)? {
            [] | [b'\\', b'x' | b'0'..=b'7', ..] => return None,
            [b'\\', ..] => 2,
            [first, second, ..] if first == quote && second == quote => 2,
            [first, ..] if first == quote => return Some(offset + 1),
            _ => 1,
        };
    }
}
