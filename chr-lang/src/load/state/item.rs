//! Keeps a value and its text together, for the messages that come after reading.

use chr_core::Term;

use crate::Diagnostic;
use crate::reader::Written;

/// A part of a program, with the text that it came from.
#[derive(Clone)]
pub(crate) struct Item<T> {
    pub(crate) value: T,
    pub(crate) written: Written,
    /// The index of the item's file in [`Collected::files`].
    pub(crate) file: usize,
}

impl<T> Item<T> {
    pub(crate) fn locate(&self, part: &Term, diagnostic: Diagnostic) -> Diagnostic {
        self.written.locate(part, diagnostic)
    }
}
