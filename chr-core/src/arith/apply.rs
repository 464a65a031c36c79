//! Applies a function to numbers, choosing between integer and float arithmetic.

use std::cmp::Ordering;

use super::clock::{cpu_time, wall_time};
use super::context::Context;
use super::function::Function;
use super::{float, integer};
use crate::term::Exception;
use crate::term::number::Number;

/// The value of a function, given as many arguments as it takes.
#[inline]
pub(crate) fn apply(
    function: Function,
    args: &[Number],
    context: &mut Context,
) -> Result<Number, Exception> {
    if let &[Number::Int(a), Number::Int(b)] = args
        && let Some(value) = integer::small(function, a, b)
    {
        return Ok(Number::Int(value));
    }
    match args {
        [] => Ok(constant(function, context)),
        [a] => unary(function, a, context),
        [a, b] => binary(function, a, b, context),
        [base, exponent, modulus, ..] => integer::power_modulo(base, exponent, modulus, context),
    }
}

fn constant(function: Function, context: &mut Context) -> Number {
    match function {
        Function::Pi => Number::Float(std::f64::consts::PI),
        Function::E => Number::Float(std::f64::consts::E),
        Function::Infinity => Number::Float(f64::INFINITY),
        Function::Epsilon => Number::Float(f64::EPSILON),
        Function::MaxInteger => Number::Int(i64::MAX),
        Function::MinInteger => Number::Int(i64::MIN),
        Function::MaxTaggedInteger => Number::Int((1 << 60) - 1),
        Function::MinTaggedInteger => Number::Int(-(1 << 60)),
        // Zero is not among the values, so that its logarithm can be taken.
        Function::RandomFloat => {
            Number::Float(context.rng.u64(1..1 << 53) as f64 / (1u64 << 53) as f64)
        }
        Function::CpuTime => Number::Float(cpu_time().as_secs_f64()),
        Function::RealTime => Number::Int(wall_time().as_secs() as i64),
        _ => Number::Float(f64::NAN),
    }
}

fn unary(function: Function, a: &Number, context: &mut Context) -> Result<Number, Exception> {
    use Function as F;
    match (function, a) {
        (F::Identity, _) => Ok(a.clone()),
        (F::Succ | F::Not | F::Msb | F::Lsb | F::PopCount | F::Random, _) => {
            integer::unary(function, a, context)
        }
        (_, Number::Float(value)) => float::unary(function, *value, context.floats),
        (F::Negate | F::Abs | F::Sign, _) => integer::unary(function, a, context),
        (F::Truncate | F::Round | F::Ceiling | F::Floor | F::IntegerPart, _) => Ok(a.clone()),
        (F::FractionalPart, _) => Ok(Number::Int(0)),
        _ => float::unary(function, a.to_f64(), context.floats),
    }
}

fn binary(
    function: Function,
    a: &Number,
    b: &Number,
    context: &mut Context,
) -> Result<Number, Exception> {
    use Function as F;
    let has_float = matches!(a, Number::Float(_)) || matches!(b, Number::Float(_));
    match function {
        F::Min => Ok(extreme(a, b, Ordering::Less).clone()),
        F::Max => Ok(extreme(a, b, Ordering::Greater).clone()),
        F::CopySign => match (a, b.to_f64()) {
            (Number::Float(value), sign) => Ok(Number::Float(value.copysign(sign))),
            (_, sign) if sign.is_sign_negative() != (a.to_f64() < 0.0) => {
                unary(F::Negate, a, context)
            }
            _ => Ok(a.clone()),
        },
        F::Atan2 | F::LogBase | F::NextToward => float::binary(function, a, b, context.floats),
        F::Add | F::Subtract | F::Multiply | F::Divide | F::Power if has_float => {
            float::binary(function, a, b, context.floats)
        }
        _ => integer::binary(function, a, b, context),
    }
}

/// The lesser or the greater number. NaN loses, and a float wins over an equal integer.
fn extreme<'a>(a: &'a Number, b: &'a Number, wanted: Ordering) -> &'a Number {
    let rank = |number: &Number| number.to_f64();
    let first_wins = match a.compare(b) {
        None => rank(b).is_nan(),
        Some(Ordering::Equal) => match rank(a).total_cmp(&rank(b)) {
            Ordering::Equal => matches!(a, Number::Float(_)),
            order_of_zeros => order_of_zeros == wanted,
        },
        Some(order) => order == wanted,
    };
    if first_wins { a } else { b }
}
