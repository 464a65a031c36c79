//! One stored constraint.

use slotmap::{Key as _, KeyData};

use crate::program::definitions::SymbolId;
use crate::term::Atom;
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

slotmap::new_key_type! {
    /// Names a stored constraint, and is known to be stale once that has been freed.
    pub(crate) struct Key;
}

/// How many bits count the uses of a slot. The tests have few, so that they can use a slot up.
const VERSION_BITS: u32 = if cfg!(test) { 5 } else { 32 };
const LAST_VERSION: u64 = (1 << VERSION_BITS) - 1;

impl Key {
    /// Whether the next key of its slot would be one that the slot has had before.
    #[inline]
    pub(super) fn is_last_of_its_slot(self) -> bool {
        self.data().as_ffi() >> 32 == LAST_VERSION
    }

    /// As an integer, which the collector leaves alone. No store has as many as 2^29 slots.
    #[inline]
    pub(crate) fn to_word(self) -> Word {
        Word::new(
            Tag::Int,
            self.data().as_ffi().rotate_left(32) & (u64::MAX << 32 | LAST_VERSION),
        )
    }

    #[inline]
    pub(crate) fn of_word(word: Word) -> Key {
        KeyData::from_ffi(word.payload().rotate_right(32)).into()
    }
}

const INLINE_ARGS: usize = 4;
const INLINE_HASHES: usize = 3;

/// With its slot's version, it fills one cache line.
pub(crate) struct Record {
    pub(crate) id: u64,
    /// If there are more arguments than fit, the last word is a compound term that holds the rest.
    pub(crate) words: [Word; INLINE_ARGS],
    /// What the first indexes have it filed under, which a binding does not change by itself.
    pub(super) hashes: [u32; INLINE_HASHES],
    pub(crate) symbol: SymbolId,
    /// A removed constraint keeps its record for as long as backtracking could bring it back.
    pub(crate) is_alive: bool,
    flags: u8,
}

const OVERFLOWS: u8 = 1;
const WATCHES: u8 = 2;
const STALE: u8 = 4;
const UNFILED: u8 = 8;

impl Record {
    #[inline]
    pub(super) fn new(heap: &mut Heap, id: u64, symbol: SymbolId, args: &[u64]) -> Record {
        let (words, flags) = match *args {
            [] => ([0; INLINE_ARGS], 0),
            [a] => ([a, 0, 0, 0], 0),
            [a, b] => ([a, b, 0, 0], 0),
            [a, b, c] => ([a, b, c, 0], 0),
            [a, b, c, d] => ([a, b, c, d], 0),
            [a, b, c, ref rest @ ..] => {
                let rest: smallvec::SmallVec<[Word; 8]> = rest.iter().copied().map(Word).collect();
                ([a, b, c, heap.new_compound(Atom::NIL, &rest).0], OVERFLOWS)
            }
        };
        Record {
            id,
            words: words.map(Word),
            hashes: [0; INLINE_HASHES],
            symbol,
            is_alive: true,
            flags,
        }
    }

    /// Makes it a dead record that holds nothing, to keep its slot from being used again.
    #[cold]
    pub(super) fn retire(&mut self) {
        (self.words, self.is_alive, self.flags) = (Default::default(), false, UNFILED);
    }

    #[inline]
    pub(crate) fn arg(&self, heap: &Heap, position: usize) -> Word {
        const LAST: usize = INLINE_ARGS - 1;
        if position < LAST {
            self.words[position]
        } else if self.flags & OVERFLOWS == 0 {
            self.words[LAST]
        } else {
            heap.cells[self.words[LAST].index() + 1 + position - LAST]
        }
    }

    /// It had no variable to watch when it was stored, so it is never woken.
    #[inline]
    pub(crate) fn is_inert(&self) -> bool {
        self.flags & WATCHES == 0
    }

    pub(crate) fn set_watching(&mut self) {
        self.flags |= WATCHES;
    }

    /// It is in its runs and indexes: it is alive, or it lingers.
    #[inline]
    pub(super) fn is_filed(&self) -> bool {
        self.flags & UNFILED == 0
    }

    /// Either way, it is no longer stale.
    #[inline]
    pub(super) fn set_filed(&mut self, is_filed: bool) {
        self.flags = self.flags & !(UNFILED | STALE) | if is_filed { 0 } else { UNFILED };
    }

    /// The indexes may still have it under a variable that has been bound to a ground term.
    #[inline]
    pub(super) fn is_stale(&self) -> bool {
        self.flags & STALE != 0
    }

    /// Tells whether it was stale.
    #[inline]
    pub(super) fn replace_stale(&mut self, is_stale: bool) -> bool {
        let was_stale = self.is_stale();
        self.flags = self.flags & !STALE | if is_stale { STALE } else { 0 };
        was_stale
    }
}
