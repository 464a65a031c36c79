//! Finds two columns that hold the same keys, one as text and one as numbers, so that their rows would never join.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::amounts::is_amount;
use super::columns::{Column, prevails};
use super::numbers::Numeral;
use super::options::{Options, Spelling, plain_name};
use super::vocabulary::{is_key, is_quantity};

/// The first values of a column.
#[derive(Clone)]
pub(super) struct ColumnSample {
    name: String,
    is_text: bool,
    /// Whether an option or a declared type states what the column holds.
    is_stated: bool,
    /// The cells that are written as numbers.
    numerals: HashSet<String>,
    is_mostly_numerals: bool,
    /// Whether the file may have more rows.
    is_partial: bool,
}

/// The first values of the columns of a file.
#[derive(Clone)]
pub(crate) struct FileSample {
    pub(super) spelling: Spelling,
    pub(super) path: PathBuf,
    pub(super) samples: Vec<ColumnSample>,
}

impl ColumnSample {
    pub(super) fn new(
        column: &Column,
        is_text: bool,
        cells: &[&str],
        is_partial: bool,
    ) -> ColumnSample {
        let numerals = cells.iter().filter(|cell| Numeral::is_one(cell));
        ColumnSample {
            name: column.name.clone(),
            is_text,
            is_stated: column.is_stated,
            numerals: numerals.map(|cell| cell.to_string()).collect(),
            is_mostly_numerals: prevails(cells, is_amount),
            is_partial,
        }
    }

    /// Whether this column's name equals another's, or refers to that column or its file.
    fn refers_to(&self, other: &ColumnSample, file: &Path) -> bool {
        let (own, name) = (plain_name(&self.name), plain_name(&other.name));
        let stem = plain_name(&file.file_stem().unwrap_or_default().to_string_lossy());
        let is_made_up = own.trim_start_matches("column").parse::<usize>().is_ok();
        let names_file = own.split('_').next() == Some(stem.trim_end_matches('s'));
        !is_made_up
            && (own == name || own.ends_with(&format!("_{name}")) || names_file && is_key(&name))
    }

    fn values(&self) -> HashSet<&str> {
        self.numerals
            .iter()
            .map(|it| it.trim_start_matches(['+', '0']))
            .collect()
    }
}

impl FileSample {
    /// Says which column of this file and which of another, or of the same, would not join.
    pub(crate) fn clash(&self, other: &FileSample) -> Option<String> {
        self.text_against(other)
            .or_else(|| other.text_against(self))
    }

    fn columns(&self, is_text: bool) -> impl Iterator<Item = &ColumnSample> {
        self.samples
            .iter()
            .filter(move |it| it.is_text == is_text && !it.numerals.is_empty())
    }

    fn text_against(&self, other: &FileSample) -> Option<String> {
        let clashes = |&(text, numbers): &(&ColumnSample, &ColumnSample)| {
            if text.refers_to(numbers, &other.path) || numbers.refers_to(text, &self.path) {
                let may_share = text.is_partial
                    || numbers.is_partial
                    || !text.values().is_disjoint(&numbers.values());
                return may_share && !(text.is_stated && numbers.is_stated);
            }
            let name = plain_name(&numbers.name);
            text.is_mostly_numerals
                && !numbers.is_stated
                && !is_quantity(&name)
                && (numbers.numerals.is_subset(&text.numerals)
                    || is_key(&name) && !numbers.numerals.is_disjoint(&text.numerals))
        };
        let mut pairs = self
            .columns(true)
            .flat_map(|text| other.columns(false).map(move |numbers| (text, numbers)));
        let (text, numbers) = pairs.find(clashes)?;
        let (first, second) = (self.path.display(), other.path.display());
        let (text, numbers) = (&text.name, &numbers.name);
        let options = Options::new(self.spelling);
        let [for_text, for_numbers, as_numbers] =
            [("text", &**text), ("text", numbers), ("number", "")]
                .map(|(key, value)| options.spell(key, value));
        Some(format!(
            "the column {text} of {first} is text and the column {numbers} of {second} is numbers, so the values that \
             they share would not match; put {for_text} after {first} and {for_numbers} after {second}, or \
             {as_numbers} in both places, or one of each if they are unrelated"
        ))
    }
}
