//! What a column holds, and the value of each of its cells.
//!
//! A cell is a number only where nothing is lost, and one cell cannot show that: `1.10` is a price or a version.
//! So the first rows settle a [`Kind`] for the whole column, and every cell must then agree with it.

use chr_core::Term;

use hashbrown::HashSet;

use super::accents::composed;
use super::ambiguity::Ambiguity;
use super::amounts::{TextOrder, grouped, is_amount, singular, split_unit};
use super::cells::trimmed;
use super::dates::{Dates, is_date, is_date_with_century, is_time};
use super::error::quoted;
use super::numbers::{Mark, Numeral, is_digits, mark_shown_by};
use super::options::{Declared, Options, plain_name};
use super::vocabulary::{is_day, is_identifier, is_label, is_moment, is_quantity, is_whole_key};

/// A spreadsheet's numbers for the days from 1970 to 2050.
const SERIALS: std::ops::Range<f64> = 25_569.0..54_789.0;
/// What people and programs write for a value that they do not have.
const ABSENT: &[&str] = &[
    "-", "–", "—", "?", "na", "n/a", "nan", "null", "none", "nil", "\\n", "inf", "-inf",
];

pub(super) struct Column {
    pub(super) name: String,
    pub(super) position: usize,
    /// Whether an option or a declared type states what the column holds.
    pub(super) is_stated: bool,
    /// The type to which whole numbers are converted, however they are written.
    cast: Option<Declared>,
    kind: Kind,
}

enum Kind {
    /// No cell has had a value yet.
    Unknown(Conventions),
    /// Text, with a check on the order of its numerals if they are likely to be compared.
    Text(Option<TextOrder>),
    /// Text with all the spaces that are inside its quotes, as an option asked.
    Verbatim,
    Number(Numbers),
    /// Every cell that can be a number is one, without its unit. The string is the first unit that a cell has had.
    Forced(Numbers, String),
    /// Numbers with a unit, which are refused until an option says whether to keep the unit.
    Amounts,
    Date(Dates),
    /// Spreadsheet day numbers in a column named like a date, which are refused until an option says that they are
    /// numbers.
    Serials,
}

#[derive(Clone, Copy)]
struct Numbers {
    /// The decimal mark, or `None` until a cell shows it.
    mark: Option<Mark>,
    /// Whether `1.234` is taken as a fraction while no cell has shown the mark.
    expects_point: bool,
    /// Whether zeros at the end of a fraction are known to mean nothing.
    is_quantity: bool,
    /// The number of places that the fractions have, or 0 if they differ.
    places: Option<usize>,
    /// Whether a fraction has had a zero at its end.
    has_padded: bool,
    /// Whether a plus is a sign.
    is_signed: bool,
    /// Whether an option has made a number of every cell that can be one.
    is_forced: bool,
}

/// The conventions for numbers that the file as a whole suggests.
#[derive(Clone, Copy)]
pub(super) struct Conventions {
    pub(super) separator: u8,
    /// The decimal mark that all the file's numeric columns share.
    pub(super) mark: Option<Mark>,
}

impl Conventions {
    /// The conventions for values that are not in a table.
    const NONE: Conventions = Conventions {
        separator: b'\t',
        mark: None,
    };
}

