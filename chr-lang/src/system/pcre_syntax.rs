//! Rewrites the parts of a PCRE pattern that mean something else to `fancy-regex`.

use std::iter::Peekable;
use std::str::Chars;

/// What the rewriting depends on. The simpler forms are faster, and are used where the subject cannot tell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Needs {
    /// `\d`, `\s`, `\w` and `\b` must be kept to ASCII.
    pub(super) ascii_classes: bool,
    /// `$` must also match before a newline that ends the subject.
    pub(super) final_newline: bool,
}

const WORD: &str = "[0-9A-Za-z_]";

pub(super) fn rewritten(pattern: &str, needs: Needs) -> String {
    let (mut out, mut chars, mut in_class) = (String::new(), pattern.chars().peekable(), false);
    while let Some(c) = chars.next() {
        match c {
            '\\' => escape(&mut chars, in_class, needs, &mut out),
            '[' if !in_class => {
                in_class = true;
                out.push('[');
                out.extend(chars.next_if_eq(&'^'));
                out.extend(chars.next_if_eq(&']').map(|_| "\\]"));
            }
            '[' if chars.peek() == Some(&':') => {
                out.push('[');
                out.extend(chars.by_ref().take_while(|&it| it != ']'));
                out.push(']');
            }
            // In a class these would nest, be operations on sets, or be skipped in the extended syntax.
            '[' | '&' | '~' | ' ' | '#' if in_class => literal(c, &mut out),
            '-' if in_class && out.ends_with('-') => literal(c, &mut out),
            ']' => {
                in_class = false;
                out.push(c);
            }
            '$' if !in_class && needs.final_newline => out.push_str(r"(?:$|(?=\n\z))"),
            _ => out.push(c),
        }
    }
    out
}

fn literal(c: char, out: &mut String) {
    out.push_str(&format!("\\x{{{:x}}}", c as u32));
}

/// Rewrites what follows a backslash.
fn escape(chars: &mut Peekable<Chars>, in_class: bool, needs: Needs, out: &mut String) {
    let Some(c) = chars.next() else {
        return out.push('\\');
    };
    let members = match c.to_ascii_lowercase() {
        'd' if needs.ascii_classes => "0-9",
        's' if needs.ascii_classes => r"\t-\r\x20",
        'w' if needs.ascii_classes => "0-9A-Za-z_",
        'h' => r"\t\p{Zs}",
        'v' => r"\n-\r\x{85}\x{2028}\x{2029}",
        _ => "",
    };
    match c {
        _ if !members.is_empty() => {
            out.extend([
                if c.is_ascii_uppercase() { "[^" } else { "[" },
                members,
                "]",
            ]);
        }
        'b' if in_class => literal('\x08', out),
        'b' if needs.ascii_classes => {
            out.push_str(&format!("(?:(?<={WORD})(?!{WORD})|(?<!{WORD})(?={WORD}))"))
        }
        'B' if needs.ascii_classes => {
            out.push_str(&format!("(?:(?<={WORD})(?={WORD})|(?<!{WORD})(?!{WORD}))"))
        }
        'Z' => out.push_str(r"(?=\n?\z)"),
        'Q' => {
            while let Some(c) = chars.next() {
                if c == '\\' && chars.next_if_eq(&'E').is_some() {
                    break;
                }
                literal(c, out);
            }
        }
        _ if c.is_ascii_alphanumeric() => out.extend(['\\', c]),
        _ => literal(c, out),
    }
}
