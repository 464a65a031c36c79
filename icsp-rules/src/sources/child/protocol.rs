//! Requests and replies as lines of JSON.

use chr_core::Term;
use chr_data::rows::from_json;
use serde_json::{Map, Value, json};

use crate::request::{Condition, Reply, Request};
use crate::sources::text::lines::excerpt;

/// The deepest nesting of a value that is sent in a condition.
const MAX_DEPTH: usize = 64;

pub(super) enum ServerError {
    /// The server replied with an error, and may be asked again.
    Reported(String),
    /// The server violated the protocol.
    Protocol(String),
}

pub(super) fn can_send(condition: &Condition) -> bool {
    to_json(&condition.value, MAX_DEPTH).is_some()
}

pub(super) fn request_line(request: &Request) -> String {
    let conditions = request.conditions.iter().filter_map(|condition| {
        let (op, value) = (condition.op.name(), to_json(&condition.value, MAX_DEPTH)?);
        Some(match condition.field {
            Some(field) => json!({"field": field.as_str(), "op": op, "value": value}),
            None => json!({"op": op, "value": value}),
        })
    });
    let conditions: Vec<Value> = conditions.collect();
    format!(
        "{}\n",
        json!({"where": conditions, "skip": request.skip, "count": request.count})
    )
}

/// Converts a term to JSON, if exactly one JSON value is read back as that term. A server would compare any other
/// term wrongly.
fn to_json(term: &Term, depth: usize) -> Option<Value> {
    let depth = depth.checked_sub(1)?;
    if let Some(items) = term.as_list() {
        return items.into_iter().map(|item| to_json(item, depth)).collect();
    }
    if let Some(record) = term.as_dict() {
        let field = |(key, value): (&Term, _)| {
            Some((key.as_atom()?.as_str().to_owned(), to_json(value, depth)?))
        };
        let object = Value::Object(record.fields().map(field).collect::<Option<Map<_, _>>>()?);
        return (from_json(&object.to_string()).ok()? == *term).then_some(object);
    }
    match term {
        Term::Int(number) => Some((*number).into()),
        Term::Float(number) if number.is_finite() => Some((*number).into()),
        Term::Atom(name) if !matches!(name.as_str(), "true" | "false" | "null") => {
            Some(name.as_str().into())
        }
        _ => None,
    }
}

pub(super) fn reply(line: &[u8]) -> Result<Reply, ServerError> {
    let broke = |what: &str| ServerError::Protocol(format!("sent {what}: {}", excerpt(line)));
    let text = str::from_utf8(line).map_err(|_| broke("a line that is not UTF-8"))?;
    let reply = from_json(text.trim_start_matches('\u{feff}').trim());
    let reply = reply.map_err(|cause| broke(&format!("a line that is not JSON ({cause})")))?;
    let members = reply
        .as_dict()
        .ok_or_else(|| broke("a line that is not a JSON object"))?;
    let member = |name: &str| members.get(Term::atom(name));
    if let Some(error) = member("error").filter(|&error| *error != Term::atom("null")) {
        let text = error
            .as_atom()
            .map_or_else(|| error.to_string(), |text| text.as_str().into());
        return Err(ServerError::Reported(text));
    }
    let values = member("values").and_then(Term::as_list);
    let values = values
        .ok_or_else(|| broke("a reply with no list of \"values\""))?
        .into_iter()
        .cloned();
    match member("more").and_then(Term::parts) {
        Some(("true", [])) => Ok(Reply::more(values)),
        Some(("false", [])) => Ok(Reply::last(values)),
        _ => Err(broke("a reply in which \"more\" is not true or false")),
    }
}
