//! The rows of a table or a view of an SQLite database, as records.
//!
//! No statement stays open, so that between requests the database is not locked. Each list of conditions reads
//! pages that double in length, and so passes over fewer rows than it uses.

mod sql;
mod table;

use std::collections::VecDeque;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use chr_core::{Call, Exception, Reservation, Term};
use hashbrown::HashMap;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use self::table::{Fault, Page, Table};
use super::lines::PATIENCE;
use super::supply::{Supply, Traits};
use super::wrappers::Order;
use crate::request::{Condition, Reply, Request};

/// How long a writer may keep the database locked.
const LOCK_WAIT: Duration = Duration::from_secs(5);

const FIRST_PAGE_ROWS: usize = 32;

pub(super) struct Sqlite {
    path: String,
    name: String,
    order: Option<Order>,
    /// It is opened at the first request.
    open: Option<(Connection, Table)>,
    cursors: HashMap<Vec<Condition>, Cursor>,
}

/// The rows that have been read ahead for one list of conditions.
#[derive(Default)]
struct Cursor {
    /// The position of the first of them.
    position: usize,
    rows: VecDeque<table::Row>,
    has_ended: bool,
    bytes_read: usize,
    held: Option<Reservation>,
}

impl Sqlite {
    pub(super) fn new(path: String, name: String, order: Option<Order>) -> Sqlite {
        Sqlite {
            path,
            name,
            order,
            open: None,
            cursors: HashMap::new(),
        }
    }

    fn connect(&self, call: &Call<'_>) -> Result<(Connection, Table), Exception> {
        let path = match fs::canonicalize(&self.path) {
            Ok(path) if path.is_file() => path,
            Ok(_) => return Err(self.error("it is not a regular file")),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(Exception::existence_error(
                    "source_sink",
                    Term::atom(self.path.as_str()),
                ));
            }
            Err(error) => return Err(self.error(error)),
        };
        // An absolute path cannot be taken for a URI.
        let opened = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY);
        let mut connection = opened.map_err(|error| self.error(error))?;
        connection
            .busy_timeout(Duration::ZERO)
            .map_err(|error| self.error(error))?;
        let (name, order) = (&self.name, self.order);
        let table = patiently(call, &mut connection, |it| Table::new(it, name, order))?;
        Ok((connection, table.map_err(|fault| self.error(fault))?))
    }

    fn error(&self, cause: impl std::fmt::Display) -> Exception {
        Exception::host_error(format!(
            "cannot read the table {} of {}: {cause}",
            self.name, self.path
        ))
    }

    fn read(
        &self,
        call: &mut Call<'_>,
        (connection, table): &mut (Connection, Table),
        cursor: &mut Cursor,
        request: &Request,
    ) -> Result<Reply, Exception> {
        if cursor.position != request.skip {
            *cursor = Cursor {
                position: request.skip,
                ..Cursor::default()
            };
        }
        // One row more than is wanted tells whether there are more.
        while !cursor.has_ended && cursor.rows.len() <= request.count {
            let offset = cursor.position + cursor.rows.len();
            let rows = offset
                .max(FIRST_PAGE_ROWS)
                .max(request.count.saturating_add(1));
            let page = Page {
                offset,
                rows,
                bytes: cursor.bytes_read.max(1 << 20),
            };
            let read = patiently(call, connection, |it| {
                table.read(it, &request.conditions, &page)
            })?;
            let (rows, has_ended) = read.map_err(|fault| self.error(fault))?;
            cursor.bytes_read += rows.iter().map(table::bytes_of).sum::<usize>();
            cursor.rows.extend(rows);
            cursor.has_ended = has_ended;
            cursor.held = None;
            cursor.held = Some(call.reserve_memory(cursor.rows.iter().map(table::bytes_of).sum())?);
        }
        let values = cursor
            .rows
            .iter()
            .take(request.count)
            .map(|row| table.record(row));
        let values = values
            .collect::<Result<Vec<_>, _>>()
            .map_err(|cause| self.error(cause))?;
        cursor.rows.drain(..values.len());
        cursor.position += values.len();
        Ok(Reply {
            values,
            has_more: !cursor.rows.is_empty(),
        })
    }
}

impl Supply for Sqlite {
    fn traits(&self) -> Traits {
        Traits {
            takes: Some(sql::can_judge),
            takes_count: true,
            ..Traits::default()
        }
    }

    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        let mut open = self.open.take().map_or_else(|| self.connect(call), Ok)?;
        let mut cursor = self.cursors.remove(&request.conditions).unwrap_or_default();
        let reply = self.read(call, &mut open, &mut cursor, request);
        self.open = Some(open);
        if !cursor.rows.is_empty() {
            self.cursors.insert(request.conditions.clone(), cursor);
        }
        reply
    }
}

/// Does work on the database, and waits a while for a lock. The outer error is a limit of the query.
fn patiently<T: Send>(
    call: &Call<'_>,
    connection: &mut Connection,
    work: impl Fn(&Connection) -> Result<T, Fault> + Sync,
) -> Result<Result<T, Fault>, Exception> {
    let began = Instant::now();
    loop {
        match interruptibly(call, connection, &work)? {
            Err(Fault::Sqlite(error))
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && began.elapsed() < LOCK_WAIT =>
            {
                call.poll()?;
                thread::sleep(PATIENCE);
            }
            outcome => return Ok(outcome),
        }
    }
}

/// A view can compute for ever, so the work is done on a thread while this one watches the limits.
fn interruptibly<T: Send>(
    call: &Call<'_>,
    connection: &mut Connection,
    work: &(impl Fn(&Connection) -> T + Sync),
) -> Result<T, Exception> {
    let (handle, (sender, receiver)) = (connection.get_interrupt_handle(), mpsc::channel());
    thread::scope(|scope| {
        let started =
            thread::Builder::new().spawn_scoped(scope, move || _ = sender.send(work(connection)));
        started.map_err(Exception::host_error)?;
        let mut limit = Ok(());
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(outcome) => return limit.map(|()| outcome),
                Err(RecvTimeoutError::Timeout) => limit = limit.and_then(|()| call.poll()),
                Err(error) => return Err(Exception::host_error(error)),
            }
            if limit.is_err() {
                handle.interrupt();
            }
        }
    })
}
