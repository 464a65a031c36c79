//! The shape of a table, and pages of its rows.

use chr_core::Term;
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use super::sql::{self, Column, quoted};
use crate::request::Condition;
use crate::sources::wrappers::Order;

pub(super) type Row = Vec<Value>;

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error("{0}")]
    Other(String),
}

pub(super) struct Table {
    /// In quotes.
    name: String,
    columns: Vec<Column>,
    /// The terms of an `ORDER BY` that leaves no choice, so that an offset means the same each time.
    order: String,
    /// SQLite's count of the changes that others have made.
    version: i64,
}

/// Which rows to read. It ends early with the row that brings it to `bytes`.
pub(super) struct Page {
    pub(super) offset: usize,
    pub(super) rows: usize,
    pub(super) bytes: usize,
}

impl Table {
    pub(super) fn new(
        connection: &Connection,
        name: &str,
        order: Option<Order>,
    ) -> Result<Table, Fault> {
        // The file may be a stranger's, and its views are not to call functions that have effects.
        connection.pragma_update(None, "trusted_schema", false)?;
        let snapshot = connection.unchecked_transaction()?;
        let kind = "SELECT type = 'table', wr FROM pragma_table_list WHERE name = ? COLLATE NOCASE";
        let found = snapshot
            .query_row(kind, [name], |row| Ok((row.get(0)?, row.get(1)?)))
            .optional()?;
        let Some((is_stored, lacks_rowid)): Option<(bool, bool)> = found else {
            return Err(no_such_table(&snapshot)?);
        };
        let encoding: String = snapshot.pragma_query_value(None, "encoding", |row| row.get(0))?;
        let name = quoted(name);
        let all = snapshot.prepare(&format!("SELECT * FROM {name}"))?;
        let columns: Vec<Column> = all
            .column_names()
            .into_iter()
            .map(|name| Column {
                name: name.to_owned(),
                is_stored,
                is_utf8: encoding == "UTF-8",
            })
            .collect();

        let mut terms = order.map_or(Ok(Vec::new()), |order| {
            sorted_by(&snapshot, &name, &columns, order)
        })?;
        if is_stored
            && !lacks_rowid
            && !columns
                .iter()
                .any(|it| it.name.eq_ignore_ascii_case("_rowid_"))
        {
            // An index is read backwards for a descending order, its ties too.
            terms.push(format!("_rowid_{}", order.map_or("", direction)));
        } else {
            terms.extend(
                columns
                    .iter()
                    .map(|column| format!("{} COLLATE BINARY", quoted(&column.name))),
            );
        }
        Ok(Table {
            name,
            columns,
            order: terms.join(", "),
            version: version(&snapshot)?,
        })
    }

    /// Also tells whether they are the last.
    pub(super) fn read(
        &self,
        connection: &Connection,
        conditions: &[Condition],
        page: &Page,
    ) -> Result<(Vec<Row>, bool), Fault> {
        let snapshot = connection.unchecked_transaction()?;
        if version(&snapshot)? != self.version {
            return Err(Fault::Other(
                "the database has changed since the source first read it".into(),
            ));
        }
        let (filter, mut parameters) = sql::filter(&self.columns, conditions);
        parameters.extend(
            [page.rows, page.offset].map(|it| Value::Integer(it.try_into().unwrap_or(i64::MAX))),
        );
        let text = format!(
            "SELECT * FROM {} WHERE {filter} ORDER BY {} LIMIT ? OFFSET ?",
            self.name, self.order
        );
        let mut statement = snapshot.prepare(&text)?;
        let mut found = statement.query(params_from_iter(parameters))?;
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while bytes < page.bytes
            && let Some(row) = found.next()?
        {
            let cells = self
                .columns
                .iter()
                .enumerate()
                .map(|(index, column)| cell(row.get_ref(index)?, column));
            let row = cells.collect::<Result<Row, _>>()?;
            bytes += bytes_of(&row);
            rows.push(row);
        }
        let has_ended = bytes < page.bytes && rows.len() < page.rows;
        Ok((rows, has_ended))
    }

    pub(super) fn record(&self, row: &Row) -> Result<Term, String> {
        chr_lang::rows::record(
            self.columns
                .iter()
                .map(|column| &column.name)
                .zip(row.iter().map(term)),
        )
    }
}

fn version(connection: &Connection) -> rusqlite::Result<i64> {
    connection.pragma_query_value(None, "data_version", |row| row.get(0))
}

fn no_such_table(connection: &Connection) -> Result<Fault, Fault> {
    let text =
        "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') ORDER BY name LIMIT 20";
    let names: Vec<String> = connection
        .prepare(text)?
        .query_map([], |row| row.get(0))?
        .collect::<Result<_, _>>()?;
    let names = if names.is_empty() {
        "none".into()
    } else {
        names.join(", ")
    };
    Ok(Fault::Other(format!(
        "there is no such table; the database has {names}"
    )))
}

fn direction(order: Order) -> &'static str {
    if order.is_descending { " DESC" } else { "" }
}

/// The terms of an `ORDER BY` that agrees with [`Order::allows`].
fn sorted_by(
    connection: &Connection,
    table: &str,
    columns: &[Column],
    order: Order,
) -> Result<Vec<String>, Fault> {
    let column = order
        .field
        .and_then(|field| columns.iter().find(|column| column.name == field.as_str()));
    let Some(column) = column else {
        let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
        return Err(Fault::Other(format!(
            "the first argument of {}/2 must name one of its columns: {}",
            order.name(),
            names.join(", ")
        )));
    };
    let (name, direction) = (quoted(&column.name), direction(order));
    let is_other = format!("typeof({name}) NOT IN ('integer', 'real')");
    if !connection
        .prepare(&format!("SELECT 1 FROM {table} WHERE {is_other}"))?
        .exists([])?
    {
        return Ok(vec![format!("{name}{direction}")]);
    }
    let beyond_ascii = format!("SELECT 1 FROM {table} WHERE {name} GLOB '*[^ -~]*'");
    if !column.is_utf8 && connection.prepare(&beyond_ascii)?.exists([])? {
        return Err(Fault::Other(format!(
            "the text in {name} cannot be sorted in a UTF-16 database"
        )));
    }
    Ok(vec![is_other, format!("{}{direction}", column.as_seen())])
}

fn cell(value: ValueRef<'_>, column: &Column) -> Result<Value, Fault> {
    Ok(match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Real(number) => Value::Real(number),
        ValueRef::Blob(bytes) => Value::Blob(bytes.to_vec()),
        ValueRef::Text(bytes) => Value::Text(String::from_utf8(bytes.to_vec()).map_err(|_| {
            Fault::Other(format!(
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
