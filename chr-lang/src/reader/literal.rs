//! The values of numbers and quoted text.

use std::borrow::Cow;

use chr_core::Term;

use super::error::SyntaxError;
use super::tokens::{Kind, Token};

#[inline]
pub(super) fn number(text: &str, token: Token, negative: bool) -> Result<Term, SyntaxError> {
    if token.kind == Kind::Integer
        && let Ok(value) = text[token.span()].parse::<i64>()
    {
        return Ok(Term::Int(if negative { -value } else { value }));
    }
    other_number(text, token, negative)
}

fn other_number(text: &str, token: Token, negative: bool) -> Result<Term, SyntaxError> {
    let written = &text[token.span()];
    let refuse = |message: &str| SyntaxError::new("illegal_number", token.span(), message);
    let (radix, digits) = match token.kind {
        Kind::Float => {
            let value = match written {
                "1.0Inf" => f64::INFINITY,
                _ if written.ends_with("NaN") => return Ok(Term::Float(f64::NAN)),
                _ => (written.parse().ok().filter(|value: &f64| value.is_finite()))
                    .ok_or_else(|| refuse("this number is too large for a float"))?,
            };
            return Ok(Term::Float(if negative { -value } else { value }));
        }
        Kind::Character => {
            let character = match &written[2..] {
                "\\\n" => Some('\n'),
                inner => unescape(inner, '\'', token.start + 2)?.chars().next(),
            };
            let code = character.ok_or_else(|| refuse("expected a character after `0'`"))? as i64;
            return Ok(Term::Int(if negative { -code } else { code }));
        }
        Kind::Rational => {
            return Err(
                refuse("rational numbers are not offered").help("write a division, such as `1/3`")
            );
        }
        Kind::Based => match (written.split_once('\''), written.split_at(2)) {
            (Some((radix, digits)), _) => (radix.parse().unwrap_or(10), digits),
            (None, ("0x", digits)) => (16, digits),
            (None, ("0o", digits)) => (8, digits),
            (None, (_, digits)) => (2, digits),
        },
        _ => (10, written),
    };
    if let Ok(value) = i64::from_str_radix(digits, radix) {
        return Ok(Term::Int(if negative { -value } else { value }));
    }
    let sign = negative.then_some('-');
    let digits: String = sign
        .into_iter()
        .chain(digits.chars().filter(char::is_ascii_alphanumeric))
        .collect();
    Term::integer(&digits, radix).ok_or_else(|| refuse(&format!("expected digits of base {radix}")))
}

/// The quote of a quoted token, and the text that it stands for.
pub(super) fn quoted(text: &str, token: Token) -> Result<(char, Cow<'_, str>), SyntaxError> {
    let quote = char::from(text.as_bytes()[token.start]);
    Ok((
        quote,
        unescape(
            &text[token.start + 1..token.end - 1],
            quote,
            token.start + 1,
        )?,
    ))
}

fn unescape(inner: &str, quote: char, offset: usize) -> Result<Cow<'_, str>, SyntaxError> {
    if !inner.contains(['\\', quote]) {
        return Ok(inner.into());
    }
    let (mut value, mut rest) = (String::with_capacity(inner.len()), inner);
    while let Some(character) = rest.chars().next() {
        let start = offset + inner.len() - rest.len();
        rest = &rest[character.len_utf8()..];
        if character == '\\' {
            let meant = escape(&mut rest);
            let span = start..offset + inner.len() - rest.len();
            value.extend(meant.map_err(|message| {
                SyntaxError::new("undefined_char_escape", span, message)
                    .help("write `\\\\` for a backslash")
            })?);
        } else {
            if character == quote {
                rest = rest.strip_prefix(quote).unwrap_or(rest);
            }
            value.push(character);
        }
    }
    Ok(value.into())
}

/// Reads what follows a backslash. Some escapes stand for nothing.
fn escape(rest: &mut &str) -> Result<Option<char>, String> {
    let from_letter = *rest;
    let letter = rest
        .chars()
        .next()
        .ok_or("expected a character after the backslash")?;
    *rest = &rest[letter.len_utf8()..];
    Ok(Some(match letter {
        'a' => '\x07',
        'b' => '\x08',
        'e' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        's' => ' ',
        't' => '\t',
        'v' => '\x0b',
        '\\' | '\'' | '"' | '`' => letter,
        'c' | '\n' => {
            *rest = rest.trim_start_matches(|next: char| {
                next.is_whitespace() && (letter == 'c' || next != '\n')
            });
            return Ok(None);
        }
        'u' => code_point(rest, 16, Some(4))?,
        'U' => code_point(rest, 16, Some(8))?,
        'x' => code_point(rest, 16, None)?,
        '0'..='7' => {
            *rest = from_letter;
            code_point(rest, 8, None)?
        }
        _ => return Err(format!("unknown escape `\\{}`", letter.escape_debug())),
    }))
}

/// Reads `count` digits, or any number of them and an optional closing backslash.
fn code_point(rest: &mut &str, radix: u32, count: Option<usize>) -> Result<char, String> {
    let found = rest
        .chars()
        .take(count.unwrap_or(usize::MAX))
        .take_while(|c| c.is_digit(radix))
        .count();
    let digits;
    (digits, *rest) = rest.split_at(found);
    match count {
        Some(count) if found < count => return Err(format!("expected {count} hexadecimal digits")),
        None if found == 0 => return Err("expected hexadecimal digits".into()),
        None => *rest = rest.strip_prefix('\\').unwrap_or(rest),
        Some(_) => {}
    }
    let character = u32::from_str_radix(digits, radix)
        .ok()
        .and_then(char::from_u32);
    character.ok_or_else(|| "no character has this code".into())
}
