//! Conditions as SQL. It may let through a row that the solver rejects, but never holds back one that it accepts.
//!
//! The solver sees NULL as the atom `null`, compares text by its code points, and never takes text for a number.
//! SQL differs on each of these. Values are always parameters, and names are always quoted.

use chr_core::Term;
use rusqlite::types::Value;

use super::functions::{AS_NUMBER, IS_NUMERAL};
use super::options::Meaning;
use crate::request::{Condition, Op};

/// The most parameters in one statement, well inside SQLite's own limit.
const MAX_PARAMETERS: usize = 30_000;
/// The most comparisons in one statement, well inside SQLite's limit on the depth of an expression.
const MAX_TESTS: usize = 500;

/// The magnitude from which the solver, which compares an integer with a float as floats, can differ from SQLite.
const EXACT_NUMBERS: u64 = 1 << 53;

#[derive(PartialEq)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) meaning: Meaning,
    /// Whether the column belongs to an ordinary table, whose values are already converted to the column's affinity.
    pub(super) is_stored: bool,
    /// Whether the database is in UTF-8. In UTF-16, the order of the bytes is not that of the code points.
    pub(super) is_utf8: bool,
}

impl Column {
    /// SQL for the column's value as it appears in a record.
    pub(super) fn value(&self) -> String {
        match self.meaning {
            Meaning::Number => format!("{AS_NUMBER}({})", quoted(&self.name)),
            Meaning::Text | Meaning::Unstated => quoted(&self.name),
        }
    }

    /// SQL for the column's value, sorted without the column's collation.
    pub(super) fn as_sorted(&self) -> String {
        format!("{} COLLATE BINARY", self.value())
    }

    /// SQL for the column's value as the solver compares it, with no affinity.
    pub(super) fn as_seen(&self) -> String {
        format!("ifnull({}, 'null') COLLATE BINARY", self.value())
    }

    /// SQL for the column's value, in a form that can use an index.
    fn as_indexed(&self) -> String {
        format!(
            "{}{} COLLATE BINARY",
            if self.is_stored { "" } else { "+" },
            self.value()
        )
    }
}

pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub(super) fn can_translate(condition: &Condition) -> bool {
    condition.field.is_some() && parameters(condition).is_some()
}

/// A `WHERE` expression, and its parameters.
pub(super) fn filter(columns: &[Column], conditions: &[Condition]) -> (String, Vec<Value>) {
    let (mut tests, mut all) = (vec!["1".to_owned()], Vec::new());
    for condition in conditions.iter().take(MAX_TESTS) {
        if let Some(field) = condition.field
            && let Some(column) = columns.iter().find(|column| column.name == field.as_str())
            && let Some(values) = parameters(condition)
            && all.len() + values.len() <= MAX_PARAMETERS
            && let Some(test) = test(column, condition.op, &values)
        {
            tests.push(test);
            all.extend(values);
        }
    }
    (tests.join(" AND "), all)
}

fn parameters(condition: &Condition) -> Option<Vec<Value>> {
    let parameter = |term: &Term| match *term {
        Term::Int(number) if number.unsigned_abs() < EXACT_NUMBERS => Some(Value::Integer(number)),
        Term::Float(number) if number.abs() < EXACT_NUMBERS as f64 => Some(Value::Real(number)),
        Term::Atom(name) if *term != Term::NIL => Some(Value::Text(name.as_str().into())),
        _ => None,
    };
    match condition.op {
        Op::In => condition
            .value
            .as_list()?
            .into_iter()
            .map(parameter)
            .collect(),
        _ => Some(vec![parameter(&condition.value)?]),
    }
}

/// SQL for one comparison. A row that would order text against a number, or a numeral that may be a number, passes,
/// so that the solver reports the error.
fn test(column: &Column, op: Op, values: &[Value]) -> Option<String> {
    let (seen, indexed) = (column.as_seen(), column.as_indexed());
    let sign = match op {
        Op::Eq | Op::In => {
            let may_be_null = values
                .iter()
                .any(|value| matches!(value, Value::Text(text) if text == "null"));
            let marks = vec!["?"; values.len()].join(", ");
            return Some(format!(
                "{} IN ({marks})",
                if may_be_null { seen } else { indexed }
            ));
        }
        Op::Ne => return Some(format!("{seen} <> ?")),
        Op::Lt => "<",
        Op::Le => "<=",
        Op::Gt => ">",
        Op::Ge => ">=",
    };
    match values {
        [Value::Text(_)] if !column.is_utf8 => None,
        [Value::Text(_)] if column.meaning == Meaning::Text => {
            Some(format!("({seen} {sign} ? OR {seen} < '')"))
        }
        [Value::Text(_)] => Some(format!(
            "({seen} {sign} ? OR {seen} < '' OR {IS_NUMERAL}({seen}))"
        )),
        _ => Some(format!("({indexed} {sign} ? OR {indexed} >= '')")),
    }
}
