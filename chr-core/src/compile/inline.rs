//! The built-ins that compile to instructions in place of a call.

use std::cmp::Ordering;

use crate::program::definitions::Definition;
use crate::{Atom, ProgramBuilder};

/// The outcomes that a comparison accepts: less, equal, greater and unordered, a bit each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Comparison(u8);

impl Comparison {
    #[inline(always)]
    pub(crate) fn accepts(self, order: Ordering) -> bool {
        self.0 >> (order as i8 + 1) & 1 != 0
    }

    /// The same test with its operands swapped.
    pub(super) fn reversed(self) -> Comparison {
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

const INLINE: &[(&str, usize, Inline, &[usize])] = &[
    ("true", 0, Inline::True, &[]),
    ("otherwise", 0, Inline::True, &[]),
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

pub(crate) fn register(builder: &mut ProgramBuilder) {
    for &(name, arity, inline, goal_args) in INLINE {
        builder.define(Atom::new(name), arity, Definition::Inline(inline));
        if !goal_args.is_empty() {
            builder.takes_goals(name, arity, goal_args);
        }
    }
}

/// The name of the arithmetic comparison, for error messages.
pub(crate) fn comparison_name(comparison: Comparison) -> &'static str {
    INLINE
        .iter()
        .find(|entry| entry.2 == Inline::Compare(comparison))
        .map_or("compare", |entry| entry.0)
}
