//! Files as text, whole or line by line, with one kind of line end. `chr_core::Encoding` does the decoding.

mod lines;

use chr_core::Encoding;
pub use lines::Lines;

/// The text of a file, with `\n` for every line end and no byte-order mark.
///
/// The file is in UTF-8, or in the encoding that its byte-order mark names. Malformed bytes become U+FFFD. A
/// [`Loader`](crate::Loader) that is given the file itself refuses them, and obeys `:- encoding(Name).`
///
/// ```
/// assert_eq!(chr_lang::decode(b"caf\xc3\xa9.\r\n"), "café.\n");
/// assert_eq!(chr_lang::decode(b"\xff\xfea\0\r\0"), "a\n");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    normalise(&Encoding::UTF_8.decode_file(bytes).0)
}

pub(crate) fn normalise(text: &str) -> String {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}
