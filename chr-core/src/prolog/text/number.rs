//! The syntax of numbers, for the built-ins that make them from text.

use crate::Term;

/// The most digits in a number that is parsed. Converting more than the largest integer has would take too long to
/// interrupt.
const MAX_DIGITS: usize = 1_300_000;

/// The number that is the whole of `text`, with an optional sign.
pub(super) fn parse(text: &str) -> Option<Term> {
    let (sign, unsigned) = match text.strip_prefix('-') {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (lead, rest) = unsigned.split_at(
        unsigned
            .find(|c: char| !c.is_ascii_digit())
            .unwrap_or(unsigned.len()),
    );
    match (lead, rest.split_at_checked(1)) {
        ("", _) => None,
        ("0", Some(("'", quoted))) => {
            character(quoted).and_then(|code| integer(sign, &code.to_string(), 10))
        }
        ("0", Some(("x", digits))) => integer(sign, digits, 16),
        ("0", Some(("o", digits))) => integer(sign, digits, 8),
        ("0", Some(("b", digits))) => integer(sign, digits, 2),
        (radix, Some(("'", digits))) => integer(sign, digits, radix.parse().ok()?),
        (_, Some(("." | "e" | "E", _))) => {
            float(unsigned).map(|value| Term::Float(if sign.is_empty() { value } else { -value }))
        }
        _ => integer(sign, unsigned, 10),
    }
}

fn integer(sign: &str, digits: &str, radix: u32) -> Option<Term> {
    let is_group =
        |group: &str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let groups = digits.split(['_', ' ']);
    if digits.len() > MAX_DIGITS || !groups.clone().all(is_group) {
        return None;
    }
    Term::integer(
        &std::iter::once(sign).chain(groups).collect::<String>(),
        radix,
    )
}

fn float(text: &str) -> Option<f64> {
    match text {
        "1.0Inf" => Some(f64::INFINITY),
        "1.5NaN" => Some(f64::NAN),
        _ if text
            .split_once('.')
            .is_some_and(|(_, rest)| !rest.starts_with(|c: char| c.is_ascii_digit())) =>
        {
            None
        }
        _ => text.parse().ok().filter(|value: &f64| value.is_finite()),
    }
}

/// The character code that the text after `0'` stands for.
fn character(text: &str) -> Option<u32> {
    match text {
        "''" => Some('\''.into()),
        _ => text.parse::<char>().ok().map(u32::from),
    }
}
