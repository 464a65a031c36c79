//! Takes the lines of a text trace apart.

use std::collections::HashMap;

/// A `fire` line.
pub struct Firing<'a> {
    pub label: &'a str,
    /// `keep` or `remove`, with those constraints.
    pub groups: Vec<(&'a str, Vec<&'a str>)>,
}

pub fn firing(event: &str) -> Option<Firing<'_>> {
    let event = event.strip_prefix("fire ")?;
    let starts_heads = |rest: &str| rest.starts_with(": keep ") || rest.starts_with(": remove ");
    let (end, _) =
        unquoted(event).find(|&(offset, depth)| depth == 0 && starts_heads(&event[offset..]))?;
    let groups = split(&event[end + ": ".len()..], "; ")
        .into_iter()
        .map(|group| {
            let (verb, heads) = group.split_once(' ')?;
            Some((verb, split(heads, ", ")))
        });
    Some(Firing {
        label: &event[..end],
        groups: groups.collect::<Option<_>>()?,
    })
}

/// The name and arity of a term that is written `name` or `name(Argument, ...)`.
pub fn canonical_functor(term: &str) -> Option<(&str, usize)> {
    let (name, rest) = term.split_at(term.find(|it| !is_word(it)).unwrap_or(term.len()));
    match rest {
        "" => Some((name, 0)),
        _ if name.is_empty() || unbracketed(rest) == rest => None,
        _ => Some((name, split(unbracketed(rest), ",").len())),
    }
}

/// A text without the round brackets, if any, that enclose all of it.
pub fn unbracketed(text: &str) -> &str {
    let is_enclosed = || {
        unquoted(text).all(|(offset, depth)| depth > 0 || offset == 0 || offset + 1 == text.len())
    };
    text.strip_prefix('(')
        .and_then(|inner| inner.strip_suffix(')'))
        .filter(|_| is_enclosed())
        .unwrap_or(text)
}

/// Splits at the first separator that is outside quotes and brackets.
pub fn split_once<'a>(text: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    let (at, _) = unquoted(text)
        .find(|&(offset, depth)| depth == 0 && text[offset..].starts_with(separator))?;
    Some((&text[..at], &text[at + separator.len()..]))
}

fn split<'a>(mut text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut parts = Vec::new();
    while let Some((part, rest)) = split_once(text, separator) {
        parts.push(part);
        text = rest;
    }
    parts.push(text);
    parts
}

/// Numbers the `_G` variables in the order in which `numbers` first meets them.
pub fn renumber(event: &str, numbers: &mut HashMap<String, usize>) -> String {
    let (mut renumbered, mut copied) = (String::new(), 0);
    for (start, _) in unquoted(event).filter(|&(offset, _)| event[offset..].starts_with("_G")) {
        let word = event[start..]
            .split(|it| !is_word(it))
            .next()
            .unwrap_or_default();
        if !event[..start].ends_with(is_word) && word["_G".len()..].parse::<u64>().is_ok() {
            let next = numbers.len() + 1;
            let number = numbers.entry(word.to_owned()).or_insert(next);
            renumbered.extend([&event[copied..start], "_G", &number.to_string()]);
            copied = start + word.len();
        }
    }
    renumbered + &event[copied..]
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The offset of each character outside quotes, with the number of brackets around it.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, usize)> {
    let (mut depth, mut quote, mut is_escaped) = (0usize, None, false);
    let mut numeric_escape_end = 0;
    text.char_indices().filter_map(move |(offset, character)| {
        match (quote, character) {
            (Some(_), _) if offset < numeric_escape_end => {}
            (Some(_), _) if std::mem::take(&mut is_escaped) => {
                // `\x1\` and `\001\` end with a backslash, which escapes nothing.
                if character == 'x' || character.is_ascii_digit() {
                    numeric_escape_end = text[offset..]
                        .find('\\')
                        .map_or(0, |length| offset + length + 1);
                }
            }
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) => quote = (open != character).then_some(open),
            (None, '\'' | '"') => quote = Some(character),
            (None, '(' | '[' | '{') => {
                depth += 1;
                return Some((offset, depth - 1));
            }
            (None, _) => {
                depth = depth.saturating_sub(usize::from(matches!(character, ')' | ']' | '}')));
                return Some((offset, depth));
            }
        }
        None
    })
}