pub(super) fn is_absent(cell: &str) -> bool {
    let is_spreadsheet_error =
        cell.starts_with('#') && (cell.ends_with(['!', '?']) || cell == "#N/A");
    cell.is_empty()
        || is_spreadsheet_error
        || ABSENT.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether at least half of the values pass a test, or half of the distinct ones. A placeholder such as `tbd` may
/// fill most of a column of numbers.
pub(super) fn prevails(cells: &[&str], test: fn(&str) -> bool) -> bool {
    let values = cells.iter().copied().filter(|cell| !is_absent(cell));
    let (passed, failed): (Vec<&str>, Vec<&str>) = values.partition(|cell| test(cell));
    let distinct = |cells: &[&str]| cells.iter().collect::<HashSet<_>>().len();
    !passed.is_empty() && (passed.len() >= failed.len() || distinct(&passed) >= distinct(&failed))
}

/// The atom for a cell, with invisible differences in spaces and accents normalised.
pub(super) fn text_value(cell: &str) -> Term {
    match cell.is_ascii() {
        true => Term::atom(cell),
        false => Term::atom(&*composed(cell.replace('\u{a0}', " "))),
    }
}

impl Column {
    /// A column of the stated type, or else of the type that its first cells suggest.
    pub(super) fn new(
        name: String,
        position: usize,
        stated: Option<Declared>,
        cells: &[&str],
        conventions: Conventions,
        options: &Options,
    ) -> Column {
        // A table of floats, as pandas makes of a column with a gap, has its keys as `12.0`.
        let is_whole = |cell: &&str| {
            is_absent(cell)
                || cell.strip_suffix(".0").is_some_and(|it| {
                    is_digits(it) && it.len() < 16 && (it == "0" || !it.starts_with('0'))
                })
        };
        let are_keys =
            is_whole_key(&name) && cells.iter().all(is_whole) && prevails(cells, Numeral::is_one);
        let cast = stated.or(are_keys.then_some(Declared::Integer));
        let kind = match cast {
            Some(Declared::Text) => Kind::Verbatim,
            Some(Declared::Number | Declared::Integer | Declared::Float) => {
                let cells: Vec<&str> = cells.iter().map(|cell| split_unit(cell).0).collect();
                let numbers = Numbers {
                    is_forced: true,
                    ..Numbers::new(&name, &cells, conventions, options)
                };
                Kind::Forced(numbers, String::new())
            }
            None => Kind::of(&name, cells, conventions, options),
        };
        Column {
            name,
            position,
            is_stated: stated.is_some(),
            cast,
            kind,
        }
    }

    /// A nameless column in which every cell that can be a number is one.
    pub(super) fn of_numbers(options: &Options) -> Column {
        Column::new(
            String::new(),
            0,
            Some(Declared::Number),
            &[],
            Conventions::NONE,
            options,
        )
    }

    /// The column for one JSON key, in rows of this width.
    pub(super) fn of_json(key: &str, position: usize, width: usize, options: &Options) -> Column {
        let name = plain_name(key);
        let is_in = |names: &[String]| names.iter().any(|it| plain_name(it) == name);
        let stated = options.stated(
            is_in(&options.text),
            is_in(&options.number),
            position,
            width,
        );
        let mut column = Column::new(
            key.into(),
            position,
            stated,
            &[],
            Conventions::NONE,
            options,
        );
        if stated.is_none() {
            column.kind = match is_identifier(&name) {
                true => Kind::Text(None),
                false => Kind::Date(Dates::new(&[], options)),
            };
        }
        column
    }

    pub(super) fn is_verbatim(&self) -> bool {
        matches!(self.kind, Kind::Verbatim)
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.kind, Kind::Verbatim | Kind::Text(_))
    }

    /// The value of a cell. The error says why the cell is ambiguous, and which option decides.
    pub(super) fn value(&mut self, written: &str, options: &Options) -> Result<Term, String> {
        let cell = trimmed(written);
        match self.reading(cell, options) {
            Ok(Some(value)) => Ok(self.as_declared(value)),
            Ok(None) if self.is_verbatim() => Ok(Term::atom(&*composed(written.into()))),
            Ok(None) => Ok(text_value(cell)),
            Err(ambiguity) => Err(self.explain(cell, &ambiguity, options)),
        }
    }

    /// Like [`value`](Self::value), for a JSON string, which keeps its spaces. Unless a type is stated, the string is a
    /// date or text.
    pub(super) fn value_of_string(
        &mut self,
        text: &str,
        options: &Options,
    ) -> Result<Term, String> {
        let reading = match self.kind {
            Kind::Date(_) if !is_date(text) => Ok(None),
            _ => self.reading(text.trim(), options),
        };
        match reading {
            Ok(Some(value)) => Ok(self.as_declared(value)),
            Ok(None) => Ok(Term::atom(&*composed(text.into()))),
            Err(ambiguity) => Err(self.explain(text, &ambiguity, options)),
        }
    }

    pub(super) fn as_declared(&self, value: Term) -> Term {
        // A float holds every integer below this exactly.
        const EXACT: u64 = 1 << 53;
        match (self.cast, value) {
            (Some(Declared::Float), Term::Int(whole)) if whole.unsigned_abs() < EXACT => {
                Term::Float(whole as f64)
            }
            (Some(Declared::Integer), Term::Float(float))
                if float.fract() == 0.0 && float.abs() < EXACT as f64 =>
            {
                Term::Int(float as i64)
            }
            (_, value) => value,
        }
    }

    /// The number or date that a cell stands for, or `None` if it stays text.
    pub(super) fn reading(
        &mut self,
        cell: &str,
        options: &Options,
    ) -> Result<Option<Term>, Ambiguity> {
        if let Kind::Unknown(conventions) = self.kind {
            self.kind = Kind::of(&self.name, &[cell], conventions, options);
        }
        match &mut self.kind {
            Kind::Verbatim | Kind::Unknown(_) | Kind::Text(None) => Ok(None),
            Kind::Text(Some(order)) => order.admit(cell).map(|()| None),
            Kind::Number(numbers) => numbers.value(cell),
            Kind::Forced(numbers, common) => {
                let (amount, unit) = split_unit(cell);
                let value = numbers.value(&grouped(amount))?;
                if value.is_some() && !unit.is_empty() {
                    if common.is_empty() {
                        unit.clone_into(common);
                    } else if singular(unit) != singular(common) {
                        return Err(Ambiguity::OtherUnit(quoted(common)));
                    }
                }
                Ok(value)
            }
            Kind::Amounts if is_amount(cell) => Err(Ambiguity::Unit),
            Kind::Serials if !is_absent(cell) => Err(Ambiguity::Serial),
            Kind::Amounts | Kind::Serials => Ok(None),
            Kind::Date(dates) => Ok(dates.text(cell, options)?.map(|text| Term::atom(&*text))),
        }
    }

    fn explain(&self, cell: &str, ambiguity: &Ambiguity, options: &Options) -> String {
        let (name, column, cell) = (&self.name, self.position + 1, quoted(cell));
        format!(
            "{cell} in column {column} ({name}) {}",
            ambiguity.explain(name, options)
        )
    }
}

