//! Tries an integer test on a batch of constraints at once, in loops that compile to vector instructions.
//!
//! Vector units have no integer division, so the test is computed in floats. Up to [`Lane::LIMIT`] a sum, a difference
//! and a remainder are exact, and a product that is rounded lies beyond whatever it is compared with. Any other value
//! is a NaN, as is a remainder by zero, and the test is then never taken to be false.

use std::ops::{Add, Div, Mul, Sub};

use crate::plan::form::{IntegerTest, Operation};
use crate::term::word::Word;

/// How many constraints a vectorised scan tests at once.
pub(super) const BATCH: usize = 32;

/// One operand's values for `BATCH` constraints. It is aligned, since a vector that spans two cache lines takes twice
/// as long to read.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Batch<L>(pub(super) [L; BATCH]);

pub(super) trait Lane:
    Copy
    + PartialOrd
    + From<f32>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    /// The largest magnitude of an integer that a lane may hold: a quarter of the range in which the float type has
    /// every integer.
    const LIMIT: u64;

    fn rounded(value: i64) -> Self;

    fn floor(self) -> Self;

    fn exactly(word: Word) -> Option<Self> {
        let value = word.as_small_int()?;
        (value.unsigned_abs() <= Self::LIMIT).then(|| Self::rounded(value))
    }
}

macro_rules! lane {
    ($float:ty) => {
        impl Lane for $float {
            const LIMIT: u64 = 1 << (<$float>::MANTISSA_DIGITS - 2);

            #[inline]
            fn rounded(value: i64) -> Self {
                value as Self
            }

            #[inline]
            fn floor(self) -> Self {
                <$float>::floor(self)
            }
        }
    };
}

lane!(f32);
lane!(f64);

/// How a quotient is rounded down.
#[derive(Clone, Copy)]
pub(crate) enum Rounding {
    /// Rounds by adding a number so large that the fraction is lost, which every processor can do to a vector.
    ByAdding,
    ByInstruction,
}

/// An operand of a vectorised test, as a batch of values for each batch of rows. A constant operand has a single batch,
/// and a mask of zero.
#[derive(Clone, Copy)]
pub(super) struct Operand<'c, L> {
    pub(super) batches: &'c [Batch<L>],
    pub(super) mask: usize,
}

impl<L> Operand<'_, L> {
    #[inline]
    fn batch(&self, number: usize) -> &[L; BATCH] {
        &self.batches[number & self.mask].0
    }
}

/// The work of one vectorised scan: a test, and how many rows to try it on.
pub(crate) struct Job<'c>(pub(super) Lanes<'c>, pub(super) usize);

pub(super) enum Lanes<'c> {
    Narrow(IntegerTest<Operand<'c, f32>>),
    Wide(IntegerTest<Operand<'c, f64>>),
}

impl Job<'_> {
    /// Scans the rows from the last one down until the test may hold for one, and returns how many rows remain, that
    /// one included.
    pub(crate) fn run(&self) -> usize {
        self.run_with(if cfg!(target_arch = "aarch64") {
            Rounding::ByInstruction
        } else {
            Rounding::ByAdding
        })
    }

    /// Runs the vectorised scan with the given rounding. The function is inlined, so that it is compiled for the
    /// caller's instruction set.
    #[inline(always)]
    pub(crate) fn run_with(&self, rounding: Rounding) -> usize {
        match &self.0 {
            Lanes::Narrow(test) => pass_refused(test, self.1, rounding),
            Lanes::Wide(test) => pass_refused(test, self.1, rounding),
        }
    }
}

#[inline(always)]
fn pass_refused<L: Lane>(
    test: &IntegerTest<Operand<'_, L>>,
    rows: usize,
    rounding: Rounding,
) -> usize {
    match test.operation.map(|(operation, _)| operation) {
        None => pass_refused_by(test, rows, |a, _| a),
        Some(Operation::Add) => pass_refused_by(test, rows, |a, b| a + b),
        Some(Operation::Subtract) => pass_refused_by(test, rows, |a, b| a - b),
        Some(Operation::Multiply) => pass_refused_by(test, rows, |a, b| a * b),
        Some(Operation::Modulo) => {
            pass_refused_by(test, rows, |a, b| a - floor(a / b, rounding) * b)
        }
    }
}

