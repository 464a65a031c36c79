//! Where the table is in a file: its separator, and its first row.

use std::collections::BTreeMap;

use super::amounts::is_amount;
use super::cells::{Cells, split};
use super::dates::is_date;
use super::options::is_separator;
use super::text::Line;

/// The candidate separators. Of two that fit equally the later wins, since a comma is the likeliest to stand inside a
/// cell.
const SEPARATORS: [u8; 4] = *b",|;\t";
/// The most rows that may stand above a table.
const MAX_TITLES: usize = 30;

/// The separator that a line such as `sep=;` names for Excel.
pub(super) fn declared_separator(line: &Line) -> Option<u8> {
    let (start, rest) = line.text.trim_start_matches('"').split_at_checked(4)?;
    let (mark, rest) = rest.split_at_checked(1)?;
    let is_declaration = start.eq_ignore_ascii_case("sep=")
        && is_separator(mark)
        && !rest.contains(char::is_alphanumeric);
    is_declaration.then(|| mark.as_bytes()[0])
}

/// The separator that gives the most rows the same number of cells.
pub(super) fn separator(lines: &[Line]) -> u8 {
    let fit = |separator: u8| {
        let (rows, _) = split(lines, separator);
        let (width, count) = commonest(rows.iter().map(Cells::len).filter(|&width| width > 1))?;
        let has_width = |row: Option<&Cells>| row.is_some_and(|row| row.len() == width);
        let is_table =
            2 * count > rows.len() || count > 1 && has_width(rows.last()) || rows[0].len() > 1;
        is_table.then_some((count, has_width(rows.first()), separator))
    };
    let fits = SEPARATORS.into_iter().filter_map(fit);
    let best = fits.max_by_key(|&(count, fits_first, _)| (count, fits_first));
    best.map_or(b',', |(.., separator)| separator)
}

/// The most frequent number and its frequency. A tie goes to the greater number.
fn commonest(numbers: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let mut counts = BTreeMap::new();
    numbers.for_each(|number| *counts.entry(number).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count)
}

pub(super) fn is_figure(cell: &str) -> bool {
    is_amount(cell) || is_date(cell)
}

/// How many rows stand above the header: a title, details of an export, names of groups of columns.
///
/// To skip a header would lose a row in silence, so where there is doubt none is skipped. The rows that do not
/// fit the first then get a message.
pub(super) fn titles(rows: &[Cells]) -> usize {
    let Some((width, _)) = commonest(rows.iter().map(Cells::extent)) else {
        return 0;
    };
    // A column of row numbers often has no name.
    let is_full = |row: &Cells| {
        if row.is_rule() {
            return false;
        }
        let unnamed = usize::from(width > 2 && row.get(0).is_empty());
        row.extent() >= width && row.filled() + unnamed >= width && !row.get(0).starts_with("# ")
    };
    let Some(count @ 1..) = rows.iter().take(MAX_TITLES).position(is_full) else {
        return 0;
    };
    let (above, header, body) = (&rows[..count], &rows[count], &rows[count + 1..]);
    let has_figures = |row: &Cells| row.iter().any(is_figure);
    let is_set_apart = header.line > above[count - 1].line + 1;
    let is_caption = |row: &Cells| {
        row.get(0).starts_with('#')
            || row.is_rule()
            || row.filled() == 1 && (width > 2 || row.len() > 1)
    };
    let heads_figures = !has_figures(header) && body.iter().any(has_figures);
    let is_header = heads_figures
        || is_set_apart && (!has_figures(header) || above.iter().all(|row| row.filled() == 1))
        || above.iter().all(is_caption) && !has_figures(header);
    if is_header { count } else { 0 }
}
