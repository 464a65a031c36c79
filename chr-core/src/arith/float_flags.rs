//! The Prolog flags that choose between an error and IEEE 754's result.

use super::error::evaluation_error;
use crate::term::Exception;

/// Which exceptional results are values. By default all are errors.
#[derive(Clone, Copy, Default)]
pub(crate) struct FloatFlags {
    /// Whether the flag `float_overflow` is `infinity`.
    pub(crate) allows_overflow: bool,
    /// Whether the flag `float_zero_div` is `infinity`.
    pub(crate) allows_zero_division: bool,
    /// Whether the flag `float_undefined` is `nan`.
    pub(crate) allows_nan: bool,
}

impl FloatFlags {
    /// Checks a float result against the flags: an infinite or undefined one is an error unless they allow it.
    #[inline]
    pub(super) fn check(self, value: f64) -> Result<f64, Exception> {
        match value {
            _ if value.is_finite() => Ok(value),
            _ if value.is_nan() && !self.allows_nan => Err(evaluation_error("undefined")),
            _ if value.is_infinite() && !self.allows_overflow => {
                Err(evaluation_error("float_overflow"))
            }
            _ => Ok(value),
        }
    }

    /// The infinity that a division by zero gives, or its error.
    pub(super) fn check_zero_division(self, infinity: f64) -> Result<f64, Exception> {
        if self.allows_zero_division {
            Ok(infinity)
        } else {
            Err(evaluation_error("zero_divisor"))
        }
    }
}
