//! Dates as spreadsheets write them. They become `2024-01-31`, which sorts as dates do.

use super::numbers::is_digits;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// How to read a date that has its year last and its month in digits.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Order {
    DayFirst,
    MonthFirst,
}

#[derive(PartialEq, Eq)]
pub(super) struct Date {
    year: u32,
    month: u32,
    day: u32,
}

impl Date {
    /// The year must have four digits.
    pub(super) fn read(cell: &str, order: Order) -> Option<Date> {
        let mut parts = cell
            .split(['/', '-', '.', ' ', ','])
            .filter(|part| !part.is_empty());
        let parts = [
            parts.next()?,
            parts.next()?,
            parts.next()?,
            parts.next().unwrap_or(""),
        ];
        let [year, month, day] = match parts {
            // With points and short parts it is a version, such as 2024.1.2.
            [year, _, _, ""] if year.len() == 4 && cell.contains('.') && cell.len() < 10 => {
                return None;
            }
            [year, month, day, ""] if year.len() == 4 && is_digits(year) => [year, month, day],
            [day, month, year, ""] if !is_digits(month) => [year, month, day],
            [month, day, year, ""] if !is_digits(month) => [year, month, day],
            [month, day, year, ""] if order == Order::MonthFirst && !cell.contains('.') => {
                [year, month, day]
            }
            [day, month, year, ""] => [year, month, day],
            _ => return None,
        };
        let number = |text: &str, widths: [usize; 2]| {
            (is_digits(text) && widths.contains(&text.len())).then(|| text.parse().ok())?
        };
        let date = Date {
            year: number(year, [4, 4]).filter(|year| (1500..2500).contains(year))?,
            month: number(month, [1, 2]).or_else(|| named_month(month))?,
            day: number(day, [1, 2])?,
        };
        ((1..=12).contains(&date.month) && (1..=31).contains(&date.day)).then_some(date)
    }

    /// In either order.
    pub(super) fn is_one(cell: &str) -> bool {
        Date::readings(cell).iter().any(Option::is_some)
    }

    /// With the day first, and with the month first.
    pub(super) fn readings(cell: &str) -> [Option<Date>; 2] {
        [Order::DayFirst, Order::MonthFirst].map(|order| Date::read(cell, order))
    }

    pub(super) fn text(&self) -> String {
        format!("{}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

/// The order that a cell must have, if only one makes it a date.
pub(super) fn order_shown_by(cell: &str) -> Option<Order> {
    match Date::readings(cell) {
        [Some(_), None] => Some(Order::DayFirst),
        [None, Some(_)] => Some(Order::MonthFirst),
        _ => None,
    }
}

fn named_month(name: &str) -> Option<u32> {
    let name = name.to_ascii_lowercase();
    let mut months = (1..).zip(MONTHS);
    months
        .find_map(|(number, month)| (name.len() >= 3 && month.starts_with(&name)).then_some(number))
}
