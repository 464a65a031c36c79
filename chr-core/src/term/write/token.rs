//! How names, text and floats are spelled, and which tokens would run together.

use std::fmt::{self, Write};

use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

/// Whether a character can continue a name or a variable.
pub(crate) fn is_alphanumeric(c: char) -> bool {
    is_xid_continue(c)
}

pub(crate) fn starts_name(c: char) -> bool {
    is_xid_start(c) && !c.is_uppercase()
}

pub(crate) fn starts_variable(c: char) -> bool {
    c == '_' || (is_xid_start(c) && c.is_uppercase())
}

/// Whether a character can be part of a symbolic name such as `=..` or `→`.
pub(crate) fn is_symbol(c: char) -> bool {
    use GeneralCategoryGroup::{Punctuation, Symbol};
    match c {
        '<'..='@' | '-'..='/' | '#' | '$' | '&' | '*' | '+' | ':' | '\\' | '^' | '~' => true,
        _ => !c.is_ascii() && matches!(c.general_category_group(), Symbol | Punctuation),
    }
}

pub(crate) fn is_variable_name(text: &str) -> bool {
    text.starts_with(starts_variable) && text.chars().all(is_alphanumeric)
}

pub(super) fn needs_quotes(name: &str) -> bool {
    // The reader takes a bare typographic quote for a mistake made in pasting.
    let is_bare_symbol =
        |c| is_symbol(c) && !is_xid_start(c) && !matches!(c, '\u{2018}'..='\u{201F}');
    match name.chars().next() {
        Some(first) if starts_name(first) => !name.chars().all(is_alphanumeric),
        Some(first) if is_symbol(first) => {
            name == "." || name.starts_with("/*") || !name.chars().all(is_bare_symbol)
        }
        _ => !matches!(name, "!" | ";" | "{}"),
    }
}

/// Whether tokens that end and begin with these characters would be read as something else.
pub(crate) fn run_together(last: char, next: char) -> bool {
    (is_alphanumeric(last) && is_alphanumeric(next))
        || (is_symbol(last) && is_symbol(next))
        || (next == '\'' && last.is_ascii_digit())
        || (last == next && matches!(last, '\'' | '"'))
}

fn is_invisible(c: char) -> bool {
    use GeneralCategory::{Format, PrivateUse, Unassigned};
    c.is_control()
        || (!c.is_ascii()
            && (c.is_whitespace()
                || matches!(c.general_category(), Format | PrivateUse | Unassigned)))
}

pub(super) fn write_quoted(
    text: &str,
    quote: char,
    unicode_escapes: bool,
    out: &mut impl Write,
) -> fmt::Result {
    out.write_char(quote)?;
    for c in text.chars() {
        match c {
            '\x07'..='\r' => write!(out, "\\{}", b"abtnvfr"[c as usize - 7] as char),
            _ if c == quote || c == '\\' => write!(out, "\\{c}"),
            _ if !is_invisible(c) => out.write_char(c),
            _ if unicode_escapes && c.len_utf16() == 1 => write!(out, "\\u{:04X}", c as u32),
            _ => write!(out, "\\x{:X}\\", c as u32),
        }?;
    }
    out.write_char(quote)
}

/// The shortest digits that read back as the same float, always with a point.
pub(crate) fn float_text(value: f64) -> String {
    if value.is_nan() {
        return "1.5NaN".into();
    } else if value.is_infinite() {
        return format!("{:.1}Inf", value.signum());
    }
    let whole = value.fract() == 0.0;
    if value == 0.0 || (value.abs() >= 1e-4 && (value.abs() < 1e15 || !whole)) {
        return if whole {
            format!("{value}.0")
        } else {
            value.to_string()
        };
    }
    let scientific = format!("{value:e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let point = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{digits}{point}e{sign}{exponent}")
}

/// The name of `'$VAR'(number)`: `A` to `Z`, then `A1`.
pub(crate) fn numbered_variable(number: i64) -> String {
    let letter = (b'A' + number.rem_euclid(26) as u8) as char;
    match number {
        ..0 => format!("S_{}", number.unsigned_abs()),
        0..26 => letter.into(),
        _ => format!("{letter}{}", number / 26),
    }
}
