//! The built-ins that are part of the language: those that compile in place, and those that the machine runs itself.

use std::cmp::Ordering;

use std::ops::RangeInclusive;

use super::ids::ProcedureId;
use crate::term::atom;
use crate::term::word::Functor;

/// The outcomes that a comparison accepts: less, equal, greater and unordered, a bit each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Comparison(u8);

impl Comparison {
    pub(crate) const UNEQUAL: Comparison = Comparison(0b1101);
    pub(crate) const EQUAL: Comparison = Comparison(0b010);
    pub(crate) const AT_LEAST: Comparison = Comparison(0b110);

    /// The arithmetic comparison of this name.
    pub(crate) fn named(name: &str) -> Option<Comparison> {
        INLINE.iter().find_map(|entry| match entry.2 {
            Inline::Compare(comparison) if entry.0 == name => Some(comparison),
            _ => None,
        })
    }

    /// Whether the comparison accepts less, equal and greater, in that order.
    pub(crate) fn outcomes(self) -> [bool; 3] {
        [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|it| self.accepts(it))
    }

    pub(crate) fn is_equality(self) -> bool {
        self == Comparison::EQUAL
    }

    #[inline]
    pub(crate) fn accepts(self, order: Ordering) -> bool {
        self.0 >> (order as i8 + 1) & 1 != 0
    }

    /// The comparison with its operands swapped, as `>` is for `<`.
    pub(crate) fn reversed(self) -> Comparison {
        Comparison(self.0 & 0b1010 | (self.0 & 1) << 2 | self.0 >> 2 & 1)
    }

