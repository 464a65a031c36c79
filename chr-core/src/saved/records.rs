//! Records with their keys: all those of a state, or those that have changed.

use std::io::{self, Write};

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::bytes::{Reader, push_number, push_run};
use super::refusal::Refusal;

/// The bits of a key below its kind.
const NUMBER_BITS: u32 = 56;
/// What a state that is one stream of bytes opens with. The line end shows a transfer as text.
const MAGIC: &[u8] = b"chr state\n";

/// The kinds of record, in the order of their keys.
pub(super) mod kind {
    pub(in crate::saved) const COUNTERS: u8 = 1;
    pub(in crate::saved) const CATALOGUE: u8 = 2;
    pub(in crate::saved) const SETTINGS: u8 = 3;
    pub(in crate::saved) const CLAUSE: u8 = 4;
    pub(in crate::saved) const GLOBAL: u8 = 5;
    pub(in crate::saved) const GRAPH: u8 = 6;
    pub(in crate::saved) const CONSTRAINT: u8 = 7;
}

pub(super) fn key(kind: u8, number: u64) -> i64 {
    (u64::from(kind) << NUMBER_BITS | number) as i64
}

/// The kind and the number of a key.
pub(super) fn split(key: i64) -> (u8, u64) {
    (
        (key >> NUMBER_BITS) as u8,
        key as u64 & ((1 << NUMBER_BITS) - 1),
    )
}

/// All the records of a saved state, in the order of their keys. A host needs this only to keep states in a store of
/// its own: see [`Engine::begin_journal`](crate::Engine::begin_journal).
#[derive(Clone, Default)]
pub struct Snapshot(Vec<u8>);

impl Snapshot {
    /// The version of the format that this release writes. It reads every earlier one.
    pub const VERSION: u32 = 1;

    /// Appends a record, whose key is above those of the others.
    pub fn push(&mut self, key: i64, bytes: &[u8]) {
        let (kind, number) = split(key);
        self.0.push(kind);
        push_number(&mut self.0, number);
        push_run(&mut self.0, bytes);
    }

    /// The key and the bytes of each record.
    pub fn records(&self) -> impl Iterator<Item = (i64, &[u8])> {
        let mut reader = Reader(&self.0);
        std::iter::from_fn(move || next_record(&mut reader))
    }

    /// Writes the state as one stream: the magic line, the version, the records and a checksum of all those.
    pub(crate) fn write(&self, mut writer: impl Write) -> io::Result<()> {
        let mut checksum = Xxh3::new();
        for part in [MAGIC, &Snapshot::VERSION.to_le_bytes(), &self.0] {
            checksum.update(part);
            writer.write_all(part)?;
        }
        writer.write_all(&checksum.digest().to_le_bytes())?;
        writer.flush()
    }

    /// The state in a stream that [`write`](Self::write) made.
    pub(crate) fn of_stream(mut bytes: Vec<u8>) -> Result<Snapshot, Refusal> {
        const CUT_SHORT: Refusal = Refusal::Damaged("it is cut short");
        let mut reader = match bytes.strip_prefix(MAGIC) {
            Some(rest) => Reader(rest),
            None if bytes.is_empty() => return Err(Refusal::Damaged("it is empty")),
            None if MAGIC.starts_with(&bytes) => return Err(CUT_SHORT),
            None if bytes.starts_with(b"SQLite format 3\0") => return Err(Refusal::Database),
            None => return Err(Refusal::NotAState),
        };
        let version = u32::from_le_bytes(reader.array().ok_or(CUT_SHORT)?);
        if version > Snapshot::VERSION {
            return Err(Refusal::LaterVersion(version));
        }
        let (records, checksum) = reader.0.split_last_chunk().ok_or(CUT_SHORT)?;
        let (start, end) = (bytes.len() - reader.0.len(), bytes.len() - checksum.len());
        if xxh3_64(&bytes[..end]) != u64::from_le_bytes(*checksum) {
            return Err(Refusal::Damaged(
                "its checksum is wrong, so it was cut short or altered",
            ));
        }
        let mut reader = Reader(records);
        while !reader.0.is_empty() {
            next_record(&mut reader).ok_or(CUT_SHORT)?;
        }
        bytes.truncate(end);
        bytes.drain(..start);
        Ok(Snapshot(bytes))
    }
}

fn next_record<'b>(reader: &mut Reader<'b>) -> Option<(i64, &'b [u8])> {
    let (kind, number) = (reader.byte()?, reader.number()?);
    (number >> NUMBER_BITS == 0).then_some((key(kind, number), reader.run()?))
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Snapshot({} bytes)", self.0.len())
    }
}

/// What is to become of one record of a store.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Edit {
    /// A record that the store does not have.
    Insert(Vec<u8>),
    /// New bytes for a record that the store has.
    Replace(Vec<u8>),
    /// The store has the record, and is to lose it.
    Delete,
}

/// The net change that brings a store of records from one saved state to a later one.
#[derive(Default, Debug)]
pub struct Delta {
    whole: Option<Snapshot>,
    edits: HashMap<i64, Edit>,
}

impl Delta {
    /// Whether there is nothing to do.
    pub fn is_empty(&self) -> bool {
        self.whole.is_none() && self.edits.is_empty()
    }

    /// The records that replace all that the store has, if any do, and the edits to make after that, in the order of
    /// their keys.
    pub fn into_parts(self) -> (Option<Snapshot>, Vec<(i64, Edit)>) {
        let mut edits = Vec::from_iter(self.edits);
        edits.sort_unstable_by_key(|it| it.0);
        (self.whole, edits)
    }

    pub(crate) fn replace_all(&mut self, snapshot: Snapshot) {
        self.edits.clear();
        self.whole = Some(snapshot);
    }

    /// Adds an edit that comes after the others.
    pub(super) fn add(&mut self, key: i64, edit: Edit) {
        let mut entry = match self.edits.entry(key) {
            Entry::Vacant(entry) => {
                entry.insert(edit);
                return;
            }
            Entry::Occupied(entry) => entry,
        };
        match (entry.get(), edit) {
            (Edit::Insert(_), Edit::Delete) => _ = entry.remove(),
            (Edit::Insert(_), Edit::Replace(bytes)) => _ = entry.insert(Edit::Insert(bytes)),
            (Edit::Delete, Edit::Insert(bytes)) => _ = entry.insert(Edit::Replace(bytes)),
            (_, edit) => _ = entry.insert(edit),
        }
    }
}
