//! What a database may expect of its reader: SQLite's optional mathematical functions, and its application's
//! collations. Two functions of our own serve the source's options.

use std::cell::RefCell;
use std::f64::consts::PI;

use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Result};

use super::error::DatabaseError;
use crate::sources::text::numerals::is_numeral;

/// The name of the function that gives the number that a text spells, and any other value as it is.
pub(super) const AS_NUMBER: &str = "chr_as_number";

/// The name of the function that tells whether a value is a [numeral](crate::sources::text::numerals).
pub(super) const IS_NUMERAL: &str = "chr_is_numeral";

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

/// The rounding functions, which return an integer argument unchanged.
const ROUNDINGS: [(&str, Unary); 4] = [
    ("ceil", f64::ceil),
    ("ceiling", f64::ceil),
    ("floor", f64::floor),
    ("trunc", f64::trunc),
];

const UNARY: [(&str, Unary); 20] = [
    ("acos", f64::acos),
    ("acosh", f64::acosh),
    ("asin", f64::asin),
    ("asinh", f64::asinh),
    ("atan", f64::atan),
    ("atanh", f64::atanh),
    ("cos", f64::cos),
    ("cosh", f64::cosh),
    ("degrees", f64::to_degrees),
    ("exp", f64::exp),
    ("ln", |x| positive(x).ln()),
    ("log", |x| positive(x).log10()),
    ("log10", |x| positive(x).log10()),
    ("log2", |x| positive(x).log2()),
    ("radians", f64::to_radians),
    ("sin", f64::sin),
    ("sinh", f64::sinh),
    ("sqrt", f64::sqrt),
    ("tan", f64::tan),
    ("tanh", f64::tanh),
];

const BINARY: [(&str, Binary); 5] = [
    ("atan2", f64::atan2),
    ("log", |base, x| positive(x).ln() / positive(base.ln())),
    ("mod", |x, y| x % y),
    ("pow", f64::powf),
    ("power", f64::powf),
];

/// Returns `x` if it is positive, and else NaN, which SQLite turns into `NULL` as for any argument outside a
/// function's domain.
fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { f64::NAN }
}

thread_local! {
    /// The name of an unknown collation that a statement on this thread has compared by.
    static MISSED_COLLATION: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub(super) fn register(connection: &Connection) -> Result<()> {
    for (name, round) in ROUNDINGS {
        define(connection, name, 1, move |call| {
            match number(call.get_raw(0)) {
                Some(Value::Real(x)) => Value::Real(round(x)),
                other => other.unwrap_or(Value::Null),
            }
        })?;
    }
    for (name, function) in UNARY {
        define(connection, name, 1, move |call| {
            float(call, 0).map(function).into()
        })?;
    }
    for (name, function) in BINARY {
        define(connection, name, 2, move |call| {
            float(call, 0)
                .zip(float(call, 1))
                .map(|(x, y)| function(x, y))
                .into()
        })?;
    }
    define(connection, "pi", 0, |_| Value::Real(PI))?;
    connection.create_scalar_function(AS_NUMBER, 1, flags(), |call| {
        number(call.get_raw(0)).map_or_else(|| call.get::<Value>(0), Ok)
    })?;
    define(connection, IS_NUMERAL, 1, |call| {
        call.get_raw(0).as_str().is_ok_and(is_numeral).into()
    })?;
    connection.collation_needed(placeholder_collation)
}

fn flags() -> FunctionFlags {
    FunctionFlags::SQLITE_UTF8
        | FunctionFlags::SQLITE_DETERMINISTIC
        | FunctionFlags::SQLITE_INNOCUOUS
}

fn define(
    connection: &Connection,
    name: &str,
    arity: i32,
    function: impl Fn(&Context<'_>) -> Value + Send + 'static,
) -> Result<()> {
    connection.create_scalar_function(name, arity, flags(), move |call| Ok(function(call)))
}

/// Converts a number, or text that spells one. An integer beyond 64 bits gives `None`, since a float would lose its
/// digits.
fn number(value: ValueRef<'_>) -> Option<Value> {
    let text = match value {
        ValueRef::Integer(number) => return Some(Value::Integer(number)),
        ValueRef::Real(number) => return Some(Value::Real(number)),
        other => other.as_str().ok()?.trim(),
    };
    if text.contains(['.', 'e', 'E']) {
        text.parse()
            .ok()
            .filter(|x: &f64| x.is_finite())
            .map(Value::Real)
    } else {
        text.parse().ok().map(Value::Integer)
    }
}

fn float(call: &Context<'_>, position: usize) -> Option<f64> {
    match number(call.get_raw(position))? {
        Value::Integer(number) => Some(number as f64),
        Value::Real(number) => Some(number),
        _ => None,
    }
}

/// Lets a statement that only mentions an unknown collation run. One that compares by it is refused by [`check_collations`].
fn placeholder_collation(connection: &Connection, name: &str) -> Result<()> {
    let own = name.to_owned();
    connection.create_collation(name, move |a, b| {
        if a != b {
            MISSED_COLLATION.set(Some(own.clone()));
        }
        a.cmp(b)
    })
}

/// Returns `outcome`, or an error if a statement on this thread has compared by a collation that only the database's
/// application defines.
pub(super) fn check_collations<T>(outcome: Result<T, DatabaseError>) -> Result<T, DatabaseError> {
    MISSED_COLLATION.take().map_or(outcome, |name| {
        Err(DatabaseError::Other(format!(
            "it compares text by the collation {name}, which only the database's own application has"
        )))
    })
}
