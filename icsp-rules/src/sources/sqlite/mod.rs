//! The rows of a table or a view of an SQLite database, as records.
//!
//! Each list of conditions reads pages that double in length, and so skips fewer rows than it uses. Other programs
//! may write between two pages. That is no error as long as the database would still return all that has been read
//! from it.

mod database;
mod error;
mod functions;
mod options;
mod rows;
mod sql;
mod table;

use std::collections::VecDeque;
use std::fs;

use chr_core::{Call, Exception, Reservation, Term};
use hashbrown::HashMap;
use rusqlite::Connection;

use self::database::Database;
use self::error::DatabaseError;
use self::options::Meaning;
use self::rows::{Page, Prefix, Row};
use self::table::Table;
use crate::request::{Condition, Reply, Request};
use crate::sources::sorting::Order;
use crate::sources::supply::{Capabilities, Supply};

const FIRST_PAGE_ROWS: usize = 32;
const FIRST_PAGE_BYTES: usize = 1 << 20;

pub(super) struct Sqlite {
    path: String,
    name: String,
    meanings: Vec<(String, Meaning)>,
    order: Option<Order>,
    /// The database, which like `table` is looked up at the first request.
    database: Option<Database>,
    table: Option<Table>,
    /// The whole table, if its fingerprint has been taken.
    whole: Option<Prefix>,
    cursors: HashMap<Vec<Condition>, Cursor>,
}

/// How far one list of conditions has been read.
#[derive(Default)]
struct Cursor {
    read: Prefix,
    /// The rows that have been read and not yet returned.
    ahead: VecDeque<Row>,
    bytes_read: usize,
    held: Option<Reservation>,
}

impl Sqlite {
    pub(super) fn new(
        path: String,
        name: String,
        options: Option<&Term>,
        order: Option<Order>,
    ) -> Result<Sqlite, Exception> {
        Ok(Sqlite {
            path,
            name,
            meanings: options::meanings(options)?,
            order,
            database: None,
            table: None,
            whole: None,
            cursors: HashMap::new(),
        })
    }

    fn locate(&self) -> Result<Database, Exception> {
        match fs::canonicalize(&self.path) {
            Ok(path) if path.is_file() => Ok(Database::new(path)),
            Ok(_) => Err(self.error("it is not a regular file")),
            Err(error) => Err(crate::sources::text::lines::unreadable(&self.path, &error)),
        }
    }

    fn error(&self, cause: impl std::fmt::Display) -> Exception {
        Exception::host_error(format!(
            "cannot read the table {} of {}: {cause}",
            self.name, self.path
        ))
    }

    /// Runs `work` on the table, after checking that it still has every row that has been read from it.
    fn with_table<T: Send>(
        &mut self,
        call: &Call<'_>,
        work: impl Fn(&Connection, &Table) -> Result<T, DatabaseError> + Sync,
    ) -> Result<T, Exception> {
        let mut database = self.database.take().map_or_else(|| self.locate(), Ok)?;
        let cursors = self
            .cursors
            .iter()
            .map(|(conditions, cursor)| (&conditions[..], &cursor.read));
        let read = cursors.chain(self.whole.iter().map(|whole| (&[][..], whole)));
        let (name, meanings, order, known) = (&self.name, &self.meanings, self.order, &self.table);
        let outcome = database.read(call, |snapshot| {
            let connection = snapshot.connection;
            if let Some(table) = known.as_ref().filter(|_| !snapshot.may_have_changed) {
                return Ok((work(connection, table)?, None));
            }
            let table = Table::new(connection, name, meanings, order)?;
            if known
                .as_ref()
                .is_some_and(|known| known.columns != table.columns)
            {
                return Err(rows::changed());
            }
            for (conditions, prefix) in read.clone() {
                prefix.verify(connection, &table, conditions)?;
            }
            Ok((work(connection, &table)?, Some(table)))
        });
        self.database = Some(database);
        let (result, table) = outcome?.map_err(|error| self.error(error))?;
        self.table = table.or(self.table.take());
        Ok(result)
    }

    /// Reads until the cursor has one row more than is wanted, which tells whether there are more, or has ended.
    fn read_ahead(&mut self, call: &mut Call<'_>, request: &Request) -> Result<(), Exception> {
        loop {
            let cursor = self.cursors.entry_ref(&request.conditions[..]).or_default();
            if cursor.read.is_whole || cursor.ahead.len() > request.count {
                return Ok(());
            }
            let before = cursor.read;
            let page = Page {
                rows: before
                    .rows
                    .max(FIRST_PAGE_ROWS)
                    .max(request.count.saturating_add(1)),
                bytes: cursor.bytes_read.max(FIRST_PAGE_BYTES),
            };
            let (found, read) = self.with_table(call, |connection, table| {
                before.extend(connection, table, &request.conditions, &page)
            })?;
            let cursor = self.cursors.entry_ref(&request.conditions[..]).or_default();
            cursor.bytes_read += found.iter().map(rows::bytes_of).sum::<usize>();
            cursor.ahead.extend(found);
            (cursor.read, cursor.held) = (read, None);
            cursor.held = Some(call.reserve_memory(cursor.ahead.iter().map(rows::bytes_of).sum())?);
        }
    }
}

impl Supply for Sqlite {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            takes: Some(sql::can_translate),
            takes_count: true,
            ..Capabilities::default()
        }
    }

    fn position(&self, conditions: &[Condition]) -> Option<usize> {
        let cursor = self.cursors.get(conditions);
        Some(cursor.map_or(0, |cursor| cursor.read.rows - cursor.ahead.len()))
    }

    fn fingerprint(&mut self, call: &mut Call<'_>) -> Result<Option<u64>, Exception> {
        let (whole, mut sum) = self.with_table(call, |connection, table| {
            Prefix::of_all(connection, table).map(|whole| (whole, whole.sum))
        })?;
        self.whole = Some(whole);
        for column in self.table.iter().flat_map(|table| &table.columns) {
            sum.add(sql::quoted(&column.name).as_bytes());
        }
        Ok(Some(sum.0))
    }

    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        self.read_ahead(call, request)?;
        let cursor = self.cursors.entry_ref(&request.conditions[..]).or_default();
        let columns = self.table.as_ref().map_or(&[][..], |table| &table.columns);
        let wanted = cursor.ahead.iter().take(request.count);
        let values: Vec<Term> = match wanted.map(|row| rows::record(columns, row)).collect() {
            Ok(values) => values,
            Err(cause) => return Err(self.error(cause)),
        };
        cursor.ahead.drain(..values.len());
        let has_more = !cursor.ahead.is_empty();
        if !has_more {
            (cursor.ahead, cursor.held) = (VecDeque::new(), None);
        }
        Ok(Reply { values, has_more })
    }
}
