//! Functions on integers of any size.
//!
//! One operation of the big-number library cannot be interrupted. So results are bounded in size,
//! and what takes many operations polls between them.

use std::borrow::Cow;

use dashu_int::ops::{Abs, BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

use super::context::Context;
use super::error::evaluation_error;
use super::float;
use super::function::Function;
use crate::term::number::Number;
use crate::term::{Exception, Limit, Term};

/// The size, in bits, of the largest product, power or shift: one and a quarter million digits.
const MAX_BITS: usize = 1 << 22;
/// The most bits in the smaller operand of a greatest common divisor, which takes quadratic time.
const MAX_GCD_BITS: usize = 1 << 20;
/// The size, in bits, below which an operation is too quick to be worth polling the limits.
const POLLED_BITS: usize = 1 << 12;

/// Applies a function to two machine integers. Returns `None` if the result is an error or needs more than 64 bits.
#[inline]
pub(crate) fn small(function: Function, a: i64, b: i64) -> Option<i64> {
    let rounds_up = |remainder: i64| remainder != 0 && (remainder < 0) != (b < 0);
    match function {
        Function::Add => a.checked_add(b),
        Function::Subtract => a.checked_sub(b),
        Function::Multiply => a.checked_mul(b),
        Function::Divide => (a.checked_rem(b)? == 0).then(|| a / b),
        Function::IntDivide => a.checked_div(b),
        Function::Rem => a.checked_rem(b),
        Function::Mod => a
            .checked_rem(b)
            .map(|rest| if rounds_up(rest) { rest + b } else { rest }),
        Function::Div => a
            .checked_rem(b)
            .map(|rest| a / b - i64::from(rounds_up(rest))),
        Function::Min => Some(a.min(b)),
        Function::Max => Some(a.max(b)),
        Function::And => Some(a & b),
        Function::Or => Some(a | b),
        Function::Xor => Some(a ^ b),
        Function::ShiftRight if b >= 0 => Some(a >> b.min(63)),
        Function::ShiftLeft if (0..63).contains(&b) => a.checked_mul(1 << b),
        Function::Power => a.checked_pow(u32::try_from(b).ok()?),
        Function::Gcd if a != 0 || b != 0 => {
            i64::try_from(a.unsigned_abs().gcd(b.unsigned_abs())).ok()
        }
        _ => None,
    }
}

fn integer(number: &Number) -> Result<Cow<'_, IBig>, Exception> {
    match number {
        Number::Int(value) => Ok(Cow::Owned(IBig::from(*value))),
        Number::Big(value) => Ok(Cow::Borrowed(value)),
        Number::Float(value) => Err(Exception::type_error("integer", Term::Float(*value))),
    }
}

fn natural(value: &IBig) -> Result<&UBig, Exception> {
    value
        .as_ubig()
        .ok_or_else(|| Exception::domain_error("not_less_than_zero", Term::from_big(value.clone())))
}

fn positive(value: &IBig) -> Result<&UBig, Exception> {
    let positive = value.as_ubig().filter(|value| !value.is_zero());
    positive
        .ok_or_else(|| Exception::domain_error("not_less_than_one", Term::from_big(value.clone())))
}

fn is_negative(value: &IBig) -> bool {
    value.sign() == Sign::Negative
}

fn too_large(what: &str, bits: usize) -> Exception {
    Exception::error(Term::compound("resource_error", ["integer_size"]))
        .with_message(format!("{what} may have at most {bits} bits"))
}

/// Checks the limits before any work whose result has about this many bits.
fn reserve(bits: usize, context: &Context) -> Result<(), Exception> {
    if bits / 8 > context.room {
        Err(Limit::Memory.into())
    } else if bits > MAX_BITS {
        Err(too_large("an integer", MAX_BITS))
    } else {
        Ok(())
    }
}

fn multiply(a: &IBig, b: &IBig, context: &Context) -> Result<IBig, Exception> {
    let bits = a.bit_len() + b.bit_len();
    reserve(bits, context)?;
    if bits > POLLED_BITS {
        context.poll()?;
    }
    Ok(a * b)
}

pub(super) fn unary(
    function: Function,
    a: &Number,
    context: &mut Context,
) -> Result<Number, Exception> {
    let a = &*integer(a)?;
    Ok(Number::from(match function {
        Function::Negate => -a,
        Function::Abs => a.abs(),
        Function::Sign => a.signum(),
        Function::Succ => a + IBig::ONE,
        Function::Not => !a,
        Function::Msb => IBig::from(positive(a)?.bit_len() - 1),
        Function::Lsb => IBig::from(positive(a)?.trailing_zeros().unwrap_or(0)),
        Function::PopCount => IBig::from(natural(a)?.count_ones()),
        _ => IBig::from(random_below(positive(a)?, &mut context.rng)),
    }))
}

