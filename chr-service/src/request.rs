//! A line of input as a request.

use chr_core::{Operators, Program, Term};
use chr_data::rows::json_fields;
use chr_lang::parse_query_with;
use serde_json::value::RawValue;

use crate::json::{TermReader, items, members, text};

/// Each kind of request, with the one other key that it may have beside `id`.
const KINDS: [(&str, &str); 5] = [
    ("tell", "args"),
    ("retract", "args"),
    ("goal", "with"),
    ("list", ""),
    ("reload", "drop"),
];

pub(crate) enum Action {
    /// A goal that is run for its changes.
    Call(Term),
    /// A goal whose bindings are wanted too.
    Ask(Term),
    List(String),
    /// A reload, with the names that it may give up.
    Reload(Vec<String>),
}

/// A line's `id`, if it has one, and what it asks for or why that cannot be told.
pub(crate) fn read<'l>(
    line: &'l [u8],
    program: &Program,
    operators: &Operators,
) -> (Option<&'l RawValue>, Result<Action, String>) {
    let line = str::from_utf8(line).map_err(|_| "it is not UTF-8".to_owned());
    let mut fields = match line.and_then(json_fields) {
        Ok(fields) => fields,
        Err(reason) => {
            return (
                None,
                Err(format!("the line is not a JSON object: {reason}")),
            );
        }
    };
    let id = fields.extract_if(.., |(key, _)| key == "id").next();
    (id.map(|it| it.1), action(&fields, program, operators))
}

fn action(
    fields: &[(String, &RawValue)],
    program: &Program,
    operators: &Operators,
) -> Result<Action, String> {
    let value_of = |wanted: &str| fields.iter().find(|it| it.0 == wanted).map(|it| it.1);
    let Some((kind, other, value)) = KINDS
        .iter()
        .find_map(|&(kind, other)| Some((kind, other, value_of(kind)?)))
    else {
        return Err("a request has one of the keys \"tell\", \"retract\", \"goal\", \"list\" and \"reload\"".into());
    };
    if let Some((key, _)) = fields
        .iter()
        .find(|it| it.0 != kind && (it.0 != other || other.is_empty()))
    {
        return Err(format!(
            "a request with \"{kind}\" cannot have the key {key:?}"
        ));
    }
    let listed = || value_of(other).map_or(Ok(Vec::new()), |it| items(other, it));
    let call = || {
        Ok::<_, String>(call(
            &text(kind, value)?,
            TermReader::default().terms(listed()?, 0)?,
        ))
    };
    match kind {
        "tell" => call().map(Action::Call),
        "retract" => Ok(Action::Call(Term::compound("chr_retract", [call()?]))),
        "list" => text(kind, value).map(Action::List),
        "reload" if value.get() == "true" => listed()?
            .into_iter()
            .map(|it| text(other, it))
            .collect::<Result<_, _>>()
            .map(Action::Reload),
        "reload" => Err("\"reload\" must be true".into()),
        _ => {
            let goal = parse_query_with(program, operators, &text(kind, value)?)
                .map_err(|it| it.to_string())?;
            with_values(
                &goal,
                value_of(other).map_or(Ok(Vec::new()), |it| members(other, it))?,
            )
            .map(Action::Ask)
        }
    }
}

/// The goal for `name` or `module:name`.
fn call(name: &str, args: Vec<Term>) -> Term {
    match name
        .split_once(':')
        .filter(|(module, name)| module.starts_with(char::is_alphabetic) && !name.is_empty())
    {
        Some((module, name)) => {
            Term::compound(":", [Term::atom(module), Term::goal(name.into(), args)])
        }
        None => Term::goal(name.into(), args),
    }
}

/// A goal with values in place of the variables that they are named after.
fn with_values(goal: &Term, values: Vec<(String, &RawValue)>) -> Result<Term, String> {
    // The engine holds the name of a variable while the goal runs, so the name must not be transient.
    let names = goal
        .variables()
        .filter_map(|it| it.name())
        .map(|it| it.as_str());
    let names = std::collections::HashSet::<&str>::from_iter(names);
    let (mut reader, mut terms) = (TermReader::default(), std::collections::HashMap::new());
    for (name, value) in values {
        if !names.contains(&*name) {
            return Err(format!(
                "\"with\" gives {name:?}, which is no variable of the goal"
            ));
        }
        terms.insert(name, reader.term(value, 0)?);
    }
    Ok(goal.map_variables(|variable| {
        let value = variable.name().and_then(|it| terms.get(it.as_str()));
        value.cloned().unwrap_or(Term::Var(variable))
    }))
}
