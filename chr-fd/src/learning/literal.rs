//! Bounds as literals, and views of variables.

use std::ops::{Add, Neg, Not};

/// A variable or its negation. An upper bound is a lower bound of the negation, so only lower bounds are kept.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Side(u32);

impl Side {
    /// The first variable, which is the constant 0.
    pub(super) const ZERO: Side = Side(0);

    pub(super) fn of(variable: usize) -> Side {
        Side(2 * variable as u32)
    }

    /// The side's position in an array of all sides.
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(super) fn variable(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 != 0
    }

    #[inline]
    pub(super) fn at_least(self, bound: i64) -> Literal {
        Literal { side: self, bound }
    }
}

impl Neg for Side {
    type Output = Side;

    #[inline]
    fn neg(self) -> Side {
        Side(self.0 ^ 1)
    }
}

/// The statement `side >= bound`. A Boolean is a variable from 0 to 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
#[repr(C, packed(4))]
pub(crate) struct Literal {
    pub(super) side: Side,
    pub(super) bound: i64,
}

impl Literal {
    pub(crate) const TRUE: Literal = Literal {
        side: Side::ZERO,
        bound: 0,
    };
    pub(crate) const FALSE: Literal = Literal {
        side: Side(1),
        bound: 1,
    };

    /// The truth of a literal on a variable of two adjacent values, as an integer from 0 to 1.
    pub(crate) fn indicator(self) -> View {
        match self {
            Literal::FALSE => View::constant(0),
            _ => View::of(self.side) + (1 - self.bound),
        }
    }
}

impl Not for Literal {
    type Output = Literal;

    #[inline]
    fn not(self) -> Literal {
        (-self.side).at_least(1 - self.bound)
    }
}

/// The integer `side + offset`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct View {
    pub(super) side: Side,
    pub(super) offset: i64,
}

impl View {
    #[inline]
    pub(super) fn of(side: Side) -> View {
        View { side, offset: 0 }
    }

    pub(crate) fn constant(value: i64) -> View {
        View::of(Side::ZERO) + value
    }

    #[inline]
    pub(crate) fn at_least(self, low: i64) -> Literal {
        self.side.at_least(low - self.offset)
    }

    #[inline]
    pub(crate) fn at_most(self, high: i64) -> Literal {
        (-self).at_least(-high)
    }

    /// The view's value when its variable has this one.
    pub(super) fn image(self, value: i64) -> i64 {
        self.offset
            + if self.side.is_negated() {
                -value
            } else {
                value
            }
    }

    /// The variable's value when the view has this one.
    pub(super) fn preimage(self, value: i64) -> i64 {
        View::of(self.side).image(value - self.offset)
    }
}

impl Neg for View {
    type Output = View;

    #[inline]
    fn neg(self) -> View {
        View::of(-self.side) + -self.offset
    }
}

impl Add<i64> for View {
    type Output = View;

    #[inline]
    fn add(self, more: i64) -> View {
        View {
            side: self.side,
            offset: self.offset + more,
        }
    }
}
