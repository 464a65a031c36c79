//! Interned names.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::{LazyLock, Mutex, PoisonError};

use hashbrown::{DefaultHashBuilder, HashTable};

/// An interned name, compared in constant time.
///
/// Atoms are shared by the whole process and never freed. Use strings for text that keeps changing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Atom(pub(crate) u32);

macro_rules! known_atoms {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($constant,)* }
        const KNOWN: &[&str] = &[$($text,)*];
        $(pub(crate) const $constant: Atom = Atom(Position::$constant as u32);)*
    };
}

known_atoms! {
    NIL = "[]",
    CONS = "[|]",
    COMMA = ",",
    SEMICOLON = ";",
    BAR = "|",
    ARROW = "->",
    SOFT_ARROW = "*->",
    CUT = "!",
    COLON = ":",
    NECK = ":-",
    SLASH = "/",
    PLUS = "+",
    MINUS = "-",
    TIMES = "*",
    MOD = "mod",
    ABS = "abs",
    TRUE = "true",
    CALL = "call",
    USER = "user",
    SYSTEM = "system",
    ERROR = "error",
}

struct Interner {
    texts: boxcar::Vec<&'static str>,
    by_text: Mutex<HashTable<Atom>>,
    hasher: DefaultHashBuilder,
}

static INTERNER: LazyLock<Interner> = LazyLock::new(|| {
    let hasher = DefaultHashBuilder::default();
    let mut by_text = HashTable::with_capacity(1024);
    // The empty list is left out: as in SWI-Prolog, `[]` is not the atom `'[]'`.
    for (index, text) in KNOWN.iter().enumerate().skip(1) {
        let rehash = |atom: &Atom| hasher.hash_one(KNOWN[atom.0 as usize]);
        by_text.insert_unique(hasher.hash_one(text), Atom(index as u32), rehash);
    }
    Interner { texts: KNOWN.iter().copied().collect(), by_text: Mutex::new(by_text), hasher }
});

impl Atom {
    /// The empty list. It prints as `[]` but differs from `Atom::new("[]")`.
    pub const NIL: Atom = NIL;
    /// `user`, the module of queries and of files that declare none.
    pub const USER: Atom = USER;

    /// The atom with this text.
    pub fn new(text: &str) -> Atom {
        Atom::intern(text).0
    }

    /// Also tells whether the atom is new, so that an engine can count it against its memory limit.
    pub(crate) fn intern(text: &str) -> (Atom, bool) {
        let interner = &*INTERNER;
        let hash = interner.hasher.hash_one(text);
        let mut by_text = interner.by_text.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&atom) = by_text.find(hash, |atom| atom.as_str() == text) {
            return (atom, false);
        }
        let atom = Atom(interner.texts.push(Box::leak(text.into())) as u32);
        by_text.insert_unique(hash, atom, |atom| interner.hasher.hash_one(atom.as_str()));
        (atom, true)
    }

    /// The atom's text.
    pub fn as_str(self) -> &'static str {
        INTERNER.texts[self.0 as usize]
    }
}

impl From<&str> for Atom {
    fn from(text: &str) -> Atom {
        Atom::new(text)
    }
}

impl PartialEq<&str> for Atom {
    fn eq(&self, text: &&str) -> bool {
        self.as_str() == *text
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}
