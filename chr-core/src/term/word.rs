//! The tagged 64-bit words that terms are made of inside an engine.

use super::atom::{self, Atom};

/// What a word is, from its low three bits.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Tag {
    /// A 61-bit integer. The tag is zero, so words add and compare as the integers do.
    Int,
    /// Points to a variable's cell, which holds its value or else `Free` or `Attached`.
    Ref,
    Atom,
    /// Points to a `Header` that is followed by the arguments.
    Struct,
    /// Points to a `Header` that is followed by the bytes of a float, big integer or string.
    Boxed,
    /// The content of an unbound variable's cell without attachments. The payload is its serial number.
    Free,
    /// The content of an unbound variable's cell with attachments. The payload points to the newest one.
    Attached,
    Header,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub(crate) struct Word(pub(crate) u64);

const TAG_BITS: u32 = 3;
const TAG_MASK: u64 = 7;

impl Word {
    pub(crate) const ZERO: Word = Word(0);
    pub(crate) const NIL: Word = Word::atom(atom::NIL);

    #[inline]
    pub(crate) const fn new(tag: Tag, payload: u64) -> Word {
        Word(payload << TAG_BITS | tag as u64)
    }

    #[inline]
    pub(crate) const fn pointer(tag: Tag, index: usize) -> Word {
        Word::new(tag, index as u64)
    }

    /// The integer as one word, if it is small enough.
    #[inline]
    pub(crate) fn small_int(value: i64) -> Option<Word> {
        value
            .checked_mul(1 << TAG_BITS)
            .map(|shifted| Word(shifted as u64))
    }

    /// The integer word for a length, position or other count, which always fits.
    #[inline]
    pub(crate) const fn count(value: usize) -> Word {
        Word::new(Tag::Int, value as u64)
    }

    #[inline]
    pub(crate) const fn atom(name: Atom) -> Word {
        Word::new(Tag::Atom, name.0 as u64)
    }

    #[inline]
    pub(crate) const fn tag(self) -> Tag {
        match self.0 & TAG_MASK {
            0 => Tag::Int,
            1 => Tag::Ref,
            2 => Tag::Atom,
            3 => Tag::Struct,
            4 => Tag::Boxed,
            5 => Tag::Free,
            6 => Tag::Attached,
            _ => Tag::Header,
        }
    }

    #[inline]
    pub(crate) const fn is(self, tag: Tag) -> bool {
        self.0 & TAG_MASK == tag as u64
    }

    #[inline]
    pub(crate) const fn both_ints(self, other: Word) -> bool {
        (self.0 | other.0) & TAG_MASK == 0
    }

    /// Whether the word is a small integer or an atom: a term that is identical to another only if the words are equal.
    #[inline]
    pub(crate) const fn is_immediate(self) -> bool {
        self.0 & 5 == 0
    }

    #[inline]
    pub(crate) const fn is_unbound_cell(self) -> bool {
        // `Attached` is the next tag.
        self.0.wrapping_sub(Tag::Free as u64) & (TAG_MASK - 1) == 0
    }

    #[inline]
    pub(crate) const fn is_pointer(self) -> bool {
        const POINTERS: u64 = 1 << Tag::Ref as u64
            | 1 << Tag::Struct as u64
            | 1 << Tag::Boxed as u64
            | 1 << Tag::Attached as u64;
        // Repeated in each byte, so that the shift needs no mask.
        (POINTERS * (u64::MAX / 0xFF)).wrapping_shr(self.0 as u32) & 1 != 0
    }

    #[inline]
    pub(crate) const fn payload(self) -> u64 {
        self.0 >> TAG_BITS
    }

    #[inline]
    pub(crate) const fn index(self) -> usize {
        self.payload() as usize
    }

    /// The value of an `Int` word.
    #[inline]
    pub(crate) const fn int_value(self) -> i64 {
        self.0 as i64 >> TAG_BITS
    }

    #[inline]
    pub(crate) fn as_small_int(self) -> Option<i64> {
        self.is(Tag::Int).then(|| self.int_value())
    }

    #[inline]
    pub(crate) fn as_atom(self) -> Option<Atom> {
        self.is(Tag::Atom).then(|| Atom(self.payload() as u32))
    }

    /// The word with `distance` added to its payload, as when a block of cells is copied.
    #[inline]
    pub(crate) const fn offset(self, distance: u64) -> Word {
        Word(self.0 + (distance << TAG_BITS))
    }
}

/// Header flag: the compound term is known to hold no variable.
pub(crate) const GROUND: u64 = 1 << 3;
/// Header flag: the running traversal has visited the compound term. The flag is clear between traversals.
pub(crate) const VISITED: u64 = 1 << 4;
/// Header flag: raw bytes follow the header, not arguments.
const BLOB: u64 = 1 << 5;
/// The position of the arity in a header, in bits.
const ARITY_SHIFT: u32 = 6;

/// A name and an arity, in the form of a compound term's header.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Functor(u64);

impl Functor {
    pub(crate) const MAX_ARITY: usize = (1 << 26) - 1;
    pub(crate) const CONS: Functor = Functor::new(atom::CONS, 2);
    pub(crate) const QUALIFIED: Functor = Functor::new(atom::COLON, 2);

    /// The functor `name/arity`. The caller keeps `arity` within `MAX_ARITY`.
    #[inline]
    pub(crate) const fn new(name: Atom, arity: usize) -> Functor {
        Functor(
            (name.0 as u64) << 32
                | ((arity & Self::MAX_ARITY) as u64) << ARITY_SHIFT
                | Tag::Header as u64,
        )
    }

    pub(crate) fn named(name: &str, arity: usize) -> Functor {
        Functor::new(Atom::new(name), arity)
    }

    #[inline]
    pub(crate) const fn of_header(header: Word) -> Functor {
        Functor(header.0 & !(GROUND | VISITED))
    }

    #[inline]
    pub(crate) const fn header(self) -> Word {
        Word(self.0)
    }

    #[inline]
    pub(crate) const fn name(self) -> Atom {
        Atom((self.0 >> 32) as u32)
    }

    #[inline]
    pub(crate) const fn arity(self) -> usize {
        (self.0 as u32 >> ARITY_SHIFT) as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum BlobKind {
    Float,
    BigInt,
    String,
}

/// The header of raw bytes, which fill the following cells and are padded with zeros.
#[derive(Clone, Copy)]
pub(crate) struct Blob {
    pub(crate) kind: BlobKind,
    pub(crate) bytes: usize,
}

impl Blob {
    pub(crate) const FLOAT: Blob = Blob {
        kind: BlobKind::Float,
        bytes: size_of::<f64>(),
    };

    pub(crate) fn header(self) -> Word {
        Word((self.bytes as u64) << 8 | (self.kind as u64) << 6 | BLOB | Tag::Header as u64)
    }

    pub(crate) fn of_header(header: Word) -> Blob {
        let kind = match header.0 >> 6 & 3 {
            0 => BlobKind::Float,
            1 => BlobKind::BigInt,
            _ => BlobKind::String,
        };
        Blob {
            kind,
            bytes: (header.0 >> 8) as usize,
        }
    }

    /// Whether a cell is the header of a blob.
    #[inline]
    pub(crate) fn is_header(cell: Word) -> bool {
        cell.0 & (BLOB | TAG_MASK) == BLOB | TAG_MASK
    }

    /// How many raw cells follow `cell`: none unless it is the header of a blob.
    #[inline]
    pub(crate) fn cells_after(cell: Word) -> usize {
        if Blob::is_header(cell) {
            ((cell.0 >> 8) as usize).div_ceil(8)
        } else {
            0
        }
    }
}
