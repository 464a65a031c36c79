//! A state as an SQLite database: one table, with a row for each record.
//!
//! The row with key 0 holds the checksum, which is the sum of the hashes of all other rows, and so follows an edit at
//! the cost of that edit. The database has a rollback journal and no write-ahead log. So its one file holds every
//! transaction that was committed, and no damage to a second file can take one back unnoticed.
//!
//! New records mostly go at the table's end, but any may be deleted, and in a large table each deletion would write a
//! page of its own. So deletions are put off until they are a good part of the table, and then made in one pass.
//! Meanwhile rows with negative keys list the keys of the records that no longer count.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use chr_core::{Edit, Snapshot, StateError};
use rusqlite::{Connection, ErrorCode, OpenFlags, Statement};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::error::FileProblem;

/// The letters `CHRS`, by which SQLite's header tells a state from any other database.
const APPLICATION_ID: u32 = 0x4348_5253;
const CHECKSUM_KEY: i64 = 0;
/// Deletions are put off until they are one in so many of the records.
const RECORDS_PER_DELETION: usize = 4;
const INSERT: &str = "INSERT INTO records VALUES (?1, ?2)";

pub(super) struct Database {
    connection: Connection,
    checksum: u64,
    /// How many records the table has, with those that are deleted.
    records: usize,
    /// The keys of the records whose deletion has been put off, and of the rows that list them.
    deleted: BTreeSet<i64>,
    lists: i64,
}

fn hash(key: i64, bytes: &[u8]) -> u64 {
    xxh3_64_with_seed(bytes, key as u64)
}

fn damaged(what: impl ToString) -> FileProblem {
    StateError::Damaged(what.to_string()).into()
}

/// The problem for an error in reading. Whatever is not the system's fault is the file's.
fn unread(error: rusqlite::Error) -> FileProblem {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => FileProblem::InUse,
        Some(
            ErrorCode::SystemIoFailure
            | ErrorCode::CannotOpen
            | ErrorCode::PermissionDenied
            | ErrorCode::ReadOnly,
        ) => FileProblem::Unreadable(io::Error::other(error)),
        _ => damaged(error),
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.busy_timeout(std::time::Duration::ZERO)?;
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA trusted_schema = OFF")?;
    Ok(connection)
}

impl Database {
    /// Fills an empty file that nothing uses yet. The caller synchronises it.
    pub(super) fn create(path: &Path, snapshot: &Snapshot) -> io::Result<()> {
        let fill = || {
            let connection = connect(path)?;
            connection.execute_batch(&format!(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN;
                 PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {};
                 CREATE TABLE records (key INTEGER PRIMARY KEY, bytes BLOB NOT NULL)",
                Snapshot::VERSION
            ))?;
            let checksum = (snapshot.records())
                .fold(0u64, |sum, (key, bytes)| sum.wrapping_add(hash(key, bytes)));
            let mut insert = connection.prepare(INSERT)?;
            insert.execute((CHECKSUM_KEY, checksum.to_le_bytes()))?;
            snapshot
                .records()
                .try_for_each(|record| insert.execute(record).map(drop))?;
            connection.execute_batch("COMMIT")
        };
        fill().map_err(io::Error::other)
    }

    /// Opens a state, after undoing any transaction that a crash cut short.
    pub(super) fn open(path: &Path) -> Result<Database, FileProblem> {
        let connection = connect(path).map_err(unread)?;
        let number = |name| {
            connection
                .pragma_query_value(None, name, |row| row.get::<_, i64>(0))
                .map_err(unread)
        };
        if number("application_id")? != i64::from(APPLICATION_ID) {
            return Err(StateError::NotAState.into());
        }
        match number("user_version")? as u32 {
            0 => return Err(damaged("it has no version")),
            version if version > Snapshot::VERSION => {
                return Err(StateError::LaterVersion(version).into());
            }
            _ => {}
        }
        let length = number("page_count")? * number("page_size")?;
        if path.metadata().map_err(FileProblem::Unreadable)?.len() != length as u64 {
            return Err(damaged("its length is wrong"));
        }
        let settings =
            "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA cache_size = -16384";
        connection.execute_batch(settings).map_err(unread)?;
        let query = "SELECT bytes FROM records WHERE key = ?1";
        let checksum = connection.query_row(query, [CHECKSUM_KEY], |row| row.get(0));
        Ok(Database {
            checksum: u64::from_le_bytes(checksum.map_err(unread)?),
            records: 0,
            deleted: BTreeSet::new(),
            lists: 0,
            connection,
        })
    }

    /// Notes the size of a state that has just been created, and so need not be read.
    pub(super) fn holding(self, snapshot: &Snapshot) -> Database {
        let records = snapshot.records().count();
        Database { records, ..self }
    }

