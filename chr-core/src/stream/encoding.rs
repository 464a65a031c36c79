//! Bytes to text and back. All text that the project reads is decoded here, by `encoding_rs`.
//!
//! The encoding is UTF-8, or the one that a byte-order mark or the user names. It is never guessed.

use std::fmt;

use encoding_rs::{DecoderResult, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A character encoding: a way to write characters as bytes.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Encoding {
    /// An encoding of the WHATWG Encoding Standard.
    Standard(&'static encoding_rs::Encoding),
    /// Each byte is the character of that number.
    Latin1,
    /// Each byte below 128 is the character of that number.
    Ascii,
}

const MARKS: [(Encoding, &[u8]); 3] = [
    (Encoding::UTF_8, b"\xef\xbb\xbf"),
    (Encoding::Standard(UTF_16BE), b"\xfe\xff"),
    (Encoding::Standard(UTF_16LE), b"\xff\xfe"),
];

/// Look-ahead in a source of bytes: each byte by its distance from the current position, with `None` past the end.
pub(super) trait Bytes {
    type Error;

    fn at(&mut self, offset: usize) -> Result<Option<u8>, Self::Error>;
}

/// What the next bytes of a stream stand for.
pub(super) enum Decoded {
    End,
    /// A character, the accent that Big5 can put in the same bytes, and the number of those bytes.
    Character(char, Option<char>, usize),
    Malformed,
}

impl Default for Encoding {
    fn default() -> Encoding {
        Encoding::UTF_8
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Encoding::Standard(encoding) => encoding.name(),
            Encoding::Latin1 => "Latin-1",
            Encoding::Ascii => "ASCII",
        })
    }
}

impl Encoding {
    /// The encoding of text for which none is named.
    pub const UTF_8: Encoding = Encoding::Standard(UTF_8);

    /// Some of the names that [`named`](Self::named) takes, for messages.
    pub const NAMES: &str = "utf8, cp1252, cp1251, iso_latin_1, shift_jis, gbk or utf16le";

    /// The encoding with this SWI-Prolog name or WHATWG label. The locale, which `text` stands for, is taken to be
    /// UTF-8. ISO-2022-JP is left out, since its bytes depend on all that came before them.
    pub fn named(name: &str) -> Option<Encoding> {
        let labelled =
            |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        Some(match name {
            "text" => Encoding::UTF_8,
            "utf16be" | "unicode_be" => Encoding::Standard(UTF_16BE),
            "utf16le" | "unicode_le" => Encoding::Standard(UTF_16LE),
            "iso_latin_1" | "ISO-8859-1" | "octet" => Encoding::Latin1,
            "ascii" => Encoding::Ascii,
            _ => labelled(name)
                .or_else(|| labelled(&name.replace('_', "-")))
                .filter(|&encoding| encoding != ISO_2022_JP)
                .map(Encoding::Standard)?,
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

    /// Whether a byte below 128 that begins a character is that ASCII character.
    #[inline]
    pub(super) fn extends_ascii(self) -> bool {
        !matches!(self, Encoding::Standard(it) if it == UTF_16BE || it == UTF_16LE)
    }

    /// The standard's encoding that has all the printable characters of this one.
    fn superset(self) -> &'static encoding_rs::Encoding {
        match self {
            Encoding::Standard(encoding) => encoding,
            Encoding::Latin1 => WINDOWS_1252,
            Encoding::Ascii => UTF_8,
        }
    }

    /// The text of a whole file, and whether any of its bytes were malformed and so became U+FFFD. A byte-order
    /// mark overrules the encoding.
    pub fn decode_file(self, bytes: &[u8]) -> (std::borrow::Cow<'_, str>, bool) {
        let (text, _, is_malformed) = self.superset().decode(bytes);
        (text, is_malformed)
    }

    /// The next character of a stream. No byte beyond it is asked for, since in a pipe that may not have come.
    #[inline]
    pub(super) fn decode<B: Bytes>(self, bytes: &mut B) -> Result<Decoded, B::Error> {
        let Some(first) = bytes.at(0)? else {
            return Ok(Decoded::End);
        };
        let encoding = match self {
            _ if self == Encoding::Latin1 || first.is_ascii() && self.extends_ascii() => {
                return Ok(Decoded::Character(first.into(), None, 1));
            }
            Encoding::Standard(encoding) => encoding,
            _ => return Ok(Decoded::Malformed),
        };
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let (mut units, mut length) = ([0; 4], 0);
        while let Some(byte) = bytes.at(length)? {
            length += 1;
            let (result, _, count) =
                decoder.decode_to_utf16_without_replacement(&[byte], &mut units, false);
            if result != DecoderResult::InputEmpty {
                break;
            }
            let mut characters = char::decode_utf16(units[..count].iter().copied()).flatten();
            if let Some(character) = characters.next() {
                return Ok(Decoded::Character(character, characters.next(), length));
            }
        }
        Ok(Decoded::Malformed)
    }

    /// The text of some bytes, unless they are malformed.
    pub(crate) fn decode_all(self, bytes: &[u8]) -> Option<String> {
        match self {
            Encoding::Standard(encoding) => encoding
                .decode_without_bom_handling_and_without_replacement(bytes)
                .map(String::from),
            Encoding::Ascii if !bytes.is_ascii() => None,
            _ => Some(encoding_rs::mem::decode_latin1(bytes).into_owned()),
        }
    }

    /// A name that [`named`](Self::named) takes, which is SWI-Prolog's if it has one.
    pub(crate) fn prolog_name(self) -> String {
        match self {
            Encoding::Latin1 => "iso_latin_1".into(),
            _ => self.to_string().to_lowercase().replace("utf-", "utf"),
        }
    }

    pub(crate) fn can_encode(self, c: char) -> bool {
        match self {
            Encoding::Standard(encoding) => !encoding.encode(c.encode_utf8(&mut [0; 4])).2,
            Encoding::Latin1 => c <= '\u{ff}',
            Encoding::Ascii => c.is_ascii(),
        }
    }

    /// Encodes text, all of whose characters the encoding [can encode](Self::can_encode).
    pub(crate) fn encode(self, text: &str) -> Vec<u8> {
        match self {
            // The standard has no encoder for UTF-16.
            Encoding::Standard(encoding) if encoding == UTF_16BE => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Encoding::Standard(encoding) if encoding == UTF_16LE => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Encoding::Standard(encoding) => encoding.encode(text).0.into_owned(),
            Encoding::Latin1 | Encoding::Ascii => text.chars().map(|c| c as u8).collect(),
        }
    }
}

/// Decodes a file that comes piece by piece, as [`Encoding::decode_file`] does one that is whole.
pub struct Decoder(encoding_rs::Decoder);

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Decoder").field(&self.0.encoding()).finish()
    }
}

impl Decoder {
    /// A decoder for an encoding, which a byte-order mark in the file overrules.
    pub fn new(encoding: Encoding) -> Decoder {
        Decoder(encoding.superset().new_decoder())
    }

    /// Appends the text of the next bytes, which are empty at the end of the file. Stops at malformed bytes, and
    /// returns the encoding that they do not fit.
    pub fn decode(&mut self, bytes: &[u8], text: &mut String) -> Result<(), Encoding> {
        let room = self
            .0
            .max_utf8_buffer_length_without_replacement(bytes.len());
        text.reserve(room.unwrap_or(0));
        let is_last = bytes.is_empty();
        match self
            .0
            .decode_to_string_without_replacement(bytes, text, is_last)
        {
            (DecoderResult::InputEmpty, _) => Ok(()),
            _ => Err(Encoding::Standard(self.0.encoding())),
        }
    }
}
