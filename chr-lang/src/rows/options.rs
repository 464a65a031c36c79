//! What a user says about a file, where the file itself leaves doubt.

use chr_core::Term;
use encoding_rs::Encoding;

use super::dates::Order;
use super::numbers::Mark;

const KEYS: &str =
    "column, columns, text, number, decimal, dates, separator, header, skip, totals and encoding";
const SEPARATORS: [(&str, u8); 5] = [
    ("comma", b','),
    ("semicolon", b';'),
    ("tab", b'\t'),
    ("bar", b'|'),
    ("space", b' '),
];

/// How the user writes options, and so how a message suggests one.
#[derive(Clone, Copy, Default, Debug)]
pub enum Spelling {
    /// `text([zip])`
    #[default]
    Term,
    /// `,text=zip`
    Flag,
}

/// The choices for one file. By default the file decides them all.
#[derive(Clone, Default, Debug)]
pub struct Options {
    spelling: Spelling,
    /// Those that are wanted, in this order. None means all.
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
    pub(super) code_page: Option<&'static Encoding>,
}

impl Options {
    /// With nothing chosen.
    pub fn new(spelling: Spelling) -> Options {
        Options {
            spelling,
            ..Options::default()
        }
    }

    /// Makes a choice. The error says what the choices are.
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
                let orders = [("dmy", Order::DayFirst), ("mdy", Order::MonthFirst)];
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
            ("encoding", _) => {
                let named = Encoding::for_label(values.join(",").as_bytes());
                let named = named.filter(|encoding| encoding.is_ascii_compatible());
                self.code_page = Some(named.ok_or(
                    "encoding takes the name of a code page, such as cp1251, latin2 or shift_jis",
                )?);
            }
            _ => return Err(format!("{key} is no option; they are {KEYS}")),
        }
        Ok(())
    }

    /// An option as the user would write it.
    pub(super) fn spell(&self, key: &str, value: &str) -> String {
        let shown = || match value.parse::<usize>() {
            Ok(_) => value.to_owned(),
            Err(_) if ["N", "Names", "Mark"].contains(&value) => value.to_owned(),
            Err(_) => Term::atom(value).to_string(),
        };
        match (self.spelling, key) {
            (Spelling::Flag, _) => format!("`,{key}={value}`"),
            (Spelling::Term, "text" | "number") => format!("{key}([{}])", shown()),
            (Spelling::Term, _) => format!("{key}({})", shown()),
        }
    }

    /// Asks the user to choose.
    pub(super) fn advise(&self, choices: &[(&str, &str)]) -> String {
        let choices: Vec<String> = choices
            .iter()
            .map(|(key, value)| self.spell(key, value))
            .collect();
        match self.spelling {
            Spelling::Term => format!("give the option {}", choices.join(" or ")),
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
    words.join("_").to_lowercase()
}
