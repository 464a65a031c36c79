//! What a user says about a file, where the file itself leaves doubt.

use std::path::Path;

use chr_core::{Encoding, Term};

use super::accents::composed;
use super::numbers::Mark;

const KEYS: &str = "column, columns, text, number, decimal, dates, years, separator, header, skip, totals and encoding";
const SEPARATORS: [(&str, u8); 5] = [
    ("comma", b','),
    ("semicolon", b';'),
    ("tab", b'\t'),
    ("bar", b'|'),
    ("space", b' '),
];

/// The order of the numbers in a date that does not begin with a year of four digits.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Order {
    Dmy,
    Mdy,
    Ymd,
}

/// How the user writes options, and so how a message suggests one.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub enum Spelling {
    /// `text([zip])`
    #[default]
    Term,
    /// `,text=zip`
    Flag,
    /// `as(text)`, for lines.
    Line,
    /// `.option("text", "zip")`, for a Rust host.
    Method,
}

/// What a declared type asks of a column.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Declared {
    /// Numbers of any kind.
    Number,
    /// Integers, also where a cell ends in `.0`.
    Integer,
    /// Floats, also where a cell has no fraction.
    Float,
    /// Atoms.
    Text,
}

/// The choices for one file. By default the file decides them all.
#[derive(Clone, Default, Debug)]
pub struct Options {
    pub(crate) spelling: Spelling,
    /// The wanted columns, in order. An empty list means all.
    pub(super) columns: Vec<String>,
    pub(super) is_one_column: bool,
    pub(super) text: Vec<String>,
    pub(super) number: Vec<String>,
    pub(super) decimal: Option<Mark>,
    pub(super) dates: Option<Order>,
    pub(super) separator: Option<u8>,
    pub(super) has_header: Option<bool>,
    pub(super) skip: Option<usize>,
    pub(super) keeps_totals: Option<bool>,
    /// The first of the hundred years that two digits can stand for.
    pub(super) years: Option<i16>,
    pub(super) encoding: Encoding,
    /// For each width that a row may have, the types of its cells.
    declared: Vec<Vec<Option<Declared>>>,
}

impl Options {
    /// Options with nothing chosen, which messages will suggest in this spelling.
    pub fn new(spelling: Spelling) -> Options {
        Options {
            spelling,
            ..Options::default()
        }
    }

    /// Sets an option. The error lists the valid choices.
    pub fn set(&mut self, key: &str, values: &[&str]) -> Result<(), String> {
        let names = values.iter().map(|name| name.to_string());
        match (key, values) {
            ("column", [_]) | ("columns", [_, ..]) => {
                (self.columns, self.is_one_column) = (names.collect(), key == "column");
            }
            ("column", _) => return Err("column takes one name, and columns several".into()),
            ("columns", _) => return Err("columns takes at least one name".into()),
            ("text", _) => self.text.extend(names),
            ("number", _) => self.number.extend(names),
            ("decimal", _) => {
                let marks = [("point", Mark::Point), ("comma", Mark::Comma)];
                self.decimal = Some(choice(key, values, &marks)?);
            }
            ("dates", _) => {
                let orders = [
                    ("dmy", Order::Dmy),
                    ("mdy", Order::Mdy),
                    ("ymd", Order::Ymd),
                ];
                self.dates = Some(choice(key, values, &orders)?);
            }
            ("separator", [mark]) if is_separator(mark) => self.separator = mark.bytes().next(),
            ("separator", _) => {
                let named = choice(key, values, &SEPARATORS);
                self.separator = Some(named.map_err(|words| words + ", or a punctuation mark")?);
            }
            ("header", _) => {
                self.has_header = Some(choice(key, values, &[("true", true), ("false", false)])?);
            }
            ("totals", _) => {
                self.keeps_totals = Some(choice(key, values, &[("keep", true), ("skip", false)])?);
            }
            ("skip", _) => {
                let count = values.join(",").parse();
                self.skip = Some(count.map_err(|_| "skip takes a number of lines")?);
            }
            ("years", _) => {
                let year = values
                    .join(",")
                    .parse()
                    .ok()
                    .filter(|it| (1000..9900).contains(it));
                self.years = Some(year.ok_or("years takes the earliest year, such as 1930")?);
            }
            ("encoding", _) => {
                self.encoding = Encoding::named(&values.join(","))
                    .ok_or_else(|| format!("encoding takes a name such as {}", Encoding::NAMES))?;
            }
            _ => return Err(format!("{key} is no option; they are {KEYS}")),
        }
        Ok(())
    }

    /// Declares the cell types for rows with `types.len()` cells.
    pub(crate) fn declare(&mut self, types: Vec<Option<Declared>>) {
        self.declared.push(types);
    }

