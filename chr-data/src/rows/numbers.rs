//! Numbers as people write them in cells.

use std::borrow::Cow;

use chr_core::Term;

use super::json;

/// The decimal mark. Whichever of the two is not the decimal mark may separate thousands.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// A cell that is written as a number.
pub(super) struct Numeral<'a> {
    /// The numeral with a decimal point and no thousands separators.
    plain: Cow<'a, str>,
    pub(super) is_grouped: bool,
}

impl<'a> Numeral<'a> {
    pub(super) fn read(cell: &'a str, mark: Mark) -> Option<Numeral<'a>> {
        if mark == Mark::Point && is_plain(cell) || is_digits(cell) {
            return Some(Numeral {
                plain: cell.into(),
                is_grouped: false,
            });
        }
        if cell.starts_with(char::is_alphabetic) {
            return None;
        }
        let cell: String = cell.chars().map(in_ascii).collect();
        let (point, other) = if mark == Mark::Point {
            ('.', ',')
        } else {
            (',', '.')
        };
        let (whole, fraction) = match cell.split_once(point) {
            Some((_, "")) if mark == Mark::Comma => return None,
            Some((whole, fraction)) => (whole, format!(".{fraction}")),
            None => (cell.as_str(), String::new()),
        };
        // Digits with only plain spaces between them are more often a telephone's number.
        let is_gap = |it: &char| {
            *it == other
                || "'’\u{a0}\u{2009}\u{202f}".contains(*it)
                || *it == ' ' && !fraction.is_empty()
        };
        let gap = whole.chars().find(is_gap);
        let plain = match gap {
            Some(gap) if is_in_thousands(unsigned(whole), gap) => {
                whole.replace(gap, "") + &fraction
            }
            Some(_) => return None,
            None => format!("{whole}{fraction}"),
        };
        is_plain(&plain).then(|| Numeral {
            plain: plain.into(),
            is_grouped: gap.is_some(),
        })
    }

    /// Whether a cell is a numeral under either decimal mark.
    pub(super) fn is_one(cell: &str) -> bool {
        [Mark::Point, Mark::Comma]
            .into_iter()
            .any(|mark| Numeral::read(cell, mark).is_some())
    }

    pub(super) fn value(&self) -> Option<Term> {
        json::number(self.plain.strip_prefix('+').unwrap_or(&self.plain))
    }

    pub(super) fn is_negative(&self) -> bool {
        self.plain.starts_with('-')
    }

    /// Whether the numeral is an integer with a plus sign, such as `+4930123456`.
    pub(super) fn is_integer_with_plus(&self) -> bool {
        self.plain.strip_prefix('+').is_some_and(is_digits)
    }

    /// Whether the numeral has a leading zero, as `007` does.
    pub(super) fn has_leading_zero(&self) -> bool {
        matches!(unsigned(&self.plain).as_bytes(), [b'0', b'0'..=b'9', ..])
    }

    /// The digits after the decimal mark, unless the numeral has an exponent.
    pub(super) fn fraction(&self) -> Option<&str> {
        let (_, fraction) = self.plain.split_once('.')?;
        fraction
            .bytes()
            .all(|it| it.is_ascii_digit())
            .then_some(fraction)
    }

    /// Whether `value` keeps every digit of the numeral. An integer always does, and a float if it prints as the same
    /// digits.
    pub(super) fn is_kept_by(&self, value: &Term) -> bool {
        let Term::Float(float) = value else {
            return true;
        };
        if self.plain.len() <= 15 && float.is_normal() {
            return true;
        }
        let significant = |text: &str| {
            let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
            mantissa
                .replace(['.', '-', '+'], "")
                .trim_matches('0')
                .to_owned()
        };
        let written = significant(&self.plain);
        let places = written.len().saturating_sub(1).min(800);
        written == significant(&format!("{float:e}"))
            || written == significant(&format!("{float:.places$e}"))
    }
}

/// The mark that a cell must have, if only one makes it a number. `1.234.567` could be anything.
pub(super) fn mark_shown_by(cell: &str) -> Option<Mark> {
    match [Mark::Point, Mark::Comma].map(|mark| Numeral::read(cell, mark)) {
        [Some(_), None] => Some(Mark::Point),
        [None, Some(numeral)] if numeral.plain.contains('.') => Some(Mark::Comma),
        _ => None,
    }
}

fn in_ascii(character: char) -> char {
    match character {
        '\u{2212}' => '-',
        // The full-width forms of the signs, the marks and the digits.
        '＋'..='９' => char::from_u32(character as u32 - 0xfee0).unwrap_or(character),
        _ => character,
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['-', '+']).unwrap_or(text)
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_plain(text: &str) -> bool {
    fn after_digits(text: &[u8]) -> &[u8] {
        &text[text.iter().take_while(|byte| byte.is_ascii_digit()).count()..]
    }
    let text = unsigned(text).as_bytes();
    let rest = match after_digits(text) {
        [b'.'] if text.len() > 1 => return true,
        [b'.', b'0'..=b'9', rest @ ..] => after_digits(rest),
        rest if rest.len() < text.len() => rest,
        _ => return false,
    };
    match rest {
        [] => true,
        [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] => {
            !exponent.is_empty() && after_digits(exponent).is_empty()
        }
        _ => false,
    }
}

fn is_in_thousands(whole: &str, gap: char) -> bool {
    let mut groups = whole.split(gap);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}
