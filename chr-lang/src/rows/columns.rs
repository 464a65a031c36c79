//! What a column holds, and the value of each of its cells.
//!
//! A cell is a number only where nothing is lost, and one cell cannot show that: `1.10` is a price or a version.
//! So the first rows settle a [`Kind`] for the whole column, and every cell must then agree with it.

use chr_core::Term;

use super::cells::trimmed;
use super::dates::{Date, Order, order_shown_by};
use super::doubt::Doubt;
use super::fault::quoted;
use super::numbers::{Mark, Numeral, mark_shown_by};
use super::options::Options;

/// The last words of names under which a fraction belongs to a label.
const LABELS: &[&str] = &[
    "version", "ver", "release", "revision", "rev", "section", "chapter", "clause", "code", "id",
    "sku", "ref",
];
/// Words in the names of quantities.
const QUANTITIES: &[&str] = &[
    "price",
    "cost",
    "amount",
    "total",
    "sum",
    "fee",
    "rate",
    "salary",
    "wage",
    "balance",
    "tax",
    "discount",
    "weight",
    "mass",
    "length",
    "width",
    "height",
    "distance",
    "duration",
    "hours",
    "score",
    "quantity",
    "qty",
    "temperature",
    "percent",
    "eur",
    "usd",
    "gbp",
    "kg",
    "km",
    "preis",
    "prix",
    "precio",
    "prezzo",
];
/// What people and programs write for a value that they do not have.
const ABSENT: &[&str] = &[
    "-", "–", "—", "?", "na", "n/a", "nan", "null", "none", "nil", "\\n", "inf", "-inf",
];

pub(super) struct Column {
    pub(super) name: String,
    pub(super) position: usize,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    /// No cell has had a value yet.
    Unknown(Habits),
    Text,
    /// Text with all the spaces that are inside its quotes, as an option asked.
    Verbatim,
    Number(Numbers),
    /// Numbers with a unit, which only an option may take away or keep.
    Amounts,
    /// The order is `None` until a cell shows it.
    Date(Option<Order>),
}

#[derive(Clone, Copy)]
struct Numbers {
    /// `None` until a cell shows it.
    mark: Option<Mark>,
    /// Whether `1.234` is taken as a fraction while no cell has shown the mark.
    expects_point: bool,
    /// Whether zeros at the end of a fraction are known to mean nothing.
    is_quantity: bool,
    /// The number of places that the fractions have, or 0 if they differ.
    places: Option<usize>,
    /// Whether a plus is a sign.
    is_signed: bool,
    /// Whether an option has made a number of every cell that can be one.
    is_forced: bool,
}

/// What the file as a whole suggests.
#[derive(Clone, Copy)]
pub(super) struct Habits {
    pub(super) separator: u8,
    /// The one that all its columns of numbers have.
    pub(super) mark: Option<Mark>,
}

