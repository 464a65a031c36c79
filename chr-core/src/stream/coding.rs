//! What a stream's options say about turning its bytes into text.

use super::encoding::Encoding;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Coding {
    pub(crate) encoding: Encoding,
    pub(crate) newline: Newline,
    /// Whether the stream has `type(binary)`.
    pub(crate) is_binary: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Newline {
    Posix,
    /// A carriage return is written before each line feed, and every one is dropped in reading.
    Dos,
}

impl Coding {
    pub(crate) const TEXT: Coding = Coding {
        encoding: Encoding::UTF_8,
        is_binary: false,
        newline: Newline::Posix,
    };
    pub(crate) const BINARY: Coding = Coding {
        encoding: Encoding::Latin1,
        is_binary: true,
        newline: Newline::Posix,
    };

    /// Whether each byte is a character, so that the two can be mixed.
    pub(super) fn allows_bytes(self) -> bool {
        self.encoding == Encoding::Latin1
    }
}
