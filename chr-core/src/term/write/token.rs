//! How names, text and floats are spelled, and which tokens would run together.

use std::fmt::{self, Write};

/// Whether it can continue a name or a variable.
pub(crate) fn is_alphanumeric(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether it can be part of a name such as `=..` or `→`.
pub(crate) fn is_symbol(c: char) -> bool {
    // Latin-1 signs, then arrows and mathematical, technical and geometric symbols.
    "+-*/\\^<>=~:.?@#&$¬±×÷".contains(c)
        || matches!(c, '\u{2190}'..='\u{22FF}' | '\u{25A0}'..='\u{26FF}' | '\u{27F0}'..='\u{297F}')
        || matches!(c, '\u{2A00}'..='\u{2AFF}')
}

pub(crate) fn is_variable_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_uppercase() || c == '_') && text.chars().all(is_alphanumeric)
}

pub(super) fn needs_quotes(name: &str) -> bool {
    match name.chars().next() {
        Some(first) if first.is_alphabetic() && !first.is_uppercase() && !first.is_numeric() => {
            !name.chars().all(is_alphanumeric)
        }
        Some(first) if is_symbol(first) => {
            name == "." || name.starts_with("/*") || !name.chars().all(is_symbol)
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
    c.is_control()
        || (c.is_whitespace() && c != ' ')
        || matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}')
        || matches!(c, '\u{E000}'..='\u{F8FF}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}')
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
            _ if unicode_escapes => write!(out, "\\u{:04X}", c as u32),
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
        return if whole { format!("{value}.0") } else { value.to_string() };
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