fn is_absent(cell: &str) -> bool {
    let is_spreadsheet_error =
        cell.starts_with('#') && (cell.ends_with(['!', '?']) || cell == "#N/A");
    cell.is_empty()
        || is_spreadsheet_error
        || ABSENT.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// A cell without a currency sign, a percent sign or a short word after a space, and that unit.
fn split_unit(cell: &str) -> (&str, &str) {
    let is_sign = |it: char| "$€£¥₹%".contains(it);
    let (amount, unit) = match cell.rsplit_once([' ', '\u{a0}']) {
        Some((amount, unit)) if unit.len() <= 4 && unit.chars().all(char::is_alphabetic) => {
            (amount, unit)
        }
        _ => (
            cell.trim_matches(is_sign),
            cell.trim_matches(|it| !is_sign(it)),
        ),
    };
    (amount.trim(), unit)
}

/// Whether all are numbers with one and the same unit. As text, `$5` would sort after `$12`.
fn are_amounts(cells: &[&str]) -> bool {
    let first = cells.first().map_or("", |cell| split_unit(cell).1);
    let is_amount = |(amount, unit)| unit == first && Numeral::is_one(amount);
    !first.is_empty() && cells.iter().map(|cell| split_unit(cell)).all(is_amount)
}

/// Whether at least half of the values are written as numbers.
pub(super) fn are_numbers(cells: &[&str]) -> bool {
    let values = cells.iter().filter(|cell| !is_absent(cell));
    let numbers = values.clone().filter(|cell| Numeral::is_one(cell)).count();
    numbers > 0 && 2 * numbers >= values.count()
}

impl Column {
    pub(super) fn verbatim(name: String, position: usize) -> Column {
        Column {
            name,
            position,
            kind: Kind::Verbatim,
        }
    }

    /// A column in which every cell that can be a number is one.
    pub(super) fn forced(
        name: String,
        position: usize,
        cells: &[&str],
        habits: Habits,
        options: &Options,
    ) -> Column {
        let cells: Vec<&str> = cells.iter().map(|cell| split_unit(cell).0).collect();
        let numbers = Numbers {
            is_forced: true,
            ..Numbers::new(&name, &cells, habits, options)
        };
        Column {
            name,
            position,
            kind: Kind::Number(numbers),
        }
    }

    /// A column that holds what these first cells do.
    pub(super) fn settled(
        name: String,
        position: usize,
        cells: &[&str],
        habits: Habits,
        options: &Options,
    ) -> Column {
        Column {
            kind: Kind::of(&name, cells, habits, options),
            name,
            position,
        }
    }

    /// The error says why the cell has no one value, and what to do.
    pub(super) fn value(&mut self, written: &str, options: &Options) -> Result<Term, String> {
        let (cell, name) = (trimmed(written), self.name.as_str());
        if let Kind::Unknown(habits) = self.kind {
            self.kind = Kind::of(name, &[cell], habits, options);
        }
        let value = match &mut self.kind {
            Kind::Verbatim => Ok(Some(Term::atom(written))),
            Kind::Unknown(_) | Kind::Text => Ok(None),
            Kind::Number(numbers) => numbers.value(cell),
            Kind::Amounts => Err(Doubt::Unit),
            Kind::Date(order) => date(cell, order),
        };
        match value {
            Ok(Some(value)) => Ok(value),
            Ok(None) if !cell.is_ascii() && cell.contains('\u{a0}') => {
                Ok(Term::atom(cell.replace('\u{a0}', " ").as_str()))
            }
            Ok(None) => Ok(Term::atom(cell)),
            Err(doubt) => {
                let (column, cell) = (self.position + 1, quoted(cell));
                Err(format!(
                    "{cell} in column {column} ({name}) {}",
                    doubt.explain(name, options)
                ))
            }
        }
    }
}

impl Kind {
    fn of(name: &str, cells: &[&str], habits: Habits, options: &Options) -> Kind {
        let values: Vec<&str> = cells
            .iter()
            .copied()
            .filter(|cell| !is_absent(cell))
            .collect();
        if values.is_empty() {
            return Kind::Unknown(habits);
        }
        if values.iter().all(|cell| Date::is_one(cell)) {
            return Kind::Date(
                options
                    .dates
                    .or_else(|| values.iter().find_map(|cell| order_shown_by(cell))),
            );
        }
        if are_amounts(&values) {
            return Kind::Amounts;
        }
        let numbers = Numbers::new(name, &values, habits, options);
        let is_label = name
            .rsplit('_')
            .next()
            .is_some_and(|word| LABELS.contains(&word));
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
        if has_codes || !are_numbers(&values) {
            Kind::Text
        } else {
            Kind::Number(numbers)
        }
    }
}

impl Numbers {
    fn new(name: &str, cells: &[&str], habits: Habits, options: &Options) -> Numbers {
        let is_named_quantity = name.split('_').any(|word| {
            QUANTITIES.contains(&word)
                || word
                    .strip_suffix('s')
                    .is_some_and(|one| QUANTITIES.contains(&one))
        });
        // Between commas, "1,2" may as well be a list.
        let is_credible =
            |mark: &Mark| *mark == Mark::Point || habits.separator != b',' || is_named_quantity;
        let shown = cells.iter().find_map(|cell| mark_shown_by(cell));
        let mark = options
            .decimal
            .or(shown.or(habits.mark).filter(is_credible));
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
            expects_point: habits.separator != b';',
            is_quantity: is_quantity || mark == Some(Mark::Comma),
            places: if widths.len() > 1 {
                Some(0)
            } else {
                widths.pop()
            },
            is_signed: is_signed || is_named_quantity,
            is_forced: false,
        }
    }

    /// `None` for a cell that stays text.
    fn value(&mut self, cell: &str) -> Result<Option<Term>, Doubt> {
        if matches!(cell.as_bytes(), [b'1'..=b'9', ..])
            && let Ok(integer) = cell.parse()
        {
            return Ok(Some(Term::Int(integer)));
        }
        let cell = if self.is_forced {
            split_unit(cell).0
        } else {
            cell
        };
        if self.mark.is_none() && cell.contains(['.', ',']) && Numeral::is_one(cell) {
            self.mark = Some(match mark_shown_by(cell) {
                Some(Mark::Comma) if !self.expects_point => Mark::Comma,
                Some(Mark::Point) => Mark::Point,
                None if self.expects_point && !cell.contains(',') => Mark::Point,
                _ => return Err(Doubt::Mark),
            });
        }
        let Some(numeral) = Numeral::read(cell, self.mark.unwrap_or(Mark::Point)) else {
            return match cell {
                _ if self.is_forced || is_absent(cell) => Ok(None),
                _ if Numeral::is_one(cell) => Err(Doubt::OtherMark),
                _ => Err(Doubt::Word),
            };
        };
        let value = numeral.value();
        if self.is_forced {
            return Ok(value);
        }
        if numeral.has_leading_zero() || !self.is_signed && numeral.is_integer_with_plus() {
            return Err(Doubt::Start);
        }
        if !self.is_quantity
            && let Some(fraction) = numeral.fraction()
        {
            let has_usual_places = *self.places.get_or_insert(fraction.len()) == fraction.len();
            if !has_usual_places && fraction.ends_with('0') && !fraction.starts_with('0') {
                return Err(Doubt::LastZero);
            }
        }
        value
            .filter(|value| numeral.is_kept_by(value))
            .map(Some)
            .ok_or(Doubt::Digits)
    }
}

/// `None` for a cell that stays text.
fn date(cell: &str, order: &mut Option<Order>) -> Result<Option<Term>, Doubt> {
    if matches!(cell.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _]) {
        return Ok(None);
    }
    *order = order.or_else(|| order_shown_by(cell));
    let date = match (Date::readings(cell), *order) {
        ([None, None], _) => return Ok(None),
        ([date, _], Some(Order::DayFirst)) | ([_, date], Some(Order::MonthFirst)) => {
            date.ok_or(Doubt::OtherOrder)?
        }
        ([Some(date), Some(other)], None) if date == other => date,
        _ => return Err(Doubt::Order),
    };
    Ok(Some(Term::atom(date.text().as_str())))
}