impl Kind {
    fn of(name: &str, cells: &[&str], conventions: Conventions, options: &Options) -> Kind {
        let values: Vec<&str> = cells
            .iter()
            .copied()
            .filter(|cell| !is_absent(cell))
            .collect();
        if values.is_empty() {
            return Kind::Unknown(conventions);
        }
        let is_identifier = is_identifier(name);
        let are_times = values.iter().all(|cell| is_time(cell))
            && (is_moment(name) || values.iter().any(|cell| cell.ends_with(['m', 'M'])));
        // In a column named like an identifier, 10-11-12 is a code and not a date.
        let is_date = if is_identifier {
            is_date_with_century
        } else {
            is_date
        };
        if are_times || prevails(&values, is_date) {
            return Kind::Date(Dates::new(&values, options));
        }
        let is_serial = |cell: &&str| cell.parse().is_ok_and(|days: f64| SERIALS.contains(&days));
        if is_day(name) && values.iter().all(is_serial) {
            return Kind::Serials;
        }
        let are_numbers = prevails(&values, Numeral::is_one);
        if !are_numbers && !is_identifier && prevails(&values, is_amount) {
            return Kind::Amounts;
        }
        let (numbers, is_label) = (
            Numbers::new(name, &values, conventions, options),
            is_label(name),
        );
        let is_code = |numeral: Numeral| {
            numeral.has_leading_zero()
                || numeral.is_integer_with_plus() && !numbers.is_signed
                || is_label && numeral.fraction().is_some()
        };
        let mark = numbers.mark.unwrap_or(Mark::Point);
        let has_codes = values
            .iter()
            .filter_map(|cell| Numeral::read(cell, mark))
            .any(is_code);
        if are_numbers && !has_codes {
            return Kind::Number(numbers);
        }
        let is_watched = are_numbers && !is_identifier && !options.is_for_solver();
        Kind::Text(is_watched.then(TextOrder::default))
    }
}

