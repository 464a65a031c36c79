//! Rows as CSV or TSV, under a header of types.

use chr_core::Term;

use super::written::{atom_text, is_plain_number, term_text};
use crate::rows::CellType;

/// What a reader of lines would change or refuse, even inside quotes.
const UNREADABLE: [char; 4] = ['\r', '\0', '\u{1a}', '\u{feff}'];
/// What makes a spreadsheet take a cell for a formula, and the apostrophe that prevents it.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\''];

fn type_of<'t>(mut cells: impl Iterator<Item = &'t Term> + Clone) -> CellType {
    if cells
        .clone()
        .all(|it| atom_text(it).is_some_and(|text| !text.contains(UNREADABLE)))
    {
        CellType::Text
    } else if cells.all(is_plain_number) {
        CellType::Number
    } else {
        CellType::Term
    }
}

/// The lines of a table of rows of this width, the header first.
pub(super) fn lines(rows: &[Term], width: usize, separator: char) -> Result<Vec<String>, String> {
    let types =
        Vec::from_iter((0..width).map(|at| type_of(rows.iter().map(move |it| &it.args()[at]))));
    let joined = |cells: Vec<String>| cells.join(separator.encode_utf8(&mut [0; 4]));
    let header = types
        .iter()
        .enumerate()
        .map(|(position, it)| it.heading(position));
    let line = |row: &Term| {
        let is_blank = row
            .args()
            .iter()
            .all(|it| atom_text(it).is_some_and(|text| text.trim().is_empty()));
        let cells = row
            .args()
            .iter()
            .zip(&types)
            .map(|(term, &it)| cell(term, it, is_blank));
        cells.collect::<Result<_, _>>().map(joined)
    };
    std::iter::once(Ok(joined(header.collect())))
        .chain(rows.iter().map(line))
        .collect()
}

/// A cell, marked as text if it must be. A row that `is_blank` would otherwise be skipped.
fn cell(term: &Term, column: CellType, is_blank: bool) -> Result<String, String> {
    let mut text = match (column, atom_text(term)) {
        (CellType::Text, Some(text)) => text,
        _ if is_plain_number(term) => return Ok(term.to_string()),
        _ => term_text(term)?,
    };
    let is_formula =
        text.starts_with(FORMULA_STARTS) || text.trim_start().starts_with(FORMULA_STARTS);
    if is_formula || is_blank || text.starts_with("arg1:") {
        text.insert(0, '\'');
    }
    let needs_quotes = text.contains([',', ';', '|', '\t', '\n', '"']) || text.trim() != text;
    Ok(if needs_quotes {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    })
}