fn random_below(bound: &UBig, rng: &mut fastrand::Rng) -> UBig {
    if let Ok(bound) = u64::try_from(bound) {
        return UBig::from(rng.u64(..bound));
    }
    let mut bytes = vec![0; bound.bit_len().div_ceil(8)];
    loop {
        rng.fill(&mut bytes);
        let mut candidate = UBig::from_le_bytes(&bytes);
        candidate.clear_high_bits(bound.bit_len());
        if candidate < *bound {
            return candidate;
        }
    }
}

pub(super) fn binary(
    function: Function,
    left: &Number,
    right: &Number,
    context: &Context,
) -> Result<Number, Exception> {
    let (a, b) = (&*integer(left)?, &*integer(right)?);
    if a.bit_len().max(b.bit_len()) > POLLED_BITS {
        context.poll()?;
    }
    Ok(Number::from(match function {
        Function::Add => a + b,
        Function::Subtract => a - b,
        Function::Multiply => multiply(a, b, context)?,
        Function::And => a & b,
        Function::Or => a | b,
        Function::Xor => a ^ b,
        Function::ShiftLeft => shift_left(a, b, context)?,
        Function::ShiftRight => shift_left(a, &-b, context)?,
        Function::GetBit => {
            let (bits, position) = (natural(a)?, usize::try_from(natural(b)?));
            IBig::from(position.is_ok_and(|position| bits.bit(position)))
        }
        Function::Gcd => gcd(a, b)?,
        Function::Lcm if a.is_zero() || b.is_zero() => IBig::ZERO,
        Function::Lcm => multiply(&(a / gcd(a, b)?), b, context)?.abs(),
        Function::Power if is_negative(b) && a.unsigned_abs() != UBig::ONE => {
            return float::binary(function, left, right, context.floats);
        }
        Function::Power => power(a, b, context)?,
        Function::Divide if b.is_zero() && (!a.is_zero() || context.floats.allows_nan) => {
            let sign = Number::from(a.signum());
            return float::binary(function, &sign, right, context.floats);
        }
        _ if b.is_zero() => return Err(evaluation_error("zero_divisor")),
        _ => {
            let (quotient, rest) = a.div_rem(b);
            let rounded_up = !rest.is_zero() && rest.sign() != b.sign();
            match function {
                Function::Divide if !rest.is_zero() => {
                    return float::binary(function, left, right, context.floats);
                }
                Function::Div if rounded_up => quotient - IBig::ONE,
                Function::Mod if rounded_up => rest + b,
                Function::Mod | Function::Rem => rest,
                _ => quotient,
            }
        }
    }))
}

fn shift_left(value: &IBig, distance: &IBig, context: &Context) -> Result<IBig, Exception> {
    let places = usize::try_from(distance.unsigned_abs()).unwrap_or(usize::MAX);
    if is_negative(distance) || value.is_zero() {
        return Ok(value >> places.min(value.bit_len() + 1));
    }
    reserve(places.saturating_add(value.bit_len()), context)?;
    Ok(value << places)
}

fn gcd(a: &IBig, b: &IBig) -> Result<IBig, Exception> {
    if a.is_zero() && b.is_zero() {
        Ok(IBig::ZERO)
    } else if a.bit_len().min(b.bit_len()) > MAX_GCD_BITS {
        Err(too_large("the smaller operand of gcd or lcm", MAX_GCD_BITS))
    } else {
        Ok(a.gcd(b).into())
    }
}

/// Raises an integer to a power. The exponent is negative only for a base of 1 or -1.
fn power(base: &IBig, exponent: &IBig, context: &Context) -> Result<IBig, Exception> {
    let (magnitude, steps) = (base.unsigned_abs(), exponent.unsigned_abs());
    if exponent.is_zero() {
        return Ok(IBig::ONE);
    } else if magnitude <= UBig::ONE {
        return Ok(if steps.bit(0) {
            base.clone()
        } else {
            magnitude.into()
        });
    }
    let bits_per_factor = magnitude
        .to_f64()
        .value()
        .log2()
        .min(magnitude.bit_len() as f64);
    reserve((bits_per_factor * steps.to_f64().value()) as usize, context)?;
    (0..steps.bit_len())
        .rev()
        .try_fold(IBig::ONE, |power, position| {
            let square = multiply(&power, &power, context)?;
            if steps.bit(position) {
                multiply(&square, base, context)
            } else {
                Ok(square)
            }
        })
}

pub(super) fn power_modulo(
    base: &Number,
    exponent: &Number,
    modulus: &Number,
    context: &Context,
) -> Result<Number, Exception> {
    let (base, exponent, modulus) = (&*integer(base)?, &*integer(exponent)?, &*integer(modulus)?);
    natural(base)?;
    let steps = natural(exponent)?;
    positive(modulus)?;
    let (base, mut power) = (base % modulus, IBig::ONE % modulus);
    for position in (0..steps.bit_len()).rev() {
        if position % 1024 == 1023 {
            context.poll()?;
        }
        power = multiply(&power, &power, context)? % modulus;
        if steps.bit(position) {
            power = multiply(&power, &base, context)? % modulus;
        }
    }
    Ok(Number::from(power))
}
