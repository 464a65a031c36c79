//! Rows as JSON arrays. A cell that JSON has no form for, or that would be read as another term, is
//! `{"$term": "text"}`.

use chr_core::Term;

use super::written::{atom_text, is_plain_number, term_text};
use crate::rows::{MAX_JSON_DEPTH, TERM_KEY, is_read_as_written};

fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// The JSON value that is read as this term, if there is one.
fn plain(term: &Term, depth: usize) -> Option<String> {
    let text_of = |term| atom_text(term).filter(|text| is_read_as_written(text, depth == 1));
    if let Some(dict) = term
        .as_dict()
        .filter(|it| depth < MAX_JSON_DEPTH && *it.tag() == Term::atom("row"))
    {
        let field = |(key, value)| {
            let key = text_of(key).filter(|it| it != TERM_KEY)?;
            Some(format!("{}: {}", string(&key), plain(value, depth + 1)?))
        };
        Some(format!(
            "{{{}}}",
            dict.fields()
                .map(field)
                .collect::<Option<Vec<_>>>()?
                .join(", ")
        ))
    } else if let Some(items) = term.as_list().filter(|_| depth < MAX_JSON_DEPTH) {
        let items = items.into_iter().map(|it| plain(it, depth + 1));
        Some(format!(
            "[{}]",
            items.collect::<Option<Vec<_>>>()?.join(", ")
        ))
    } else if is_plain_number(term) {
        Some(term.to_string())
    } else {
        text_of(term).map(|it| string(&it))
    }
}

fn cells(row: &Term) -> Result<Vec<String>, String> {
    let escaped = |term| Ok(format!("{{\"{TERM_KEY}\": {}}}", string(&term_text(term)?)));
    row.args()
        .iter()
        .map(|it| plain(it, 1).map_or_else(|| escaped(it), Ok))
        .collect()
}

/// A line for each row.
pub(super) fn lines(rows: &[Term]) -> Result<Vec<String>, String> {
    let line = |row| {
        let cells = cells(row)?;
        // A file that is one array of objects has a row for each, so such a lone row is an object itself.
        if rows.len() == 1 && cells[0].starts_with('{') {
            let fields = cells
                .iter()
                .zip(1..)
                .map(|(cell, number)| format!("\"arg{number}\": {cell}"));
            return Ok(format!("{{{}}}", Vec::from_iter(fields).join(", ")));
        }
        Ok(format!("[{}]", cells.join(", ")))
    };
    rows.iter().map(line).collect()
}

/// The lines of one array of all the rows.
pub(super) fn document(rows: &[Term]) -> Result<Vec<String>, String> {
    let ending = |position: usize| if position + 1 < rows.len() { "," } else { "" };
    let line = |(position, row)| {
        Ok(format!(
            "  [{}]{}",
            cells(row)?.join(", "),
            ending(position)
        ))
    };
    let [open, close] = ["[", "]"].map(|it| [Ok(it.to_owned())]);
    open.into_iter()
        .chain(rows.iter().enumerate().map(line))
        .chain(close)
        .collect()
}
