//! Functions on floats. An infinite or undefined result is an error, unless a flag allows it.

use dashu_int::IBig;

use super::float_flags::FloatFlags;
use super::function::Function;
use crate::term::Exception;
use crate::term::number::Number;

/// A number as a float operand. An integer too large for a float overflows, even where the result would not.
#[inline]
fn operand(number: &Number, flags: FloatFlags) -> Result<f64, Exception> {
    match number {
        Number::Big(_) => flags.check(number.to_f64()),
        _ => Ok(number.to_f64()),
    }
}

/// The integer equal to a whole float. Infinity and NaN stay as they are.
fn to_integer(whole: f64) -> Number {
    const MANTISSA_BITS: u64 = 52;
    const EXPONENT_BIAS: u64 = 1023;
    if whole.abs() < i64::MAX as f64 {
        return Number::Int(whole as i64);
    } else if !whole.is_finite() {
        return Number::Float(whole);
    }
    let bits = whole.abs().to_bits();
    let mantissa = bits & ((1 << MANTISSA_BITS) - 1) | 1 << MANTISSA_BITS;
    let magnitude =
        IBig::from(mantissa) << ((bits >> MANTISSA_BITS) - EXPONENT_BIAS - MANTISSA_BITS) as usize;
    Number::from(if whole < 0.0 { -magnitude } else { magnitude })
}

pub(super) fn unary(function: Function, x: f64, flags: FloatFlags) -> Result<Number, Exception> {
    let compute: fn(f64) -> f64 = match function {
        Function::Negate => return Ok(Number::Float(-x)),
        Function::Abs => return Ok(Number::Float(x.abs())),
        Function::Sign => return Ok(Number::Float(if x == 0.0 { 0.0 } else { x.signum() })),
        Function::Truncate => return Ok(to_integer(x.trunc())),
        Function::Round => return Ok(to_integer(x.round())),
        Function::Ceiling => return Ok(to_integer(x.ceil())),
        Function::Floor => return Ok(to_integer(x.floor())),
        Function::IntegerPart => f64::trunc,
        Function::FractionalPart => f64::fract,
        Function::Sqrt => f64::sqrt,
        Function::Sin => f64::sin,
        Function::Cos => f64::cos,
        Function::Tan => f64::tan,
        Function::Cot => |x| if x == 0.0 { f64::NAN } else { x.tan().recip() },
        Function::Asin => f64::asin,
        Function::Acos => f64::acos,
        Function::Atan => f64::atan,
        Function::Acot => |x| x.recip().atan(),
        Function::Sinh => f64::sinh,
        Function::Cosh => f64::cosh,
        Function::Tanh => f64::tanh,
        Function::Asinh => f64::asinh,
        Function::Acosh => f64::acosh,
        Function::Atanh => f64::atanh,
        Function::Erf => libm::erf,
        Function::Erfc => libm::erfc,
        Function::LogGamma => libm::lgamma,
        Function::Exp => f64::exp,
        Function::Log => f64::ln,
        Function::Log2 => f64::log2,
        Function::Log10 => f64::log10,
        _ => std::convert::identity,
    };
    flags.check(compute(flags.check(x)?)).map(Number::Float)
}

#[inline]
pub(super) fn binary(
    function: Function,
    a: &Number,
    b: &Number,
    flags: FloatFlags,
) -> Result<Number, Exception> {
    let (x, y) = (operand(a, flags)?, operand(b, flags)?);
    let value = match function {
        Function::Add => x + y,
        Function::Subtract => x - y,
        Function::Multiply => x * y,
        Function::Divide if y == 0.0 && x != 0.0 && !x.is_nan() => {
            return flags
                .check_zero_division(flags.check(x)? / y)
                .map(Number::Float);
        }
        Function::Divide => x / y,
        // SWI-Prolog gives exact results for these powers, whatever the other operand is.
        Function::Power if y == 0.0 || *a == Number::Int(1) => return Ok(Number::Int(1)),
        Function::Power if x == 0.0 && y < 0.0 => {
            return flags.check_zero_division(x.powf(y)).map(Number::Float);
        }
        Function::Power if *a == Number::Int(0) && y > 0.0 => return Ok(Number::Int(0)),
        Function::Power => x.powf(y),
        Function::Atan2 => x.atan2(y),
        Function::LogBase => flags.check(y.ln())? / flags.check(x.ln())?,
        _ if y > x => x.next_up(),
        _ if y < x => x.next_down(),
        _ => y,
    };
    flags.check(value).map(Number::Float)
}
