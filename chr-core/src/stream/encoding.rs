//! How characters are laid out in bytes.
//!
//! Nothing here knows of streams. The decoder asks for bytes by their offset, and for none that it does not
//! need, so it serves a slice as well as a pipe whose next byte has not come yet. It is the one
//! decoder of the project: `chr-lang` reads source files and lines of data with it too.

use std::convert::Infallible;

/// A way to write characters as bytes.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Encoding {
    /// A byte that is not valid stands for itself, as in Latin-1.
    Utf8,
    /// A unit that is not valid is the replacement character.
    Utf16(ByteOrder),
    /// Each byte is the character of that number.
    Latin1,
    /// Read as Latin-1 is.
    Ascii,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum ByteOrder {
    Big,
    Little,
}

const MARKS: [(Encoding, &[u8]); 3] = [
    (Encoding::Utf8, b"\xef\xbb\xbf"),
    (Encoding::Utf16(ByteOrder::Big), b"\xfe\xff"),
    (Encoding::Utf16(ByteOrder::Little), b"\xff\xfe"),
];

/// Bytes by their distance from the present position, with `None` past the end.
pub(super) trait Bytes {
    type Error;

    fn at(&mut self, offset: usize) -> Result<Option<u8>, Self::Error>;
}

impl Bytes for &[u8] {
    type Error = Infallible;

    fn at(&mut self, offset: usize) -> Result<Option<u8>, Infallible> {
        Ok(self.get(offset).copied())
    }
}

impl Encoding {
    /// By the names of SWI-Prolog. The locale, which `text` stands for, is taken to be UTF-8.
    pub(crate) fn named(name: &str) -> Option<Encoding> {
        Some(match name {
            "utf8" | "UTF-8" | "text" => Encoding::Utf8,
            "utf16be" | "unicode_be" | "UTF-16BE" => Encoding::Utf16(ByteOrder::Big),
            "utf16le" | "unicode_le" | "UTF-16LE" => Encoding::Utf16(ByteOrder::Little),
            "iso_latin_1" | "ISO-8859-1" | "octet" => Encoding::Latin1,
            "ascii" => Encoding::Ascii,
            _ => return None,
        })
    }

    /// The byte-order mark, which is empty if the encoding has none.
    pub fn mark(self) -> &'static [u8] {
        MARKS
            .iter()
            .find(|(encoding, _)| *encoding == self)
            .map_or(&[], |(_, mark)| mark)
    }

    /// The encoding whose byte-order mark comes next.
    pub(super) fn marked<B: Bytes>(bytes: &mut B) -> Result<Option<Encoding>, B::Error> {
        'marks: for (encoding, mark) in MARKS {
            for (offset, &expected) in mark.iter().enumerate() {
                if bytes.at(offset)? != Some(expected) {
                    continue 'marks;
                }
            }
            return Ok(Some(encoding));
        }
        Ok(None)
    }

    /// That of text which starts with these bytes. UTF-16 shows by its mark, or by a zero in the first two.
    pub fn guessed(mut start: &[u8]) -> Encoding {
        let Ok(marked) = Encoding::marked(&mut start);
        marked.unwrap_or(match start {
            [1..=255, 0, ..] => Encoding::Utf16(ByteOrder::Little),
            [0, 1..=255, ..] => Encoding::Utf16(ByteOrder::Big),
            _ => Encoding::Utf8,
        })
    }

    /// How many bytes an ASCII character takes. Every other takes a multiple of that.
    pub fn unit(self) -> usize {
        if matches!(self, Encoding::Utf16(_)) {
            2
        } else {
            1
        }
    }

    /// The characters of bytes that are all at hand.
    pub fn characters(self, mut bytes: &[u8]) -> impl Iterator<Item = char> {
        std::iter::from_fn(move || {
            let Ok(next) = self.decode(&mut bytes);
            let (c, length) = next?;
            bytes = &bytes[length..];
            Some(c)
        })
    }

    /// The next character and how many bytes it takes.
    #[inline]
    pub(super) fn decode<B: Bytes>(self, bytes: &mut B) -> Result<Option<(char, usize)>, B::Error> {
        let Some(first) = bytes.at(0)? else {
            return Ok(None);
        };
        match self {
            Encoding::Utf8 if !first.is_ascii() => decode_utf8(first, bytes).map(Some),
            Encoding::Utf16(order) => decode_utf16(order, bytes).map(Some),
            _ => Ok(Some((first as char, 1))),
        }
    }

    pub(super) fn can_encode(self, c: char) -> bool {
        match self {
            Encoding::Utf8 | Encoding::Utf16(_) => true,
            Encoding::Latin1 => c <= '\u{ff}',
            Encoding::Ascii => c.is_ascii(),
        }
    }

    /// The bytes of text, all of whose characters it [can encode](Self::can_encode).
    pub(super) fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Encoding::Utf8 => text.into(),
            Encoding::Utf16(ByteOrder::Big) => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Encoding::Utf16(ByteOrder::Little) => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Encoding::Latin1 | Encoding::Ascii => text.chars().map(|c| c as u8).collect(),
        }
    }
}

fn decode_utf8<B: Bytes>(first: u8, bytes: &mut B) -> Result<(char, usize), B::Error> {
    let (mut sequence, mut length) = ([first; 4], 1);
    while length < (first.leading_ones() as usize).min(4)
        && let Some(byte @ 0x80..0xC0) = bytes.at(length)?
    {
        sequence[length] = byte;
        length += 1;
    }
    let decoded = str::from_utf8(&sequence[..length])
        .ok()
        .and_then(|text| text.chars().next());
    Ok(decoded.map_or((first as char, 1), |c| (c, length)))
}

/// Half of a unit, or half of a surrogate pair, is the replacement character.
fn decode_utf16<B: Bytes>(order: ByteOrder, bytes: &mut B) -> Result<(char, usize), B::Error> {
    let join = if order == ByteOrder::Big {
        u16::from_be_bytes
    } else {
        u16::from_le_bytes
    };
    let mut unit = |offset| {
        Ok(bytes
            .at(offset)?
            .zip(bytes.at(offset + 1)?)
            .map(|pair| join(pair.into())))
    };
    let Some(first) = unit(0)? else {
        return Ok((char::REPLACEMENT_CHARACTER, 1));
    };
    let second = if matches!(first, 0xD800..0xDC00) {
        unit(2)?
    } else {
        None
    };
    Ok(
        match char::decode_utf16([first].into_iter().chain(second)).next() {
            Some(Ok(c)) => (c, 2 * c.len_utf16()),
            _ => (char::REPLACEMENT_CHARACTER, 2),
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(encoding: Encoding, bytes: &[u8]) -> String {
        encoding.characters(bytes).collect()
    }

    #[test]
    fn bytes_that_are_not_utf8_are_latin1() {
        assert_eq!(
            decoded(Encoding::Utf8, b"\xc3\xa9 \xe9t\xe9 \xf0\x9f\x98\x80\xc3"),
            "é été 😀Ã"
        );
    }

    #[test]
    fn broken_utf16_takes_no_neighbour_with_it() {
        let bytes = b"\xd8\x3d\xde\x00\xd8\x3d\0a\xde\x00\0b\0";
        assert_eq!(
            decoded(Encoding::Utf16(ByteOrder::Big), bytes),
            "😀\u{fffd}a\u{fffd}b\u{fffd}"
        );
    }
}
