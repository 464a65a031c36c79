//! Numbers with a unit, and the check that numbers which stay text still sort as numbers.

use std::borrow::Cow;

use super::ambiguity::Ambiguity;
use super::error::quoted;
use super::numbers::Numeral;

/// The units that are known even with no space before them. Other letters there make a code, such as `12A`.
const CLOSE_UNITS: &str = "mg g kg t lb lbs oz mm cm m km mi ft in ml cl l ms s min h hr hrs kB KB MB GB TB Hz kHz \
    MHz GHz kW kWh mAh kcal ° °C °F";
const CURRENCIES: [&str; 7] = ["USD", "EUR", "GBP", "CHF", "JPY", "US$", "R$"];

/// Splits a cell into its amount and its unit: a currency, a percent sign or a trailing word.
pub(super) fn split_unit(cell: &str) -> (&str, &str) {
    let is_sign = |it: char| "$€£¥₹%".contains(it);
    let before = cell.trim_end_matches(|it: char| it.is_alphabetic() || "°/²³".contains(it));
    let word = &cell[before.len()..];
    let is_unit = match before.ends_with(char::is_whitespace) {
        true => word.chars().count() <= 4 || word.starts_with(char::is_lowercase),
        false => CLOSE_UNITS.split(' ').any(|unit| unit == word),
    };
    let (amount, unit) = match CURRENCIES.into_iter().find(|it| cell.starts_with(it)) {
        Some(currency) => (&cell[currency.len()..], currency),
        None if is_unit => (before, word),
        None => (
            cell.trim_matches(is_sign),
            cell.trim_matches(|it| !is_sign(it)),
        ),
    };
    (amount.trim(), unit)
}

/// Replaces the spaces of an amount by thousands separators, unless they group it as a telephone number is grouped.
pub(super) fn grouped(amount: &str) -> Cow<'_, str> {
    match amount.contains(' ') {
        true => amount.replace(' ', "\u{a0}").into(),
        false => amount.into(),
    }
}

/// Whether a cell is a number, with or without a unit.
pub(super) fn is_amount(cell: &str) -> bool {
    cell.bytes().any(|it| it.is_ascii_digit()) && Numeral::is_one(&grouped(split_unit(cell).0))
        || Numeral::is_one(cell)
}

/// The singular of a unit such as `days`. The `s` of `ms` is not a plural.
pub(super) fn singular(unit: &str) -> &str {
    unit.strip_suffix('s')
        .filter(|one| one.len() > 1)
        .unwrap_or(unit)
}

/// Checks that the numerals in a text column sort as numbers would. That holds only while none is negative and all have
/// equally many digits before the fraction.
#[derive(Default)]
pub(super) struct TextOrder {
    first: Option<String>,
}

impl TextOrder {
    pub(super) fn admit(&mut self, cell: &str) -> Result<(), Ambiguity> {
        if !Numeral::is_one(cell) {
            return Ok(());
        }
        let width = |cell: &str| cell.find(['.', ',']).unwrap_or(cell.len());
        let first = self.first.get_or_insert_with(|| cell.into());
        let has_minus = first.starts_with('-') || cell.starts_with('-');
        if first == cell || width(first) == width(cell) && !has_minus {
            return Ok(());
        }
        Err(Ambiguity::Unordered(quoted(first)))
    }
}
