//! Terms from their JSON form. Nothing here reads text as a program.

use std::collections::HashMap;

use chr_core::{Atom, Term};
use chr_data::rows::{from_json, json_fields, json_items, record};
use serde_json::value::RawValue;

/// The deepest that arrays and objects may be nested in a term.
const MAX_DEPTH: usize = 200;

/// Reads the terms of one request, in which variables of one name are the same variable.
#[derive(Default)]
pub(crate) struct TermReader(HashMap<String, Term>);

/// The text of a JSON string. `key` names the value in the error.
pub(crate) fn text(key: &str, value: &RawValue) -> Result<String, String> {
    match value.get().starts_with('"') {
        true => serde_json::from_str(value.get())
            .map_err(|error| format!("\"{key}\" is not text: {error}")),
        false => Err(format!("\"{key}\" must be a string")),
    }
}

pub(crate) fn items<'j>(key: &str, value: &'j RawValue) -> Result<Vec<&'j RawValue>, String> {
    match value.get().starts_with('[') {
        true => json_items(value.get()),
        false => Err(format!("\"{key}\" must be an array")),
    }
}

pub(crate) fn members<'j>(
    key: &str,
    value: &'j RawValue,
) -> Result<Vec<(String, &'j RawValue)>, String> {
    match value.get().starts_with('{') {
        true => json_fields(value.get()),
        false => Err(format!("\"{key}\" must be an object")),
    }
}

impl TermReader {
    pub(crate) fn terms(
        &mut self,
        values: Vec<&RawValue>,
        depth: usize,
    ) -> Result<Vec<Term>, String> {
        values.into_iter().map(|it| self.term(it, depth)).collect()
    }

    pub(crate) fn term(&mut self, value: &RawValue, depth: usize) -> Result<Term, String> {
        let json = value.get();
        match json.as_bytes() {
            [b'[' | b'{', ..] if depth == MAX_DEPTH => {
                Err(format!("a term is nested more than {MAX_DEPTH} deep"))
            }
            [b'[', ..] => Ok(Term::list(self.terms(json_items(json)?, depth + 1)?)),
            [b'{', ..] => self.object(json_fields(json)?, depth + 1),
            [b'"', inside @ .., b'"'] if !inside.contains(&b'\\') => {
                Ok(Term::atom(&json[1..json.len() - 1]))
            }
            _ => json.parse().map(Term::Int).or_else(|_| from_json(json)),
        }
    }

    /// The term that an object stands for. One with other keys than those of a term's form is a dict.
    fn object(
        &mut self,
        mut fields: Vec<(String, &RawValue)>,
        depth: usize,
    ) -> Result<Term, String> {
        fields.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let fields = Vec::from_iter(fields.iter().map(|(key, value)| (&**key, *value)));
        match fields[..] {
            [("args", args), ("functor", name)] => Ok(Term::compound(
                &*text("functor", name)?,
                self.terms(items("args", args)?, depth)?,
            )),
            [("var", name)] => Ok(match text("var", name)? {
                name if name == "_" => Term::fresh_var(),
                name => self.0.entry(name).or_insert_with(Term::fresh_var).clone(),
            }),
            [("string", value)] => text("string", value).map(Term::string),
            [("int", digits)] => Term::integer(&text("int", digits)?, 10)
                .ok_or_else(|| "\"int\" must be digits".into()),
            [("float", name)] => match &*text("float", name)? {
                "inf" => Ok(f64::INFINITY.into()),
                "-inf" => Ok(f64::NEG_INFINITY.into()),
                "nan" => Ok(f64::NAN.into()),
                _ => Err("\"float\" must be \"inf\", \"-inf\" or \"nan\"".into()),
            },
            [("dict", named), ("tag", tag)] => self.dict(tag, named, None, depth),
            [("dict", named), ("int_keys", numbered), ("tag", tag)] => {
                self.dict(tag, named, Some(numbered), depth)
            }
            _ => {
                let fields = fields
                    .into_iter()
                    .map(|(key, value)| Ok((key, self.term(value, depth)?)));
                record(fields.collect::<Result<Vec<_>, String>>()?)
            }
        }
    }

    fn dict(
        &mut self,
        tag: &RawValue,
        named: &RawValue,
        numbered: Option<&RawValue>,
        depth: usize,
    ) -> Result<Term, String> {
        let mut fields = Vec::new();
        for (key, value) in members("dict", named)? {
            fields.push((Term::Atom(Atom::new(&key)), self.term(value, depth)?));
        }
        for (key, value) in numbered.map_or(Ok(Vec::new()), |it| members("int_keys", it))? {
            let key = key
                .parse()
                .map_err(|_| format!("the key {key:?} of \"int_keys\" is not an integer"))?;
            fields.push((Term::Int(key), self.term(value, depth)?));
        }
        Term::dict(self.term(tag, depth)?, fields).map_err(|error| error.to_string())
    }
}
