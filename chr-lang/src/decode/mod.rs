//! Bytes to text, for files as editors save them.
//!
//! Nobody says which encoding a file has, so the [`Decoder`] finds out as it goes. The first two bytes tell
//! UTF-16 from the rest. The rest is judged line by line, since a file that several people have edited may
//! be UTF-8 in some lines and a legacy code page in others. It streams and loses nothing: [`decode`] and
//! [`Lines`] differ only in what they make of marks and line ends.

mod decoder;
mod lines;

use chr_core::Encoding;
pub(crate) use decoder::Decoder;
pub use lines::Lines;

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
    match (Encoding::guessed(bytes), str::from_utf8(bytes)) {
        (Encoding::Utf8, Ok(text)) => normalise(text),
        // A slice cannot fail to be read.
        _ => normalise(&String::from_iter(
            Decoder::new(bytes, usize::MAX).map_while(Result::ok),
        )),
    }
}

pub(crate) fn normalise(text: &str) -> String {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}
