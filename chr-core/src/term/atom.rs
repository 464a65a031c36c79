//! Interned names.

use std::fmt;

use super::interner::{self, Known, Text};

/// An interned name, compared in constant time.
///
/// Atoms are shared by the whole process. One that a host has made or been given is never freed, so use strings
/// for text that keeps changing. One that only a running program has seen is freed when it is no longer in use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Atom(pub(crate) u32);

macro_rules! known_atoms {
    ($($constant:ident)*) => { $(pub(crate) const $constant: Atom = Atom(Known::$constant as u32);)* };
}

known_atoms! {
    NIL CONS COMMA SEMICOLON BAR ARROW SOFT_ARROW CUT COLON NECK SLASH
    PLUS MINUS TIMES MOD ABS TRUE CALL USER SYSTEM ERROR
    FREEZE DIF WHEN DELAYED RESIDUE WAKE_DELAYED UNIFY_HOOK OCCURS_CHECK OCCURS_ERROR THROW
}

impl Atom {
    /// The empty list. It prints as `[]` but differs from `Atom::new("[]")`.
    pub const NIL: Atom = NIL;
    /// `user`, the module of queries and of files that declare none.
    pub const USER: Atom = USER;
    /// The name of every dict.
    pub const DICT: Atom = Atom(Known::DICT as u32);
    /// The name of `Dict.Function`, as it is read.
    pub const DOT: Atom = Atom(Known::DOT as u32);

    /// The atom with this text.
    pub fn new(text: &str) -> Atom {
        Atom(interner::intern(text))
    }

    /// The atom's text.
    pub fn as_str(self) -> &'static str {
        interner::keep(self.0)
    }

    /// Calls a function with the atom's text. Unlike [`as_str`](Self::as_str), this lets a transient atom be freed.
    pub fn with_text<T>(self, read: impl FnOnce(&str) -> T) -> T {
        read(&self.text())
    }

    /// The atom's text, without making a transient atom permanent as `as_str` does.
    #[inline]
    pub(crate) fn text(self) -> Text {
        interner::text(self.0)
    }

    /// Makes the atom permanent, so that it is safe to hold outside a heap, and returns it.
    #[inline]
    pub(crate) fn kept(self) -> Atom {
        if interner::is_transient(self.0) {
            interner::keep(self.0);
        }
        self
    }
}

impl From<&str> for Atom {
    fn from(text: &str) -> Atom {
        Atom::new(text)
    }
}

impl PartialEq<&str> for Atom {
    fn eq(&self, text: &&str) -> bool {
        *self.text() == **text
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&*self.text(), f)
    }
}
