//! Numbers as `format/2` writes them.

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;

use crate::Exception;
use crate::stream::Bounded;
use crate::term::number::Number;

/// The number of decimal places beyond which every float has only zeros.
const EXACT_DIGITS: usize = 1100;

fn push_grouped(
    digits: &str,
    size: usize,
    separator: char,
    out: &mut Bounded,
) -> Result<(), Exception> {
    for (position, digit) in digits.char_indices() {
        if position > 0 && (digits.len() - position).checked_rem(size) == Some(0) {
            out.show(separator)?;
        }
        out.show(digit)?;
    }
    Ok(())
}

/// Writes an integer for `~d`, `~D` and `~I`, with a point before the last `decimals` digits, and the others in
/// groups unless their size is zero.
pub(super) fn decimal(
    value: &IBig,
    decimals: usize,
    (size, separator): (usize, char),
    out: &mut Bounded,
) -> Result<(), Exception> {
    let digits = value.unsigned_abs().to_string();
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
    out.push(if *value < IBig::ZERO { "-" } else { "" })?;
    push_grouped(
        if whole.is_empty() { "0" } else { whole },
        size,
        separator,
        out,
    )?;
    out.push(if decimals > 0 { "." } else { "" })?;
    out.repeat('0', decimals - fraction.len())?;
    out.push(fraction)
}

/// Writes a number for `~f`, `~e` and `~g`, as in C, except that `~f` writes an integer exactly.
pub(super) fn float(
    letter: char,
    number: &Number,
    digits: usize,
    out: &mut Bounded,
) -> Result<(), Exception> {
    let value = number.to_f64();
    let exact = digits.min(EXACT_DIGITS);
    match (letter, number) {
        ('f', Number::Int(_) | Number::Big(_)) => {
            out.show(crate::Term::from(number.clone()))?;
            out.push(if digits > 0 { "." } else { "" })?;
            out.repeat('0', digits)
        }
        _ if value.is_nan() => out.push("nan"),
        _ if value.is_infinite() => out.show(value),
        ('f', _) => {
            out.show(format_args!("{value:.exact$}"))?;
            out.repeat('0', digits - exact)
        }
        ('e', _) => {
            let (mantissa, exponent) = scientific(value, exact);
            out.push(&mantissa)?;
            out.repeat('0', digits - exact)?;
            out.show(format_args!("e{exponent:+03}"))
        }
        _ => {
            let decimals = exact.saturating_sub(1);
            let (mantissa, exponent) = scientific(value, decimals);
            match usize::try_from(decimals as i32 - exponent) {
                Ok(decimals) if exponent >= -4 => {
                    out.push(without_zeros(&format!("{value:.decimals$}")))
                }
                _ => out.show(format_args!("{}e{exponent:+03}", without_zeros(&mantissa))),
            }
        }
    }
}

fn scientific(value: f64, decimals: usize) -> (String, i32) {
    let text = format!("{value:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.into(), exponent.parse().unwrap_or(0))
}

fn without_zeros(digits: &str) -> &str {
    if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.')
    } else {
        digits
    }
}
