//! Reads a database that another program owns, without creating or changing any file.
//!
//! A connection lasts for one read, so between requests nothing is locked. A reader of a database in WAL mode would
//! create `-wal` and `-shm` files, which it cannot remove and the owner may be unable to write. Where they are
//! missing nobody has the database open, so it is read without locks, and read again if a file changed meanwhile.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use chr_core::{Call, Exception};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::error::DatabaseError;
use super::functions;
use crate::sources::text::files::FileStamp;
use crate::sources::text::lines::POLL_INTERVAL;

/// How long a writer may keep the database locked.
const LOCK_WAIT: Duration = Duration::from_secs(5);

/// The resolution of file times. A write this soon after another may leave the file's stamp unchanged.
const TICK: Duration = Duration::from_millis(50);

/// The parameter of a URI that has SQLite use no file locks.
const NO_LOCKS: &str = if cfg!(windows) {
    "vfs=win32-none"
} else {
    "vfs=unix-none"
};

/// The stamps of the database and of its write-ahead log.
type Stamps = [Option<FileStamp>; 2];

pub(super) struct Database {
    /// An absolute path with no links.
    path: PathBuf,
    /// The files' stamps at the last read, if any later write is sure to change them.
    stamps: Option<Stamps>,
}

/// One consistent state of the database.
pub(super) struct Snapshot<'a> {
    pub(super) connection: &'a Connection,
    /// Whether the database may have been written since the last successful read.
    pub(super) may_have_changed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Locking {
    Shared,
    Unlocked,
}

impl Database {
    pub(super) fn new(path: PathBuf) -> Database {
        Database { path, stamps: None }
    }

    /// Runs `work` on a snapshot, retrying for up to [`LOCK_WAIT`] while a writer is active. The outer error is a
    /// limit of the query.
    pub(super) fn read<T: Send>(
        &mut self,
        call: &Call<'_>,
        work: impl Fn(Snapshot<'_>) -> Result<T, DatabaseError> + Sync,
    ) -> Result<Result<T, DatabaseError>, Exception> {
        let began = Instant::now();
        loop {
            match self.attempt(call, &work)? {
                Err(error) if error.is_transient() && began.elapsed() < LOCK_WAIT => {
                    call.poll()?;
                    thread::sleep(POLL_INTERVAL);
                }
                outcome => return Ok(outcome),
            }
        }
    }

    fn attempt<T: Send>(
        &mut self,
        call: &Call<'_>,
        work: &(impl Fn(Snapshot<'_>) -> Result<T, DatabaseError> + Sync),
    ) -> Result<Result<T, DatabaseError>, Exception> {
        let (now, before) = (SystemTime::now(), self.stamp());
        let (mut connection, locking) = match self.connect() {
            Ok(opened) => opened,
            Err(error) => return Ok(Err(error.into())),
        };
        let outcome = interruptibly(call, &mut connection, &|connection| {
            connection.execute_batch("BEGIN")?;
            touch(connection)?;
            let may_have_changed = self.stamps != Some(self.stamp());
            functions::check_collations(work(Snapshot {
                connection,
                may_have_changed,
            }))
        })?;
        let is_steady = before == self.stamp();
        if locking == Locking::Unlocked && !is_steady {
            return Ok(Err(DatabaseError::KeepsChanging));
        }
        let is_recent = |stamp: &FileStamp| {
            stamp
                .modified
                .is_none_or(|time| now - TICK < time && time < now + TICK)
        };
        let is_reliable = is_steady && !before.iter().flatten().any(is_recent);
        self.stamps = (outcome.is_ok() && is_reliable).then_some(before);
        Ok(outcome)
    }

    fn stamp(&self) -> Stamps {
        [
            FileStamp::of(&self.path),
            FileStamp::of(self.beside("-wal")),
        ]
    }

    fn beside(&self, suffix: &str) -> PathBuf {
        let mut name = OsString::from(&self.path);
        name.push(suffix);
        name.into()
    }

    fn connect(&self) -> rusqlite::Result<(Connection, Locking)> {
        let (connection, locking) = match ["-wal", "-shm"].map(|it| self.beside(it).exists()) {
            [false, _] if self.is_in_wal_mode() => {
                (open(&self.path, "immutable=1")?, Locking::Unlocked)
            }
            [true, false] => {
                // In this mode the index of the log is kept in memory, and not in a `-shm` file.
                let connection = open(&self.path, NO_LOCKS)?;
                connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
                (connection, Locking::Unlocked)
            }
            _ => (open(&self.path, "")?, Locking::Shared),
        };
        functions::register(&connection)?;
        Ok((connection, locking))
    }

    /// Whether the database is in WAL mode, which shows in that SQLite cannot open it without locks. Reading the
    /// header here would release the host's locks on the file, as closing any descriptor does on Unix.
    fn is_in_wal_mode(&self) -> bool {
        let probe = open(&self.path, "nolock=1").and_then(|connection| touch(&connection));
        probe.is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::CannotOpen))
    }
}

/// Opens a database read-only, with the parameters of a URI.
fn open(path: &Path, parameters: &str) -> rusqlite::Result<Connection> {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let escaped: String = bytes.map(|byte| format!("%{byte:02x}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(format!("file:{escaped}?{parameters}"), flags)?;
    connection.busy_timeout(Duration::ZERO)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // The file may be untrusted, so its views must not call functions that have side effects.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    Ok(connection)
}

/// Reads the header, which in a transaction fixes the state that the transaction sees.
fn touch(connection: &Connection) -> rusqlite::Result<()> {
    connection.pragma_query_value(None, "schema_version", |_| Ok(()))
}

/// Runs `work` on a thread while this one polls the query's limits, since a view can compute for ever.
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
            match receiver.recv_timeout(POLL_INTERVAL) {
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
