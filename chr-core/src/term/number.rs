//! Numbers outside the heap.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::owned::Term;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Int(i64),
    /// An integer outside the range of `i64`.
    Big(IBig),
    Float(f64),
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Number {
        i64::try_from(&value).map_or_else(|_| Number::Big(value), Number::Int)
    }
}

impl From<Number> for Term {
    fn from(number: Number) -> Term {
        match number {
            Number::Int(value) => Term::Int(value),
            Number::Big(value) => Term::from_big(value),
            Number::Float(value) => Term::Float(value),
        }
    }
}

/// The float nearest to a big integer, ties to even. The big-number library's own conversion can be one unit out.
pub(super) fn nearest_float(value: &IBig) -> f64 {
    scaled_float(value, 0)
}

/// Like [`nearest_float`], for an integer times two to the power of `exponent`. The product must be a multiple of the
/// least float.
pub(crate) fn scaled_float(value: &IBig, exponent: i32) -> f64 {
    let magnitude = value.unsigned_abs();
    let dropped = magnitude.bit_len().saturating_sub(u64::BITS as usize);
    // A float keeps 53 of the 64 bits, so the lowest can stand for all those that were dropped.
    let is_inexact = magnitude
        .trailing_zeros()
        .is_some_and(|zeros| zeros < dropped);
    let leading = u64::try_from(magnitude >> dropped).unwrap_or(u64::MAX) | u64::from(is_inexact);
    let scale = i32::try_from(dropped).map_or(i32::MAX, |it| it.saturating_add(exponent));
    let magnitude = libm::scalbn(leading as f64, scale);
    if *value < IBig::ZERO {
        -magnitude
    } else {
        magnitude
    }
}

impl Number {
    /// The nearest float, which is infinite for a huge integer.
    pub(crate) fn to_f64(&self) -> f64 {
        match self {
            Number::Int(value) => *value as f64,
            Number::Big(value) => nearest_float(value),
            Number::Float(value) => *value,
        }
    }

    /// Compares two numbers by value, converting an integer that is compared with a float. `None` if either is NaN.
    pub(crate) fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Int(a), Number::Int(b)) => Some(a.cmp(b)),
            (Number::Big(a), Number::Big(b)) => Some(a.cmp(b)),
            (Number::Big(a), Number::Int(_)) => Some(a.cmp(&IBig::ZERO)),
            (Number::Int(_), Number::Big(b)) => Some(IBig::ZERO.cmp(b)),
            _ => self.to_f64().partial_cmp(&other.to_f64()),
        }
    }

    /// The standard order of terms: by value, with NaN first and a float before an equal integer.
    pub(crate) fn standard_order(&self, other: &Number) -> Ordering {
        let is_nan = |number: &Number| matches!(number, Number::Float(value) if value.is_nan());
        match (self.compare(other), self, other) {
            (None, ..) => is_nan(other).cmp(&is_nan(self)),
            (Some(Ordering::Equal), Number::Float(a), Number::Float(b)) => a.total_cmp(b),
            (Some(Ordering::Equal), Number::Float(_), _) => Ordering::Less,
            (Some(Ordering::Equal), _, Number::Float(_)) => Ordering::Greater,
            (Some(order), ..) => order,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_big_integer_becomes_the_float_that_its_digits_parse_as() {
        for bits in (60..200).chain(1020..1030) {
            for (halves, rest) in
                (0..8u8).flat_map(|halves| [-1i8, 0, 1].map(|rest| (halves, rest)))
            {
                let value =
                    (IBig::ONE << bits) + (IBig::from(halves) << (bits - 54)) + IBig::from(rest);
                for value in [-&value, value] {
                    assert_eq!(
                        nearest_float(&value),
                        value.to_string().parse::<f64>().unwrap(),
                        "{value}"
                    );
                }
            }
        }
    }
}
