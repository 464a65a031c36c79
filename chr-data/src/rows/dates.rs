//! Dates and times as spreadsheets write them. They become `2024-01-31` and `2024-01-31 10:00`, which sort as they
//! should.

use jiff::civil::{Date, Time};
use jiff::fmt::strtime;
use jiff::tz::Offset;

use super::ambiguity::Ambiguity;
use super::numbers::is_digits;
use super::options::{Options, Order};

const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// A cell that is written as a date, with or without a time.
struct Written<'a> {
    parts: [&'a str; 3],
    has_points: bool,
    clock: Option<Clock<'a>>,
}

struct Clock<'a> {
    /// What stands between the date and the time: a space or `T`.
    joiner: char,
    /// The hour and the minute.
    time: Time,
    /// The seconds as written, with the colon and the fraction.
    seconds: &'a str,
    /// The time zone as written, with any space before it.
    zone: &'a str,
}

/// The digits at the start of a text, and the rest.
fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

impl<'a> Clock<'a> {
    fn read(joiner: char, text: &'a str) -> Option<Clock<'a>> {
        let (hour, rest) = split_digits(text);
        let (minute, rest) = split_digits(rest.strip_prefix(':')?);
        let zone = rest.trim_start_matches(|it: char| it.is_ascii_digit() || ":.,".contains(it));
        let seconds = &rest[..rest.len() - zone.len()];
        let (hour, minute): (i8, i8) = (
            hour.parse().ok()?,
            minute.parse().ok().filter(|_| minute.len() == 2)?,
        );
        let (hour, zone) = match zone.trim_start().split_at_checked(2) {
            Some((half, zone)) if half.eq_ignore_ascii_case("am") && hour <= 12 => {
                (hour % 12, zone)
            }
            Some((half, zone)) if half.eq_ignore_ascii_case("pm") && hour <= 12 => {
                (hour % 12 + 12, zone)
            }
            _ => (hour, zone),
        };
        let is_name = zone.trim().bytes().all(|it| it.is_ascii_uppercase());
        (is_name || offset(zone).is_some()).then_some(Clock {
            joiner,
            time: Time::new(hour, minute, 0, 0).ok()?,
            seconds,
            zone,
        })
    }
}

fn offset(zone: &str) -> Option<Offset> {
    match zone.trim() {
        "Z" | "UTC" | "GMT" => Some(Offset::UTC),
        zone => ["%:z", "%z", "%:::z"]
            .into_iter()
            .find_map(|format| strtime::parse(format, zone).ok()?.offset()),
    }
}

impl<'a> Written<'a> {
    fn read(cell: &'a str) -> Option<Written<'a>> {
        let (date, clock) = match cell.split_once(':') {
            Some((before, _)) => {
                let before = before.trim_end_matches(|it: char| it.is_ascii_digit());
                let date = before.strip_suffix([' ', 'T'])?;
                let joiner = before.chars().next_back()?;
                (date, Some(Clock::read(joiner, &cell[before.len()..])?))
            }
            None => (cell, None),
        };
        let is_weekday = |part: &&str| {
            let start = part.get(..3).unwrap_or_default();
            WEEKDAYS.iter().any(|day| day.eq_ignore_ascii_case(start))
        };
        let mut words = date
            .split(['/', '-', '.', ' ', ',', '\u{a0}'])
            .filter(|part| !part.is_empty())
            .skip_while(is_weekday);
        let parts = [words.next()?, words.next()?, words.next()?];
        let has_points = date.contains('.');
        // Unless padded, 2024.1.2 is a version, and so is 1.2.10. And 1-2-10 is a code.
        let is_code = match parts.map(str::len) {
            _ if !parts.into_iter().all(is_digits) => false,
            [4, month, day] => has_points && month + day < 4,
            [first, second, 2] => !date.contains('/') && (first + second < 4 || date.contains(' ')),
            _ => false,
        };
        (words.next().is_none() && !is_code).then_some(Written {
            parts,
            has_points,
            clock,
        })
    }

    fn is_numeric(&self) -> bool {
        self.parts.into_iter().all(is_digits)
    }

    /// The year as it is written, and the date in this order. A year of two digits is put after 2000.
    fn date(&self, order: Order) -> Option<(&'a str, Date)> {
        let [year, month, day] = match self.parts {
            [year, month, day] if year.len() == 4 && is_digits(year) => [year, month, day],
            [year, month, day] if order == Order::Ymd && day.len() <= 2 => [year, month, day],
            [month, day, year] if month.starts_with(char::is_alphabetic) => [year, month, day],
            [day, month, year] if !is_digits(month) || order == Order::Dmy => [year, month, day],
            [month, day, year] if order == Order::Mdy => [year, month, day],
            _ => return None,
        };
        let small =
            |text: &str| (is_digits(text) && text.len() <= 2).then(|| text.parse::<i8>().ok())?;
        let full_year = match year.len() {
            2 => 2000 + i16::from(small(year)?),
            _ => year
                .parse()
                .ok()
                .filter(|year| matches!(year, 1500..2500 | 9999))?,
        };
        let day = ["st", "nd", "rd", "th"]
            .iter()
            .find_map(|it| day.strip_suffix(it))
            .unwrap_or(day);
        let (day, month) = (small(day)?, small(month).or_else(|| named_month(month))?);
        Some((year, Date::new(full_year, month, day).ok()?))
    }

    /// The order of the parts, if only one order makes them a date. With points the day comes first.
    fn shown_order(&self) -> Option<Order> {
        match [Order::Dmy, Order::Mdy].map(|order| self.date(order)) {
            _ if self.parts[2].len() != 4 || !self.is_numeric() => None,
            [Some(_), other] if other.is_none() || self.has_points => Some(Order::Dmy),
            [None, Some(_)] => Some(Order::Mdy),
            _ => None,
        }
    }
}

fn named_month(name: &str) -> Option<i8> {
    let name = if name.eq_ignore_ascii_case("sept") {
        "sep"
    } else {
        name
    };
    ["%b", "%B"]
        .into_iter()
        .find_map(|format| strtime::parse(format, name).ok()?.month())
}

/// The first day of a month that is written as `Jan 2024`.
fn month_of_year(cell: &str) -> Option<Date> {
    let (month, year) = cell.split_once([' ', '-', '/'])?;
    let year = year
        .parse()
        .ok()
        .filter(|year| (1500..2500).contains(year))?;
    Date::new(year, named_month(month.trim_end_matches([',', '.']))?, 1).ok()
}

/// Whether a cell is a date with a year of four digits.
pub(super) fn is_date_with_century(cell: &str) -> bool {
    cell.split(|it: char| !it.is_ascii_digit())
        .any(|digits| digits.len() == 4)
        && is_date(cell)
}

/// Whether a cell is a date in some order.
pub(super) fn is_date(cell: &str) -> bool {
    cell.bytes().filter(u8::is_ascii_digit).count() > 2
        && (month_of_year(cell).is_some()
            || Written::read(cell).is_some_and(|written| {
                [Order::Dmy, Order::Mdy, Order::Ymd]
                    .into_iter()
                    .any(|order| written.date(order).is_some())
            }))
}

/// Whether a cell is a time of day alone.
pub(super) fn is_time(cell: &str) -> bool {
    time_of_day(cell).is_some()
}

fn time_of_day(cell: &str) -> Option<Clock<'_>> {
    Clock::read(' ', cell).filter(|clock| clock.zone.is_empty())
}

/// Whether a cell begins as `2024-01-31` does.
fn starts_as_iso(cell: &str) -> bool {
    matches!(
        cell.as_bytes(),
        [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _, ..]
    )
}

/// What the dates of one column have in common.
#[derive(Default)]
pub(super) struct Dates {
    /// The order of day, month and year, or `None` until a cell or an option shows it.
    order: Option<Order>,
    /// The joiner and the zone of the first time, which all later times are given.
    style: Option<(char, String)>,
}

impl Dates {
    pub(super) fn new(cells: &[&str], options: &Options) -> Dates {
        let shown = || {
            cells
                .iter()
                .find_map(|cell| Written::read(cell)?.shown_order())
        };
        Dates {
            order: options.dates.or_else(shown),
            style: None,
        }
    }

