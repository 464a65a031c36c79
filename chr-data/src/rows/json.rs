//! JSON text as terms.

use std::fmt;

use chr_core::Term;
use serde_core::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// The deepest that arrays and objects may be nested.
pub(crate) const MAX_DEPTH: usize = 64;
/// The one key of an object that holds a term as text, in place of a cell.
pub(crate) const TERM_KEY: &str = "$term";

/// The record with these fields. All records have one tag, so that equal rows are equal whatever their source.
/// The error says which name occurs twice.
pub fn record<N: AsRef<str>>(fields: impl IntoIterator<Item = (N, Term)>) -> Result<Term, String> {
    let fields: Vec<(Term, Term)> = fields
        .into_iter()
        .map(|(name, value)| (Term::atom(name.as_ref()), value))
        .collect();
    Term::dict("row", fields).map_err(|error| error.to_string())
}

/// The term for a JSON value. An integer keeps all its digits, a string is an atom, as are `true`, `false` and
/// `null`, an array is a list, and an object is a [`record`]. The error says what is wrong.
pub fn from_json(text: &str) -> Result<Term, String> {
    // Values are taken as they were written, since `serde_json` would round a long integer.
    convert(serde_json::from_str(text).map_err(complaint)?, 0, |text| {
        text
    })
}

/// The members of a JSON object, in order and as they were written. A key that occurs twice is an error.
pub fn json_fields(text: &str) -> Result<Vec<(String, &RawValue)>, String> {
    fields(text, |key| key)
}

/// The items of a JSON array, as they were written.
pub fn json_items(text: &str) -> Result<Vec<&RawValue>, String> {
    serde_json::from_str(text).map_err(complaint)
}

/// The term of a cell that is `{"$term": "text"}`.
pub(super) fn escaped_term(cell: &RawValue) -> Option<Result<Term, String>> {
    let inside = cell
        .get()
        .strip_prefix('{')?
        .trim_start()
        .strip_prefix('"')?;
    inside.starts_with(TERM_KEY).then_some(())?;
    let [(key, text)] = <[_; 1]>::try_from(json_fields(cell.get()).ok()?).ok()?;
    let read =
        |text: String| chr_lang::parse_term(&text).map_err(|_| format!("{text:?} is not a term"));
    (key == TERM_KEY).then(|| string(text).and_then(read))
}

/// A normalisation that is applied to each string and key.
type Tidy = fn(String) -> String;

/// Collects an object's fields in order. A map would keep only the last of two with one key.
struct Fields;

impl<'a> Visitor<'a> for Fields {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

/// The fields of an object, in order and as they were written.
pub(super) fn fields(text: &str, tidy: Tidy) -> Result<Vec<(String, &RawValue)>, String> {
    let mut parser = serde_json::Deserializer::from_str(text);
    let fields = parser.deserialize_map(Fields).map_err(complaint)?;
    parser.end().map_err(complaint)?;
    let fields: Vec<_> = fields
        .into_iter()
        .map(|(key, value)| (tidy(key), value))
        .collect();
    let mut keys: Vec<&String> = fields.iter().map(|(key, _)| key).collect();
    keys.sort_unstable();
    match keys.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(format!("the key {:?} occurs twice", pair[0])),
        None => Ok(fields),
    }
}

pub(super) fn string(value: &RawValue) -> Result<String, String> {
    serde_json::from_str(value.get()).map_err(complaint)
}

pub(super) fn convert(value: &RawValue, depth: usize, tidy: Tidy) -> Result<Term, String> {
    let text = value.get();
    match text.as_bytes().first() {
        Some(b'[' | b'{') if depth == MAX_DEPTH => {
            Err(format!("it is nested more than {MAX_DEPTH} deep"))
        }
        Some(b'[') => {
            let items = json_items(text)?
                .into_iter()
                .map(|item| convert(item, depth + 1, tidy));
            items.collect::<Result<Vec<_>, _>>().map(Term::list)
        }
        Some(b'{') => {
            let fields = fields(text, tidy)?
                .into_iter()
                .map(|(name, value)| Ok((name, convert(value, depth + 1, tidy)?)));
            record(fields.collect::<Result<Vec<_>, String>>()?)
        }
        Some(b'"') => Ok(Term::atom(&*tidy(string(value)?))),
        Some(b't' | b'f' | b'n') => Ok(Term::atom(text)),
        _ => number(text).ok_or_else(|| format!("{text} is too large for a float")),
    }
}

/// The value of digits with an optional minus sign, fraction and exponent, unless it is too large for a float.
pub(super) fn number(text: &str) -> Option<Term> {
    if let Ok(small) = text.parse() {
        Some(Term::Int(small))
    } else if text.contains(['.', 'e', 'E']) {
        let float: f64 = text.parse().ok()?;
        float.is_finite().then_some(Term::Float(float))
    } else {
        Term::integer(text, 10)
    }
}

/// The parser's message without its line number, which is not the file's.
pub(super) fn complaint(error: serde_json::Error) -> String {
    error
        .to_string()
        .replace(" at line 1 column ", " at column ")
}

#[cfg(test)]
mod tests {
    use super::from_json;

    #[test]
    fn values_lose_nothing() {
        let text = r#"{"b": [-123456789012345678901234567890, 0.1, 1e2, null], "a": "\u00c9 1"}"#;
        assert_eq!(
            from_json(text).unwrap().to_string(),
            "row{a:'É 1',b:[-123456789012345678901234567890,0.1,100.0,null]}"
        );
    }

    #[test]
    fn faults_are_named() {
        let deep = "[".repeat(10_000) + &"]".repeat(10_000);
        assert_eq!(
            from_json(&deep).unwrap_err(),
            "it is nested more than 64 deep"
        );
        assert_eq!(
            from_json("1e999").unwrap_err(),
            "1e999 is too large for a float"
        );
        assert_eq!(
            from_json("[1 2]").unwrap_err(),
            "expected `,` or `]` at column 4"
        );
    }
}
