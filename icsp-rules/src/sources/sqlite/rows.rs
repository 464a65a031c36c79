//! Reads rows in pages. A checksum of the earlier rows shows that a page continues them.

use chr_core::Term;
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, params_from_iter};

use super::error::DatabaseError;
use super::sql::{self, Column};
use super::table::Table;
use crate::request::Condition;
use crate::sources::checksum::Checksum;

pub(super) type Row = Vec<Value>;

/// The size of one read. A page ends after `rows` rows, or with the row that brings it to `bytes`.
pub(super) struct Page {
    pub(super) rows: usize,
    pub(super) bytes: usize,
}

/// The count and checksum of the first rows that meet some conditions.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Prefix {
    pub(super) rows: usize,
    pub(super) sum: Checksum,
    /// Whether no row follows.
    pub(super) is_whole: bool,
}

impl Prefix {
    pub(super) fn of_all(connection: &Connection, table: &Table) -> Result<Prefix, DatabaseError> {
        Prefix::default().scan(connection, table, &[], usize::MAX, |_| Ok(true))
    }

    /// Reads the page that follows this prefix, and returns it with the longer prefix.
    pub(super) fn extend(
        self,
        connection: &Connection,
        table: &Table,
        conditions: &[Condition],
        page: &Page,
    ) -> Result<(Vec<Row>, Prefix), DatabaseError> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        let longer = self.scan(connection, table, conditions, page.rows, |found| {
            let cells = table.columns.iter().enumerate();
            let row = cells
                .map(|(index, column)| cell(found.get_ref(index)?, column))
                .collect::<Result<Row, _>>()?;
            bytes += bytes_of(&row);
            rows.push(row);
            Ok(bytes < page.bytes)
        })?;
        Ok((rows, longer))
    }

    /// Checks that the table still has these rows.
    pub(super) fn verify(
        self,
        connection: &Connection,
        table: &Table,
        conditions: &[Condition],
    ) -> Result<(), DatabaseError> {
        self.scan(connection, table, conditions, self.is_whole.into(), |_| {
            Err(changed())
        })
        .map(drop)
    }

    /// Skips the prefix's rows, checking their checksum, and calls `visit` on up to `count` more while it returns
    /// true.
    fn scan(
        self,
        connection: &Connection,
        table: &Table,
        conditions: &[Condition],
        count: usize,
        mut visit: impl FnMut(&rusqlite::Row<'_>) -> Result<bool, DatabaseError>,
    ) -> Result<Prefix, DatabaseError> {
        let limit = self.rows.saturating_add(count);
        let (filter, mut parameters) = sql::filter(&table.columns, conditions);
        parameters.push(Value::Integer(limit.try_into().unwrap_or(i64::MAX)));
        let mut statement = connection.prepare(&table.select(&filter))?;
        let mut found = statement.query(params_from_iter(parameters))?;
        let mut read = Prefix::default();
        while read.rows < self.rows
            && let Some(row) = found.next()?
        {
            read.add(row, table.columns.len())?;
        }
        if (read.rows, read.sum) != (self.rows, self.sum) {
            return Err(changed());
        }
        while let Some(row) = found.next()? {
            read.add(row, table.columns.len())?;
            if !visit(row)? {
                return Ok(read);
            }
        }
        Ok(Prefix {
            is_whole: read.rows < limit,
            ..read
        })
    }

    fn add(&mut self, row: &rusqlite::Row<'_>, width: usize) -> rusqlite::Result<()> {
        for index in 0..width {
            let (kind, word, bytes): (u8, u64, &[u8]) = match row.get_ref(index)? {
                ValueRef::Null => (0, 0, &[]),
                ValueRef::Integer(number) => (1, number.cast_unsigned(), &[]),
                ValueRef::Real(number) => (2, number.to_bits(), &[]),
                ValueRef::Text(bytes) => (3, bytes.len() as u64, bytes),
                ValueRef::Blob(bytes) => (4, bytes.len() as u64, bytes),
            };
            for part in [&[kind][..], &word.to_le_bytes(), bytes] {
                self.sum.add(part);
            }
        }
        self.rows += 1;
        Ok(())
    }
}

pub(super) fn changed() -> DatabaseError {
    DatabaseError::Other(
        "the database has changed since the source first read it, or this is a view whose rows vary".into(),
    )
}

pub(super) fn record(columns: &[Column], row: &Row) -> Result<Term, String> {
    chr_data::rows::record(
        columns
            .iter()
            .map(|column| &column.name)
            .zip(row.iter().map(term)),
    )
}

fn cell(value: ValueRef<'_>, column: &Column) -> Result<Value, DatabaseError> {
    Ok(match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Real(number) => Value::Real(number),
        ValueRef::Blob(bytes) => Value::Blob(bytes.to_vec()),
        ValueRef::Text(bytes) => Value::Text(String::from_utf8(bytes.to_vec()).map_err(|_| {
            DatabaseError::Other(format!(
                "the column {} holds text that is not UTF-8",
                column.name
            ))
        })?),
    })
}

fn term(value: &Value) -> Term {
    match value {
        Value::Null => Term::atom("null"),
        Value::Integer(number) => Term::Int(*number),
        Value::Real(number) => Term::Float(*number),
        Value::Text(text) => Term::atom(text.as_str()),
        Value::Blob(bytes) => {
            let digits: String = bytes
                .iter()
                .flat_map(|byte| [byte >> 4, byte & 15])
                .filter_map(|it| char::from_digit(it.into(), 16))
                .collect();
            Term::compound("blob", [Term::string(digits)])
        }
    }
}

pub(super) fn bytes_of(row: &Row) -> usize {
    let outside = |value: &Value| match value {
        Value::Text(text) => text.len(),
        Value::Blob(bytes) => bytes.len(),
        _ => 0,
    };
    row.iter()
        .map(|value| size_of::<Value>() + outside(value))
        .sum()
}