#[inline(always)]
fn floor<L: Lane>(value: L, rounding: Rounding) -> L {
    if let Rounding::ByInstruction = rounding {
        return value.floor();
    }
    let large = L::rounded(3 * L::LIMIT as i64);
    let nearest = value + large - large;
    nearest - L::from(if nearest > value { 1.0 } else { 0.0 })
}

#[inline(always)]
fn pass_refused_by<L: Lane>(
    test: &IntegerTest<Operand<'_, L>>,
    rows: usize,
    operation: impl Fn(L, L) -> L,
) -> usize {
    if test.comparison.is_equality() {
        return pass_while(test, rows, |[a, b, c]| {
            let value = operation(a, b);
            (value < c) | (value > c)
        });
    }
    // The sides are integers, so each order is a bound on their difference.
    let [less, equal, _] = test.comparison.outcomes();
    let (sign, most) = (
        L::from(if less { 1.0 } else { -1.0 }),
        L::from(if equal { 0.0 } else { -1.0 }),
    );
    pass_while(test, rows, |[a, b, c]| (operation(a, b) - c) * sign > most)
}

#[inline(always)]
fn pass_while<L: Lane>(
    test: &IntegerTest<Operand<'_, L>>,
    rows: usize,
    refuses: impl Fn([L; 3]) -> bool,
) -> usize {
    let [left, second, right] = test.operands();
    let batches = |number| {
        [
            left.batch(number),
            second.batch(number),
            right.batch(number),
        ]
    };
    for number in (0..rows.div_ceil(BATCH)).rev() {
        let [a, b, c] = batches(number);
        let may_hold = |lane: usize| !refuses([a[lane], b[lane], c[lane]]);
        if (0..BATCH).fold(false, |any, lane| any | may_hold(lane)) {
            let hopeful = (0..BATCH).fold(0, |bits, lane| bits | u32::from(may_hold(lane)) << lane);
            let beyond = BATCH.saturating_sub(rows - number * BATCH);
            if let Some(lane) = (hopeful & u32::MAX >> beyond).checked_ilog2() {
                return number * BATCH + lane as usize + 1;
            }
        }
    }
    0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::built_in::Comparison;

    fn check<L: Lane>(rng: &mut fastrand::Rng) {
        let limit = L::LIMIT as i64;
        let mut value = || match rng.u32(..3) {
            0 => rng.i64(-3..4),
            1 => (limit - rng.i64(0..3)) * [1, -1][rng.usize(..2)],
            _ => rng.i64(-limit..=limit) >> rng.u32(..limit.ilog2()),
        };
        let (a, b) = (i128::from(value()), i128::from(value()));
        let results = [
            (Operation::Add, Some(a + b)),
            (Operation::Subtract, Some(a - b)),
            (Operation::Multiply, Some(a * b)),
            (Operation::Modulo, a.checked_rem(b).map(|it| (it + b) % b)),
        ];
        for (operation, result) in results {
            let c = (result.unwrap_or(0) + rng.i128(-1..2)).clamp((-limit).into(), limit.into());
            let batches = [a, b, c].map(|it| [Batch([L::rounded(it as i64); BATCH])]);
            let [left, second, right] = batches
                .each_ref()
                .map(|batches| Operand { batches, mask: 0 });
            for comparison in ["<", "=<", ">", ">=", "=:="].map(|it| Comparison::named(it).unwrap())
            {
                let test = IntegerTest {
                    left,
                    operation: Some((operation, second)),
                    comparison,
                    right,
                };
                let may_hold = result.is_none_or(|it| comparison.accepts(it.cmp(&c)));
                for rounding in [Rounding::ByAdding, Rounding::ByInstruction] {
                    assert_eq!(
                        pass_refused(&test, 1, rounding) == 1,
                        may_hold,
                        "{a}, {b}, {result:?}, {c}"
                    );
                }
            }
        }
    }

    #[test]
    fn floats_refuse_just_what_integers_would() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            check::<f32>(&mut rng);
            check::<f64>(&mut rng);
        }
    }
}
