//! The shape of a table or a view: its columns, and the order in which its rows are read.

use chr_core::Term;
use rusqlite::{Connection, OptionalExtension};

use super::error::DatabaseError;
use super::functions::IS_NUMERAL;
use super::options::Meaning;
use super::sql::{Column, quoted};
use crate::sources::sorting::Order;
use crate::sources::text::numerals;

pub(super) struct Table {
    /// The table's name, quoted for SQL.
    name: String,
    pub(super) columns: Vec<Column>,
    /// The terms of an `ORDER BY` that orders the rows totally. There are none for a view that is read in its own
    /// order.
    order: Vec<String>,
}

impl Table {
    pub(super) fn new(
        connection: &Connection,
        name: &str,
        meanings: &[(String, Meaning)],
        order: Option<Order>,
    ) -> Result<Table, DatabaseError> {
        let kind = "SELECT type, wr FROM pragma_table_list WHERE name = ? COLLATE NOCASE";
        let found = connection
            .query_row(kind, [name], |row| Ok((row.get(0)?, row.get(1)?)))
            .optional()?;
        let Some((kind, lacks_rowid)): Option<(String, bool)> = found else {
            return Err(no_such_table(connection)?);
        };
        let mut table = Table {
            name: quoted(name),
            columns: columns(connection, name, kind == "table")?,
            order: Vec::new(),
        };
        for (name, meaning) in meanings {
            let position = table.position(Some(name), &format!("{name}, in the options,"))?;
            table.columns[position].meaning = *meaning;
        }
        if let Some(order) = order {
            table.order = table.sorted_by(connection, order)?;
        }
        let hides_rowid = |column: &Column| column.name.eq_ignore_ascii_case("_rowid_");
        if kind == "table" && !lacks_rowid && !table.columns.iter().any(hides_rowid) {
            // An index is read backwards for a descending order, its ties too.
            table
                .order
                .push(format!("_rowid_{}", order.map_or("", direction)));
        } else if kind != "view" || order.is_some() {
            table
                .order
                .extend(table.columns.iter().map(Column::as_sorted));
        }
        Ok(table)
    }

    /// The `SELECT` statement for the rows that pass a filter. Its last parameter is the `LIMIT`.
    pub(super) fn select(&self, filter: &str) -> String {
        let cells: Vec<String> = self.columns.iter().map(Column::value).collect();
        let keyword = if self.order.is_empty() {
            ""
        } else {
            "ORDER BY"
        };
        format!(
            "SELECT {} FROM {} WHERE {filter} {keyword} {} LIMIT ?",
            cells.join(", "),
            self.name,
            self.order.join(", ")
        )
    }

    /// The position of the column that `subject` names.
    fn position(&self, name: Option<&str>, subject: &str) -> Result<usize, DatabaseError> {
        let names: Vec<&str> = self
            .columns
            .iter()
            .map(|column| column.name.as_str())
            .collect();
        let found = names.iter().position(|&it| Some(it) == name);
        found.ok_or_else(|| {
            DatabaseError::Other(format!(
                "{subject} must name one of its columns: {}",
                names.join(", ")
            ))
        })
    }

    /// The terms of an `ORDER BY` that agrees with [`Order::allows`].
    fn sorted_by(
        &self,
        connection: &Connection,
        order: Order,
    ) -> Result<Vec<String>, DatabaseError> {
        let subject = format!("the first argument of {}/2", order.name());
        let column = &self.columns[self.position(order.field.map(|it| it.as_str()), &subject)?];
        let has_row = |test: &str| {
            connection
                .prepare(&format!("SELECT 1 FROM {} WHERE {test}", self.name))?
                .exists([])
        };
        let (value, direction) = (column.value(), direction(order));
        let is_other = format!("typeof({value}) NOT IN ('integer', 'real')");
        if !has_row(&is_other)? {
            return Ok(vec![format!("{}{direction}", column.as_sorted())]);
        }
        if !column.is_utf8 && has_row(&format!("{value} GLOB '*[^ -~]*'"))? {
            return Err(DatabaseError::Other(format!(
                "the text in {} cannot be sorted in a UTF-16 database",
                quoted(&column.name)
            )));
        }
        if column.meaning != Meaning::Text && has_row(&format!("{IS_NUMERAL}({value})"))? {
            self.check_numerals(connection, column)?;
        }
        Ok(vec![is_other, format!("{}{direction}", column.as_seen())])
    }

    /// Refuses to sort a column whose text spells numbers that are in another order.
    fn check_numerals(
        &self,
        connection: &Connection,
        column: &Column,
    ) -> Result<(), DatabaseError> {
        let seen = column.as_seen();
        let text = format!(
            "SELECT {seen} FROM {} WHERE typeof({seen}) = 'text' ORDER BY {seen}",
            self.name
        );
        let mut earlier: Option<String> = None;
        for cell in connection.prepare(&text)?.query_map([], lossy_text)? {
            let cell = cell?;
            if let Some(earlier) = earlier.filter(|it| numerals::are_misordered_texts(it, &cell)) {
                let [field, a, b] =
                    [&column.name, &earlier, &cell].map(|it| Term::atom(it.as_str()));
                return Err(DatabaseError::Other(numerals::reason(
                    "sqlite",
                    Some(&field),
                    &a,
                    &b,
                )));
            }
            earlier = Some(cell);
        }
        Ok(())
    }
}

fn columns(
    connection: &Connection,
    table: &str,
    is_stored: bool,
) -> Result<Vec<Column>, DatabaseError> {
    let encoding: String = connection.pragma_query_value(None, "encoding", |row| row.get(0))?;
    // The hidden columns of a virtual table are those that `SELECT *` leaves out.
    let mut statement =
        connection.prepare("SELECT name FROM pragma_table_xinfo(?) WHERE hidden <> 1")?;
    let names = statement.query_map([table], |row| Ok(row.get_ref(0)?.as_bytes()?.to_vec()))?;
    let column = |name: rusqlite::Result<Vec<u8>>| {
        let name = String::from_utf8(name?).map_err(|error| {
            DatabaseError::Other(format!(
                "the name of the column {} is not UTF-8",
                error.as_bytes().escape_ascii()
            ))
        })?;
        Ok(Column {
            name,
            meaning: Meaning::Unstated,
            is_stored,
            is_utf8: encoding == "UTF-8",
        })
    };
    names.map(column).collect()
}

/// The first cell of a row, for a check or a message.
fn lossy_text(row: &rusqlite::Row<'_>) -> rusqlite::Result<String> {
    Ok(String::from_utf8_lossy(row.get_ref(0)?.as_bytes()?).into_owned())
}

fn no_such_table(connection: &Connection) -> Result<DatabaseError, DatabaseError> {
    let text =
        "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') ORDER BY name LIMIT 20";
    let names: Vec<String> = connection
        .prepare(text)?
        .query_map([], lossy_text)?
        .collect::<Result<_, _>>()?;
    let names = if names.is_empty() {
        "none".into()
    } else {
        names.join(", ")
    };
    Ok(DatabaseError::Other(format!(
        "there is no such table; the database has {names}"
    )))
}

fn direction(order: Order) -> &'static str {
    if order.is_descending { " DESC" } else { "" }
}
