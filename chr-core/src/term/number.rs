//! Numbers outside the heap.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::Term;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Int(i64),
    /// Never within the range of `i64`.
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

impl Number {
    /// The nearest float, which is infinite for a huge integer.
    pub(crate) fn to_f64(&self) -> f64 {
        match self {
            Number::Int(value) => *value as f64,
            Number::Big(value) => value.to_f64().value(),
            Number::Float(value) => *value,
        }
    }

    /// Compares by value, an integer beside a float as a float. `None` if either is NaN.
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