    pub(crate) fn accepts_unordered(self) -> bool {
        self.0 & 8 != 0
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TypeTest {
    Var,
    Nonvar,
    Atom,
    Number,
    Integer,
    Float,
    Atomic,
    Compound,
    Callable,
    String,
    Ground,
    /// An atom or a small integer.
    Immediate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inline {
    True,
    Fail,
    Unify,
    NotUnify,
    Identical(bool),
    Order(Comparison),
    Compare(Comparison),
    Type(TypeTest),
    Is,
    Not,
    Once,
    Ignore,
    Forall,
    Findall,
}

pub(super) const INLINE: &[(&str, usize, Inline, &[usize])] = &[
    ("true", 0, Inline::True, &[]),
    ("otherwise", 0, Inline::True, &[]),
    // A note costs nothing, unless a host has the notes kept.
    ("chr_note", 1, Inline::True, &[]),
    ("fail", 0, Inline::Fail, &[]),
    ("false", 0, Inline::Fail, &[]),
    ("=", 2, Inline::Unify, &[]),
    ("\\=", 2, Inline::NotUnify, &[]),
    ("==", 2, Inline::Identical(true), &[]),
    ("\\==", 2, Inline::Identical(false), &[]),
    ("@<", 2, Inline::Order(Comparison(0b001)), &[]),
    ("@=<", 2, Inline::Order(Comparison(0b011)), &[]),
    ("@>", 2, Inline::Order(Comparison(0b100)), &[]),
    ("@>=", 2, Inline::Order(Comparison(0b110)), &[]),
    ("<", 2, Inline::Compare(Comparison(0b001)), &[]),
    ("=<", 2, Inline::Compare(Comparison(0b011)), &[]),
    (">", 2, Inline::Compare(Comparison(0b100)), &[]),
    (">=", 2, Inline::Compare(Comparison(0b110)), &[]),
    ("=:=", 2, Inline::Compare(Comparison(0b010)), &[]),
    ("=\\=", 2, Inline::Compare(Comparison(0b1101)), &[]),
    ("var", 1, Inline::Type(TypeTest::Var), &[]),
    ("nonvar", 1, Inline::Type(TypeTest::Nonvar), &[]),
    ("atom", 1, Inline::Type(TypeTest::Atom), &[]),
    ("number", 1, Inline::Type(TypeTest::Number), &[]),
    ("integer", 1, Inline::Type(TypeTest::Integer), &[]),
    ("float", 1, Inline::Type(TypeTest::Float), &[]),
    ("atomic", 1, Inline::Type(TypeTest::Atomic), &[]),
    ("compound", 1, Inline::Type(TypeTest::Compound), &[]),
    ("callable", 1, Inline::Type(TypeTest::Callable), &[]),
    ("string", 1, Inline::Type(TypeTest::String), &[]),
    ("ground", 1, Inline::Type(TypeTest::Ground), &[]),
    ("is", 2, Inline::Is, &[]),
    ("\\+", 1, Inline::Not, &[0]),
    ("not", 1, Inline::Not, &[0]),
    ("once", 1, Inline::Once, &[0]),
    ("ignore", 1, Inline::Ignore, &[0]),
    ("forall", 2, Inline::Forall, &[0, 1]),
    ("findall", 3, Inline::Findall, &[1]),
    ("findall", 4, Inline::Findall, &[1]),
];

/// The first name of a built-in that compiles in place.
pub(crate) fn name_of(inline: Inline) -> &'static str {
    INLINE
        .iter()
        .find(|entry| entry.2 == inline)
        .map_or("immediate", |entry| entry.0)
}

/// A procedure that the machine runs itself.
#[derive(Clone, Copy)]
pub(crate) enum Primitive {
    /// The code that the machine's own frames return to.
    Frames,
    /// `'$call'(Goal, Module, Mark)`: a cut in the goal goes back to the mark.
    Interpret,
    Apply,
    Catch,
    Clause,
    Retract,
    /// `'$with_cleanup'(Goal, Cleanup)`, which runs a goal with a cleanup handler.
    WithCleanup,
    /// Leaves the instruction loop if the machine has a new program, or has yielded a term.
    Switch,
    /// `'$batch'(Goal)`, which updates the views once, after the goal.
    Batch,
    /// Makes the new facts of a view active.
    Activate,
}

/// The primitives, each with its name, its arities and the arguments that are goals. They are the first procedures of
/// every program.
pub(super) const PRIMITIVES: &[(&str, RangeInclusive<usize>, Primitive, &[usize])] = &[
    ("$frames", 0..=0, Primitive::Frames, &[]),
    ("$call", 3..=3, Primitive::Interpret, &[]),
    ("call", 1..=11, Primitive::Apply, &[0]),
    ("catch", 3..=3, Primitive::Catch, &[0, 2]),
    ("clause", 2..=2, Primitive::Clause, &[0]),
    ("retract", 1..=1, Primitive::Retract, &[0]),
    ("$with_cleanup", 2..=2, Primitive::WithCleanup, &[0, 1]),
    ("$switch", 0..=0, Primitive::Switch, &[]),
    ("$batch", 1..=1, Primitive::Batch, &[0]),
    ("$activate", 3..=3, Primitive::Activate, &[]),
];

pub(crate) const FRAMES: ProcedureId = id_of(Primitive::Frames);
pub(crate) const INTERPRET: ProcedureId = id_of(Primitive::Interpret);
/// The procedure id of `call/1`.
pub(crate) const CALL: ProcedureId = id_of(Primitive::Apply);

const fn id_of(primitive: Primitive) -> ProcedureId {
    let (mut row, mut id) = (0, 0);
    while PRIMITIVES[row].2 as u8 != primitive as u8 {
        id += *PRIMITIVES[row].1.end() + 1 - *PRIMITIVES[row].1.start();
        row += 1;
    }
    ProcedureId(id as u32)
}

/// Whether the functor is one that no program can give a meaning of its own.
#[inline]
pub(crate) fn is_control(functor: Functor) -> bool {
    matches!(
        (functor.name(), functor.arity()),
        (
            atom::COMMA
                | atom::SEMICOLON
                | atom::BAR
                | atom::ARROW
                | atom::SOFT_ARROW
                | atom::COLON,
            2
        ) | (atom::CUT, 0)
    )
}