    /// What a cell of a row of this width holds, by the options `text` and `number` or else by its declared type.
    pub(super) fn stated(
        &self,
        is_text: bool,
        is_number: bool,
        position: usize,
        width: usize,
    ) -> Option<Declared> {
        let types = self.declared.iter().find(|types| types.len() == width);
        match types.and_then(|types| types[position]) {
            _ if is_text => Some(Declared::Text),
            None | Some(Declared::Text) if is_number => Some(Declared::Number),
            declared => declared,
        }
    }

    /// The encoding, and advice to the user on how to state another.
    pub fn encoding(&self) -> (Encoding, String) {
        let advice = self.advise(&[("encoding", "Name")]);
        (
            self.encoding,
            format!("{advice}, with a name such as {}", Encoding::NAMES),
        )
    }

    /// Every column that an option names.
    pub(super) fn named(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().chain(&self.text).chain(&self.number)
    }

    /// An option that has been given and means nothing in JSON.
    pub(super) fn only_for_csv(&self) -> Option<&'static str> {
        let given = [
            ("separator", self.separator.is_some()),
            ("header", self.has_header == Some(true)),
            ("totals", self.keeps_totals == Some(false)),
        ];
        given
            .into_iter()
            .find_map(|(key, is_given)| is_given.then_some(key))
    }

    /// An option that has been given and that steers how a column's type is inferred.
    pub(super) fn for_inferring(&self) -> Option<&'static str> {
        let given = [
            ("text", !self.text.is_empty()),
            ("number", !self.number.is_empty()),
            ("decimal", self.decimal.is_some()),
            ("dates", self.dates.is_some()),
            ("years", self.years.is_some()),
            ("totals", self.keeps_totals == Some(false)),
        ];
        given.into_iter().find(|it| it.1).map(|it| it.0)
    }

    /// Whether a path is `-` in a request for facts. To a source of the solver that is a file like any other.
    pub(super) fn is_standard_input(&self, path: &Path) -> bool {
        path == Path::new("-") && !self.is_for_solver()
    }

    /// Whether the values go to the solver, which itself refuses to order numbers as text.
    pub(super) fn is_for_solver(&self) -> bool {
        matches!(self.spelling, Spelling::Term | Spelling::Line)
    }

    /// An option as the user would write it.
    pub(super) fn spell(&self, key: &str, value: &str) -> String {
        let shown = || match value.parse::<usize>() {
            Ok(_) => value.to_owned(),
            Err(_) if ["N", "Name", "Names", "Mark"].contains(&value) => value.to_owned(),
            Err(_) => Term::atom(value).to_string(),
        };
        match (self.spelling, key) {
            (Spelling::Flag, _) => format!("`,{key}={value}`"),
            (Spelling::Method, _) => format!("`.option({key:?}, {value:?})`"),
            (Spelling::Term, "text" | "number") => format!("{key}([{}])", shown()),
            (Spelling::Line, "text" | "number") => format!("as({key})"),
            _ => format!("{key}({})", shown()),
        }
    }

    /// An option as the user would write it, and where if that is not obvious.
    pub(crate) fn spell_with_place(&self, key: &str, value: &str) -> String {
        match self.spelling {
            Spelling::Flag => self.spell(key, value) + " after the file's name",
            _ => self.spell(key, value),
        }
    }

    /// The advice to give one of these options.
    pub(super) fn advise(&self, choices: &[(&str, &str)]) -> String {
        let choices: Vec<String> = choices
            .iter()
            .map(|(key, value)| self.spell(key, value))
            .collect();
        match self.spelling {
            Spelling::Term | Spelling::Line => format!("give the option {}", choices.join(" or ")),
            Spelling::Method => format!("add {}", choices.join(" or ")),
            Spelling::Flag => format!("put {} after the file's name", choices.join(" or ")),
        }
    }
}

pub(super) fn is_separator(text: &str) -> bool {
    matches!(text.as_bytes(), [byte] if *byte != b'"' && (byte.is_ascii_punctuation() || b"\t ".contains(byte)))
}

fn choice<T: Copy>(key: &str, values: &[&str], choices: &[(&str, T)]) -> Result<T, String> {
    let chosen = choices.iter().find(|(name, _)| values == [*name]);
    chosen.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        format!("{key} takes {}", names.join(" or "))
    })
}

/// A column's name however it was typed: in lower case, with `_` between its words.
pub(super) fn plain_name(written: &str) -> String {
    let is_gap = |it: char| it.is_whitespace() || it.is_ascii_punctuation() || "€£¥°".contains(it);
    let words: Vec<&str> = written
        .split(is_gap)
        .filter(|word| !word.is_empty())
        .collect();
    composed(words.join("_").to_lowercase())
}
