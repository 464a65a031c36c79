//! Time stamps, dates and their text. `lib/on_demand/dates.pl` builds on these.
//!
//! An offset is in seconds west of Greenwich, as in SWI-Prolog, which is the opposite of `jiff`'s.

use chr_core::{Call, Exception, FromTerm, ProgramBuilder, Term};
use jiff::civil::Date;
use jiff::fmt::strtime;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::environment::Changes;

pub(super) fn register(builder: &mut ProgramBuilder) {
    // `'$date_of_stamp'(+Stamp, +Zone, -Date)`, where the zone is `local` or an offset.
    builder.native("$date_of_stamp", 3, |call| {
        let (stamp, is_local) = (call.get::<f64>(0)?, call.arg(1)?.as_atom().is_some());
        let time = timestamp(stamp.floor())?.to_zoned_datetime(zone(call, 1)?);
        let whole = [time.month(), time.day(), time.hour(), time.minute()];
        let mut fields = vec![Term::Int(time.year().into())];
        fields.extend(whole.map(|it| Term::Int(it.into())));
        fields.push(Term::Float(
            f64::from(time.second()) + (stamp - stamp.floor()),
        ));
        fields.push(Term::Int((-time.offset().seconds()).into()));
        let rule = time.time_zone().to_offset_info(time.timestamp());
        fields.extend(match is_local {
            true => [Term::atom(rule.abbreviation()), rule.dst().is_dst().into()],
            false => [Term::atom("-"), Term::atom("-")],
        });
        call.unify(2, Term::compound("date", fields))
    });
    builder.native("$stamp_of_date", 8, stamp_of_date);
    // `'$time_text'(+Format, +Stamp, +Offset, +ZoneName, -String)`
    builder.native("$time_text", 5, |call| {
        let (format, stamp) = (call.get::<String>(0)?, call.get::<f64>(1)?);
        let time = timestamp(stamp.floor())?.to_zoned_datetime(zone(call, 2)?);
        let text = formatted(
            &format,
            &time,
            stamp - stamp.floor(),
            &call.get::<String>(3)?,
        )?;
        call.unify(4, Term::string(text))
    });
}

fn out_of_range(cause: impl ToString) -> Exception {
    Exception::error(Term::compound("representation_error", ["time"]))
        .with_message(cause.to_string())
}

pub(super) fn timestamp(seconds: f64) -> Result<Timestamp, Exception> {
    let since_epoch = SignedDuration::try_from_secs_f64(seconds).map_err(out_of_range)?;
    Timestamp::UNIX_EPOCH
        .checked_add(since_epoch)
        .map_err(out_of_range)
}

pub(super) fn seconds_of(time: Timestamp) -> f64 {
    time.as_duration().as_secs_f64()
}

/// The zone that an argument names: an offset, or else the local one, which `setenv/2` of `TZ` changes.
fn zone(call: &mut Call, position: usize) -> Result<TimeZone, Exception> {
    let named = call.arg(position)?;
    if named.as_atom().is_none() {
        let offset = Offset::from_seconds(i32::from_term(&named)?.saturating_neg());
        return offset.map(TimeZone::fixed).map_err(out_of_range);
    }
    match call.state::<Changes>().0.get("TZ") {
        Some(Some(name)) => TimeZone::get(name)
            .or_else(|_| TimeZone::posix(name))
            .map_err(|_| Exception::existence_error("timezone", Term::atom(&**name))),
        _ => Ok(TimeZone::system()),
    }
}

/// `'$stamp_of_date'(+Year, +Month, +Day, +Hour, +Minute, +Second, +Zone, -Stamp)`. A field beyond its range carries over.
fn stamp_of_date(call: &mut Call) -> Result<bool, Exception> {
    let mut fields = [0; 5];
    for (position, field) in fields.iter_mut().enumerate() {
        *field = i64::from(call.get::<i32>(position)?);
    }
    let ([year, month, day, hour, minute], second) = (fields, call.get::<f64>(5)?);
    let year = i16::try_from(year + (month - 1).div_euclid(12)).map_err(out_of_range)?;
    let first = Date::new(year, (month - 1).rem_euclid(12) as i8 + 1, 1).map_err(out_of_range)?;
    let later = SignedDuration::from_mins(((day - 1) * 24 + hour) * 60 + minute);
    let civil = first
        .at(0, 0, 0, 0)
        .checked_add(later)
        .map_err(out_of_range)?;
    let minute = zone(call, 6)?.to_timestamp(civil).map_err(out_of_range)?;
    call.unify(7, seconds_of(minute) + second)
}

/// The text of a whole second and a fraction, by the directives of `format_time/3` in the POSIX locale.
fn formatted(
    format: &str,
    time: &ZonedDateTime,
    fraction: f64,
    zone: &str,
) -> Result<String, Exception> {
    let (mut text, mut rest) = (String::new(), format);
    while let Some((before, after)) = rest.split_once('%') {
        text.push_str(before);
        let letter =
            after.trim_start_matches(|it: char| it.is_ascii_digit() || it == ':' || it == 'O');
        let length = after.len() - letter.len() + letter.chars().next().map_or(0, char::len_utf8);
        let directive;
        (directive, rest) = after.split_at(length);
        let unknown =
            || Exception::existence_error("format", Term::atom(&*format!("%{directive}")));
        if let Some(digits) = directive.strip_suffix('f') {
            let digits = if digits.is_empty() {
                Ok(6)
            } else {
                digits.parse::<u8>()
            };
            let digits = usize::from(digits.map_err(|_| unknown())?);
            // Rounding up to the next second would need a carry into the other fields.
            match format!("{fraction:.digits$}").split_once('.') {
                Some(("0", decimals)) => text.push_str(decimals),
                _ => text.push_str(&"9".repeat(digits)),
            }
            continue;
        }
        let standard = match directive.trim_start_matches('O') {
            "Z" => &zone.replace('%', "%%"),
            "c" | "+" => "%a %b %e %H:%M:%S %Y",
            "x" | "D" => "%m/%d/%y",
            "X" => "%H:%M:%S",
            "r" => "%I:%M:%S %p",
            "y" => &format!("{:02}", time.year().rem_euclid(100)),
            "g" => &format!("{:02}", time.date().iso_week_date().year().rem_euclid(100)),
            same if same == ":z"
                || same.len() == 1 && "aAbBCdeFGhHIjklmMnpPRsStTuUVwWYz%".contains(same) =>
            {
                &format!("%{same}")
            }
            _ => return Err(unknown()),
        };
        let standard = standard.replace("%y", &format!("{:02}", time.year().rem_euclid(100)));
        text.push_str(&strtime::format(standard, time).map_err(out_of_range)?);
    }
    Ok(text + rest)
}
