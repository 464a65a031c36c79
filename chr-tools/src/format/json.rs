//! Terms as JSON.

use chr_core::{Atom, Dict, Term};

/// The largest integer that a reader which holds numbers as floats can take without losing digits.
const EXACT_INTEGERS: u64 = 1 << 53;

enum Piece<'a> {
    Term(&'a Term),
    /// The key of a dict, with its colon.
    Key(&'a Term),
    Text(&'static str),
}

/// The JSON form of a term of any depth, as `chr run --json` prints it.
///
/// An atom is a string, a proper list an array and a number a number. The rest are objects with the keys
/// `var`, `string`, `int` (past 2^53), `float` (not finite), `tag`, `dict` and perhaps `int_keys` (a dict), or
/// `functor` and `args`.
///
/// ```
/// let term = chr_lang::parse_term("edge(a, [1, 2.0], X)")?;
/// assert_eq!(chr_tools::format::to_json(&term), r#"{"functor": "edge", "args": ["a", [1, 2.0], {"var": "X"}]}"#);
/// # Ok::<(), chr_lang::LoadError>(())
/// ```
pub fn to_json(term: &Term) -> String {
    let mut json = String::new();
    push_term(&mut json, term);
    json
}

/// Appends [`to_json`] of a term. Its [transient](chr_core::Engine::lend_atoms) atoms stay so.
pub fn push_term(json: &mut String, term: &Term) {
    let mut pending = vec![Piece::Term(term)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => json.push_str(text),
            Piece::Key(key) => {
                match key {
                    Term::Atom(name) => push_string(json, &name.to_string()),
                    _ => push_string(json, &key.to_string()),
                }
                json.push_str(": ");
            }
            Piece::Term(term @ Term::Compound(_)) => match term.as_dict() {
                Some(dict) => open_dict(json, dict, &mut pending),
                None => open_compound(json, term, &mut pending),
            },
            Piece::Term(term) => push_simple(json, term),
        }
    }
}

/// Integer keys have an object of their own, since JSON would confuse `1` with `'1'`.
fn open_dict<'a>(json: &mut String, dict: Dict<'a>, pending: &mut Vec<Piece<'a>>) {
    let (named, numbered): (Vec<_>, Vec<_>) =
        dict.fields().partition(|(key, _)| key.as_atom().is_some());
    let mut object = |opening, fields: Vec<(&'a Term, &'a Term)>, closing| {
        let pieces = fields
            .into_iter()
            .rev()
            .flat_map(|(key, value)| [Piece::Text(", "), Piece::Term(value), Piece::Key(key)]);
        pending.push(Piece::Text(closing));
        pending.extend(pieces.skip(1));
        pending.push(Piece::Text(opening));
    };
    let closing = if numbered.is_empty() {
        "}}"
    } else {
        object(", \"int_keys\": {", numbered, "}}");
        "}"
    };
    object(", \"dict\": {", named, closing);
    pending.push(Piece::Term(dict.tag()));
    json.push_str("{\"tag\": ");
}

fn open_compound<'a>(json: &mut String, term: &'a Term, pending: &mut Vec<Piece<'a>>) {
    let (items, tail) = term.list_prefix();
    if items.is_empty() {
        json.push_str("{\"functor\": ");
        push_string(
            json,
            &term
                .functor()
                .map_or_else(String::new, |(name, _)| name.to_string()),
        );
        json.push_str(", \"args\": [");
        pending.push(Piece::Text("]}"));
        separate(term.args().iter(), pending);
    } else if tail.as_atom() == Some(Atom::NIL) {
        json.push('[');
        pending.push(Piece::Text("]"));
        separate(items.into_iter(), pending);
    } else {
        // All cells at once, since asking of each whether it starts a proper list would be quadratic.
        pending.extend(items.iter().map(|_| Piece::Text("]}")));
        pending.push(Piece::Term(tail));
        for item in items.into_iter().rev() {
            let opening = Piece::Text("{\"functor\": \"[|]\", \"args\": [");
            pending.extend([Piece::Text(", "), Piece::Term(item), opening]);
        }
    }
}

fn separate<'a>(items: impl DoubleEndedIterator<Item = &'a Term>, pending: &mut Vec<Piece<'a>>) {
    pending.extend(
        items
            .rev()
            .flat_map(|item| [Piece::Text(", "), Piece::Term(item)])
            .skip(1),
    );
}

fn push_simple(json: &mut String, term: &Term) {
    let (key, text) = match term {
        Term::Atom(Atom::NIL) => return json.push_str("[]"),
        Term::Atom(name) => return push_string(json, &name.to_string()),
        Term::Int(value) if value.unsigned_abs() <= EXACT_INTEGERS => {
            return json.push_str(&value.to_string());
        }
        Term::Float(value) if value.is_finite() => return json.push_str(&term.to_string()),
        Term::Float(value) => ("float", value.to_string().to_lowercase()),
        Term::String(text) => ("string", text.to_string()),
        Term::Var(variable) => ("var", variable.to_string()),
        _ => ("int", term.to_string()),
    };
    json.extend(["{\"", key, "\": "]);
    push_string(json, &text);
    json.push('}');
}

/// Text as a JSON string.
pub(crate) fn text_to_json(text: &str) -> String {
    serde_json::to_string(text).expect("a string always serialises")
}

/// Appends text as a JSON string.
pub fn push_string(json: &mut String, text: &str) {
    json.push_str(&text_to_json(text));
}
