//! How far a stream has got.

/// How much of a stream has been read or written.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) bytes: u64,
    pub(crate) characters: u64,
    pub(crate) line_ends: u64,
}

impl Counts {
    /// Counts the characters and the line ends of a text. Its bytes depend on the encoding.
    #[inline]
    pub(super) fn add_text(&mut self, text: &str) {
        for byte in text.bytes() {
            self.characters += u64::from(!matches!(byte, 0x80..0xC0));
            self.line_ends += u64::from(byte == b'\n');
        }
    }
}