impl Numbers {
    fn new(name: &str, cells: &[&str], conventions: Conventions, options: &Options) -> Numbers {
        let is_named_quantity = is_quantity(name);
        // Between commas, "1,2" may as well be a list.
        let is_credible = |mark: &Mark| {
            *mark == Mark::Point || conventions.separator != b',' || is_named_quantity
        };
        let shown = cells.iter().find_map(|cell| mark_shown_by(cell));
        let mark = options
            .decimal
            .or(shown.or(conventions.mark).filter(is_credible));
        let read = |cell: &&'_ str| {
            Numeral::read(cell, mark.unwrap_or(Mark::Point)).map(|it| {
                let fraction = it.fraction().unwrap_or("");
                let is_padded = fraction.len() > 1 && fraction.starts_with('0');
                (fraction.len(), it.is_negative(), is_padded || it.is_grouped)
            })
        };
        let (mut widths, mut is_signed, mut is_quantity) = (Vec::new(), false, is_named_quantity);
        for (places, is_negative, is_no_version) in cells.iter().filter_map(read) {
            widths.extend((places > 0).then_some(places));
            is_signed |= is_negative;
            is_quantity |= is_negative || is_no_version;
        }
        widths.dedup();
        Numbers {
            mark,
            expects_point: conventions.separator != b';',
            is_quantity: is_quantity || mark == Some(Mark::Comma),
            places: if widths.len() > 1 {
                Some(0)
            } else {
                widths.pop()
            },
            is_signed: is_signed || is_named_quantity,
            has_padded: false,
            is_forced: false,
        }
    }

    /// The number that a cell stands for, or `None` if it stays text.
    fn value(&mut self, cell: &str) -> Result<Option<Term>, Ambiguity> {
        if matches!(cell.as_bytes(), [b'1'..=b'9', ..])
            && let Ok(integer) = cell.parse()
        {
            return Ok(Some(Term::Int(integer)));
        }
        if self.mark.is_none() && cell.contains(['.', ',']) && Numeral::is_one(cell) {
            self.mark = Some(match mark_shown_by(cell) {
                Some(Mark::Comma) if !self.expects_point => Mark::Comma,
                Some(Mark::Point) => Mark::Point,
                None if self.expects_point && !cell.contains(',') => Mark::Point,
                _ => return Err(Ambiguity::Mark),
            });
        }
        let Some(numeral) = Numeral::read(cell, self.mark.unwrap_or(Mark::Point)) else {
            return match cell {
                _ if self.is_forced || is_absent(cell) => Ok(None),
                _ if Numeral::is_one(cell) => Err(Ambiguity::OtherMark),
                _ => Err(Ambiguity::Word),
            };
        };
        let value = numeral.value();
        if self.is_forced {
            return Ok(value);
        }
        if numeral.has_leading_zero() || !self.is_signed && numeral.is_integer_with_plus() {
            return Err(Ambiguity::Start);
        }
        if !self.is_quantity
            && let Some(fraction) = numeral.fraction()
        {
            let has_usual_places = *self.places.get_or_insert(fraction.len()) == fraction.len();
            let is_padded = fraction.ends_with('0') && !fraction.starts_with('0');
            self.has_padded |= is_padded;
            // After `1.10`, a `1.1` would merge with it.
            if !has_usual_places && self.has_padded {
                return Err(Ambiguity::LastZero);
            }
        }
        value
            .filter(|value| numeral.is_kept_by(value))
            .map(Some)
            .ok_or(Ambiguity::Digits)
    }
}
