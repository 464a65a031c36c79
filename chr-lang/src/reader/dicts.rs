//! Parses the keys of a dict, and builds the dict.

use chr_core::{Atom, Term};
use hashbrown::HashSet;

use super::error::SyntaxError;
use super::literal;
use super::tokens::{Kind, Token};
use crate::diagnostic::abridged;
use crate::source::Span;

/// The key that `tokens` start with, its span, and how many tokens it takes with its colon.
pub(super) fn key(text: &str, tokens: [Token; 3]) -> Result<(Term, Span, usize), SyntaxError> {
    let [first, second, _] = tokens;
    let no_key = |name| {
        SyntaxError::new(name, first.span(), "expected the key of a dict")
            .help("a field is `key: Value`, and a key is an atom or a small integer")
    };
    let (key, length) = match first.kind {
        Kind::Name if &text[first.span()] == "-" && second.is_number() => {
            (literal::number(text, second, true)?, 2)
        }
        Kind::Name => (Term::atom(&text[first.span()]), 1),
        Kind::Quoted => match literal::quoted(text, first)? {
            ('\'', name) => (Term::atom(&*name), 1),
            _ => return Err(no_key("key_expected")),
        },
        Kind::Punctuation(b'[') if second.kind == Kind::Punctuation(b']') => (Term::NIL, 2),
        Kind::Punctuation(b'{') if second.kind == Kind::Punctuation(b'}') => (Term::atom("{}"), 2),
        _ if first.is_number() => (literal::number(text, first, false)?, 1),
        _ => return Err(no_key("key_expected")),
    };
    if key.as_atom().is_none() && Term::dict(Atom::NIL, [(&key, Atom::NIL)]).is_err() {
        return Err(no_key("key_domain"));
    }
    let colon = tokens[length].span();
    if &text[colon.clone()] != ":" {
        let message = format!("expected `:` after the key `{}`", abridged(&key));
        let help = if text[colon.clone()].starts_with(':') {
            "put a space after the `:`"
        } else {
            "a name or a variable directly before `{` starts a dict, as in `point{x: 1}`"
        };
        return Err(SyntaxError::new("colon_expected", colon, message).help(help));
    }
    Ok((key, first.start..tokens[length - 1].end, length + 1))
}

/// Builds a dict. Each field is a key, the span of the key, and a value.
pub(super) fn dict(tag: Term, fields: &[(Term, Span, Term)]) -> Result<Term, SyntaxError> {
    Term::dict(tag, fields.iter().map(|(key, _, value)| (key, value))).map_err(|_| {
        let mut seen = HashSet::new();
        let repeated = fields.iter().find(|(key, ..)| !seen.insert(key));
        let (key, span, _) = repeated.unwrap_or(&fields[0]);
        let message = format!("this dict already has the key `{}`", abridged(key));
        SyntaxError::new("duplicate_key", span.clone(), message)
    })
}

/// Like [`dict`], with the fields in the order written, which is that of their spans.
pub(super) fn unsorted(tag: Term, fields: Vec<(Term, Span, Term)>) -> Term {
    let fields = fields.into_iter().flat_map(|(key, _, value)| [value, key]);
    Term::compound(Atom::DICT, [tag].into_iter().chain(fields))
}