    /// The sortable text of a cell, or `None` if it stays as it is.
    pub(super) fn text(
        &mut self,
        cell: &str,
        options: &Options,
    ) -> Result<Option<String>, Ambiguity> {
        if cell.len() == 10 && starts_as_iso(cell) || !cell.bytes().any(|it| it.is_ascii_digit()) {
            return Ok(None);
        }
        if let Some(Clock { time, seconds, .. }) = time_of_day(cell) {
            return Ok(Some(format!("{}{seconds}", time.strftime("%H:%M"))));
        }
        let Some(written) = Written::read(cell) else {
            let month = month_of_year(cell).ok_or(Ambiguity::NoDate)?;
            return Ok(Some(month.strftime("%Y-%m").to_string()));
        };
        let date = match self.date(&written, options) {
            Ok(date) => date,
            Err(ambiguity) if is_date(cell) => return Err(ambiguity),
            // A database's `0000-00-00 00:00:00` sorts as it is.
            Err(_) if starts_as_iso(cell) => return Ok(None),
            Err(_) => return Err(Ambiguity::NoDate),
        };
        let Some(clock) = written.clock else {
            return Ok(Some(date.to_string()));
        };
        let (joiner, zone) = self
            .style
            .get_or_insert_with(|| (clock.joiner, clock.zone.into()));
        let mut moment = date.to_datetime(clock.time);
        if clock.zone != zone {
            let (own, common) = offset(clock.zone)
                .zip(offset(zone))
                .ok_or(Ambiguity::Zone)?;
            moment = common.to_datetime(own.to_timestamp(moment).map_err(|_| Ambiguity::NoDate)?);
        }
        let (date, hour, minute, seconds) =
            (moment.date(), moment.hour(), moment.minute(), clock.seconds);
        Ok(Some(format!(
            "{date}{joiner}{hour:02}:{minute:02}{seconds}{zone}"
        )))
    }

    fn date(&mut self, written: &Written, options: &Options) -> Result<Date, Ambiguity> {
        self.order = self.order.or_else(|| written.shown_order());
        let [first, second, last] = written.parts;
        let order = match self.order {
            Some(order) => order,
            None if first.len() == 4 || !written.is_numeric() => Order::Dmy,
            None if last.len() <= 2 => return Err(Ambiguity::ShortYear),
            None if first.trim_start_matches('0') == second.trim_start_matches('0') => Order::Dmy,
            None => return Err(Ambiguity::Order),
        };
        let (year, date) = written.date(order).ok_or(Ambiguity::OtherOrder)?;
        if year.len() > 2 {
            return Ok(date);
        }
        let digits = date.year() % 100;
        let earliest = match options.years {
            Some(earliest) => earliest,
            // Such a year is as likely that of a birth as that of a maturity.
            None if (40..70).contains(&digits) => return Err(Ambiguity::Century),
            None => 1970,
        };
        let year = earliest + (digits - earliest).rem_euclid(100);
        date.with()
            .year(year)
            .build()
            .map_err(|_| Ambiguity::NoDate)
    }
}