    pub(super) fn read(&mut self) -> Result<Snapshot, FileProblem> {
        // The checksum does not cover the inner pages and the free list, which later edits rely on.
        let verdict = self
            .connection
            .query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0));
        if verdict.map_err(unread)? != "ok" {
            return Err(damaged("its pages do not fit together"));
        }
        match self.read_rows().map_err(unread)? {
            (snapshot, sum) if sum == self.checksum => Ok(snapshot),
            _ => Err(damaged("its checksum is wrong, so it was altered")),
        }
    }

    /// The records that count, and the checksum of all rows.
    fn read_rows(&mut self) -> rusqlite::Result<(Snapshot, u64)> {
        let (mut snapshot, mut sum) = (Snapshot::default(), 0u64);
        let mut select = (self.connection)
            .prepare("SELECT key, bytes FROM records WHERE key != ?1 ORDER BY key")?;
        let mut rows = select.query([CHECKSUM_KEY])?;
        while let Some(row) = rows.next()? {
            let (key, bytes) = (row.get_ref(0)?.as_i64()?, row.get_ref(1)?.as_blob()?);
            sum = sum.wrapping_add(hash(key, bytes));
            if key < 0 {
                self.deleted
                    .extend(bytes.as_chunks().0.iter().map(|it| i64::from_le_bytes(*it)));
                self.lists += 1;
                continue;
            }
            self.records += 1;
            if !self.deleted.contains(&key) {
                snapshot.push(key, bytes);
            }
        }
        Ok((snapshot, sum))
    }

    /// Makes edits in one transaction, which is on disk when this returns. After an error the database must be opened
    /// again.
    pub(super) fn edit(&mut self, edits: &[(i64, Edit)]) -> io::Result<()> {
        self.transact(edits).map_err(io::Error::other)
    }

    fn transact(&mut self, edits: &[(i64, Edit)]) -> rusqlite::Result<()> {
        let transaction = self.connection.transaction()?;
        let mut rows = Rows::new(&transaction, &mut self.checksum)?;
        let deletions = Vec::from_iter(
            edits
                .iter()
                .filter(|it| it.1 == Edit::Delete)
                .map(|it| it.0),
        );
        let is_key_reused = edits.iter().any(|it| self.deleted.contains(&it.0));
        self.deleted.extend(&deletions);
        if is_key_reused || self.deleted.len() * RECORDS_PER_DELETION >= self.records {
            self.records = self.records.saturating_sub(self.deleted.len());
            let lists = -std::mem::take(&mut self.lists)..0;
            lists
                .chain(std::mem::take(&mut self.deleted))
                .try_for_each(|key| rows.delete(key))?;
        } else if !deletions.is_empty() {
            self.lists += 1;
            rows.insert(
                -self.lists,
                &Vec::from_iter(deletions.iter().flat_map(|it| it.to_le_bytes())),
            )?;
        }
        for (key, edit) in edits {
            match edit {
                Edit::Insert(bytes) => rows.insert(*key, bytes).map(|()| self.records += 1)?,
                Edit::Replace(bytes) => rows.replace(*key, bytes)?,
                Edit::Delete => {}
            }
        }
        rows.finish()?;
        transaction.commit()
    }
}

/// The rows of the table, during a transaction that keeps the checksum in step with them.
struct Rows<'t> {
    insert: Statement<'t>,
    select: Statement<'t>,
    update: Statement<'t>,
    delete: Statement<'t>,
    checksum: &'t mut u64,
}

impl<'t> Rows<'t> {
    fn new(connection: &'t Connection, checksum: &'t mut u64) -> rusqlite::Result<Rows<'t>> {
        Ok(Rows {
            insert: connection.prepare(INSERT)?,
            select: connection.prepare("SELECT bytes FROM records WHERE key = ?1")?,
            update: connection.prepare("UPDATE records SET bytes = ?2 WHERE key = ?1")?,
            delete: connection.prepare("DELETE FROM records WHERE key = ?1")?,
            checksum,
        })
    }

    fn insert(&mut self, key: i64, bytes: &[u8]) -> rusqlite::Result<()> {
        *self.checksum = self.checksum.wrapping_add(hash(key, bytes));
        self.insert.execute((key, bytes)).map(drop)
    }

    /// Takes a row's hash from the checksum.
    fn subtract(&mut self, key: i64) -> rusqlite::Result<()> {
        let old = self
            .select
            .query_row([key], |row| Ok(hash(key, row.get_ref(0)?.as_blob()?)))?;
        *self.checksum = self.checksum.wrapping_sub(old);
        Ok(())
    }

    fn replace(&mut self, key: i64, bytes: &[u8]) -> rusqlite::Result<()> {
        self.subtract(key)?;
        *self.checksum = self.checksum.wrapping_add(hash(key, bytes));
        self.update.execute((key, bytes)).map(drop)
    }

    fn delete(&mut self, key: i64) -> rusqlite::Result<()> {
        self.subtract(key)?;
        self.delete.execute([key]).map(drop)
    }

    fn finish(mut self) -> rusqlite::Result<()> {
        self.update
            .execute((CHECKSUM_KEY, self.checksum.to_le_bytes()))
            .map(drop)
    }
}
