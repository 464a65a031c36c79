//! A sum that terms can join and leave in any order.
//!
//! Floats are added exactly, as integers in units of the least float, and the total is rounded once. Adding and
//! subtracting them as floats would leave the rounding errors of terms that have gone.

use dashu_int::IBig;

use crate::term::number::{Number, scaled_float};

/// The least positive float is two to the minus this.
const SCALE: usize = 1074;
/// The width of a float's fraction, in bits.
const FRACTION_BITS: u32 = 52;

#[derive(Default)]
pub(in crate::datalog) struct Sum {
    /// The sum of the integers that fit in 64 bits. Fewer than 2^63 of them cannot overflow it.
    small: i128,
    /// The rest of the sum, which most sums do without.
    rare: Option<Box<Rare>>,
}

#[derive(Default)]
struct Rare {
    big: IBig,
    /// How many terms are floats.
    floats: i64,
    /// The sum of the finite floats, in units of the least float.
    scaled: IBig,
    /// How many terms are infinity, minus infinity and NaN.
    specials: [i64; 3],
    /// How many terms are no numbers.
    others: i64,
}

const SPECIALS: [f64; 3] = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

/// Why a sum has no value.
pub(in crate::datalog) enum Undefined {
    NotANumber,
    Overflow,
}

impl Sum {
    /// Adds a term `times` times, which is 1 or -1. `None` stands for a term that is no number.
    pub(super) fn add(&mut self, term: Option<Number>, times: i64) {
        if let Some(Number::Int(int)) = term {
            self.small += i128::from(int) * i128::from(times);
            return;
        }
        let rare = self.rare.get_or_insert_default();
        match term {
            Some(Number::Big(big)) => rare.big += big * times,
            Some(Number::Float(float)) => {
                rare.floats += times;
                if float.is_finite() {
                    rare.scaled += exactly(float) * times;
                } else {
                    let kind = SPECIALS.iter().position(|&it| it == float);
                    rare.specials[kind.unwrap_or(2)] += times;
                }
            }
            _ => rare.others += times,
        }
    }

    pub(in crate::datalog) fn value(&self) -> Result<Number, Undefined> {
        let Some(rare) = &self.rare else {
            return Ok(IBig::from(self.small).into());
        };
        let integers = &rare.big + IBig::from(self.small);
        let specials = SPECIALS.iter().zip(rare.specials).filter(|it| it.1 > 0);
        if rare.others > 0 {
            Err(Undefined::NotANumber)
        } else if rare.floats == 0 {
            Ok(integers.into())
        } else if let Some(special) = specials.map(|it| *it.0).reduce(|a, b| a + b) {
            Ok(Number::Float(special))
        } else {
            let total = scaled_float(&((integers << SCALE) + &rare.scaled), -(SCALE as i32));
            let total = total.is_finite().then_some(Number::Float(total));
            total.ok_or(Undefined::Overflow)
        }
    }
}

/// A finite float in units of the least float.
fn exactly(float: f64) -> IBig {
    let bits = float.abs().to_bits();
    let (exponent, fraction) = (bits >> FRACTION_BITS, bits & ((1 << FRACTION_BITS) - 1));
    let magnitude = match exponent {
        0 => IBig::from(fraction),
        _ => IBig::from(fraction | 1 << FRACTION_BITS) << (exponent as usize - 1),
    };
    if float < 0.0 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum_of(terms: &[(f64, i64)]) -> Option<Number> {
        let mut sum = Sum::default();
        for &(term, times) in terms {
            sum.add(Some(Number::Float(term)), times);
        }
        sum.value().ok()
    }

    #[test]
    fn a_term_that_has_gone_leaves_no_trace() {
        for kept in [0.1, -2.5e-310, 5e-324, 1.7e308] {
            for gone in [1e300, 0.3, f64::INFINITY, f64::NAN] {
                let terms = [(gone, 1), (kept, 1), (gone, -1)];
                assert_eq!(sum_of(&terms), Some(Number::Float(kept)));
            }
        }
        assert_eq!(sum_of(&[(0.5, 1), (0.5, -1)]), Some(Number::Int(0)));
    }

    #[test]
    fn the_total_is_rounded_once() {
        assert_eq!(sum_of(&[(0.1, 1); 10]), Some(Number::Float(1.0)));
        assert_eq!(
            sum_of(&[(0.1, 1), (0.2, 1)]),
            Some(Number::Float(0.1 + 0.2))
        );
        assert_eq!(sum_of(&[(1.7e308, 1); 2]), None);
    }
}
