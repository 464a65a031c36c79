//! Whether the first row of a table is its header.
//!
//! To take a row of data for the header loses it, and to take a title for the header makes data of the true one. So
//! the row must show that it is a header, and otherwise the user is asked.

use hashbrown::HashSet;

use super::cells::Cells;
use super::columns::{is_absent, prevails};
use super::error::LineError;
use super::layout::is_figure;
use super::options::{Options, Spelling, plain_name};
use super::vocabulary::{is_heading, is_placeholder, is_sure_heading, is_title};

/// How many rows below the first may be the true header.
const MAX_TITLES: usize = 10;

/// Checks the first row against the rows below it, whose cells `columns` has by position.
pub(super) fn check(
    first: &Cells,
    body: &[&Cells],
    columns: &[Vec<&str>],
    options: &Options,
) -> Result<(), LineError> {
    let names: Vec<String> = first.iter().map(plain_name).collect();
    let is_named =
        |wanted: &String| wanted.parse::<usize>().is_err() && names.contains(&plain_name(wanted));
    let is_named = options.named().any(is_named);
    let figures: Vec<usize> = (0..columns.len())
        .filter(|&at| prevails(&columns[at], is_figure))
        .collect();
    if options.skip.is_none()
        && !is_named
        && let Some(row) = later_header(first, body, &figures)
    {
        let advice = options.advise(&[
            ("skip", &(row.line - 1).to_string()),
            ("skip", &(first.line - 1).to_string()),
        ]);
        let words = format!(
            "this row may be the header, or a title above the header on line {}; {advice}",
            row.line
        );
        return Err(LineError::new(first.line, words));
    }
    let names_figures = |&at: &usize| {
        let head = first.get(at).trim();
        !is_figure(head) && !is_absent(head) && !is_placeholder(&names[at])
    };
    if options.has_header.is_some() || figures.iter().any(names_figures) {
        return Ok(());
    }
    let is_worded =
        2 * headings(first) > first.filled() || names.iter().any(|it| is_sure_heading(it));
    let problem = if figures.iter().any(|&at| is_figure(first.get(at).trim())) {
        "looks like data, not like a header"
    } else if is_named {
        return Ok(());
    } else if recurs(first, columns) {
        "has a value that other rows have too, so it may be data"
    } else if is_worded || stands_out(first, columns) || gives_keys(options) {
        return Ok(());
    } else {
        "may be a header or data"
    };
    let advice = options.advise(&[("header", "false"), ("header", "true")]);
    Err(LineError::new(
        first.line,
        format!("the first row {problem}; {advice}"),
    ))
}

/// A row near the top that is more like a header than the first is.
fn later_header<'a>(first: &Cells, body: &[&'a Cells], figures: &[usize]) -> Option<&'a Cells> {
    let is_title = is_title(&plain_name(first.get(0))) || first.get(0).ends_with(':');
    if is_title && figures.is_empty() && headings(first) < first.filled() {
        return body.first().copied();
    }
    let own = if is_title { 0 } else { headings(first) };
    let is_header = |&(position, row): &(usize, &&Cells)| {
        let is_only_word = |&at: &usize| {
            let is_word =
                |row: &&Cells| !is_figure(row.get(at).trim()) && !is_absent(row.get(at).trim());
            is_word(row) && !body[position + 1..].iter().any(is_word)
        };
        let count = headings(row);
        row.filled() > 1
            && !row.iter().any(is_figure)
            && (count > own && 2 * count >= row.filled() && (count > 1 || own == 0)
                || count >= own && !figures.is_empty() && figures.iter().all(is_only_word))
    };
    let found = body.iter().enumerate().take(MAX_TITLES).find(is_header)?.1;
    // Once figures have begun under a word, a row of words is no header.
    let above = body.iter().take_while(|row| row.line < found.line);
    (own == 0 || !above.flat_map(|row| row.iter()).any(is_figure)).then_some(*found)
}

fn headings(row: &Cells) -> usize {
    row.iter()
        .filter(|cell| is_heading(&plain_name(cell)))
        .count()
}

/// Whether a cell of the row is also a value below it. A few common headings, such as `name`, are both.
fn recurs(row: &Cells, columns: &[Vec<&str>]) -> bool {
    let values: HashSet<&str> = columns.iter().flatten().copied().collect();
    headings(row) < row.filled().max(2)
        && row
            .iter()
            .any(|cell| !cell.is_empty() && values.contains(cell))
}

/// Whether some cell of the row differs in style from all the cells below it, of which there must be several.
fn stands_out(row: &Cells, columns: &[Vec<&str>]) -> bool {
    let has_capital = |cell: &str| cell.starts_with(char::is_uppercase);
    let has_digit = |cell: &str| cell.contains(|it: char| it.is_ascii_digit());
    let differs = |(head, cells): (&str, &Vec<&str>), test: &dyn Fn(&str) -> bool| {
        let mut cells = cells.iter().filter(|cell| !cell.is_empty());
        !head.is_empty() && cells.clone().count() > 1 && cells.all(|cell| test(cell) != test(head))
    };
    let pairs = || row.iter().zip(columns);
    pairs().all(|pair| differs(pair, &has_capital))
        || pairs().any(|pair| !has_digit(pair.0) && differs(pair, &has_digit))
}

/// Whether the names become the keys of records, which a program could not use if they were data.
fn gives_keys(options: &Options) -> bool {
    options.spelling == Spelling::Term && options.columns.is_empty()
}
