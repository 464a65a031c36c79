//! What the sources that read a file share: a regular file can be read twice, and so checked ahead of its use.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::time::SystemTime;

use chr_core::{Call, Exception, FromTerm, Term};

use super::lines::unreadable;
use crate::request::{Condition, Reply, Request};
use crate::sources::checksum::Checksum;
use crate::sources::supply::Supply;

/// The path of the text file that a source term without wrappers reads, if it reads one.
pub(crate) fn path_of(source: &Term) -> Option<String> {
    match source.parts()? {
        ("lines" | "csv" | "jsonl", [path, ..]) => String::from_term(path).ok(),
        _ => None,
    }
}

/// A file's size and modification time, which show a write without opening the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FileStamp {
    bytes: u64,
    pub(crate) modified: Option<SystemTime>,
}

impl FileStamp {
    /// Returns the stamp of the regular file at a path, or `None` if there is none.
    pub(crate) fn of(path: impl AsRef<Path>) -> Option<FileStamp> {
        let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        Some(FileStamp {
            bytes: found.len(),
            modified: found.modified().ok(),
        })
    }
}

/// A supply that reads a file, with the file's bytes as its fingerprint.
pub(crate) struct Fingerprinted {
    supply: Box<dyn Supply>,
    path: String,
    /// The file's stamp when the fingerprint was taken.
    stamp: Option<FileStamp>,
}

impl Fingerprinted {
    pub(crate) fn new(supply: Box<dyn Supply>, path: String) -> Fingerprinted {
        Fingerprinted {
            supply,
            path,
            stamp: None,
        }
    }
}

impl Supply for Fingerprinted {
    fn position(&self, conditions: &[Condition]) -> Option<usize> {
        self.supply.position(conditions)
    }

    fn fingerprint(&mut self, call: &mut Call<'_>) -> Result<Option<u64>, Exception> {
        let failed = |error| unreadable(&self.path, &error);
        // A pipe would lose what is read here.
        if !fs::metadata(&self.path).map_err(failed)?.is_file() {
            return Ok(None);
        }
        self.stamp = FileStamp::of(&self.path);
        let mut file = File::open(&self.path).map_err(failed)?;
        let (mut sum, mut buffer) = (Checksum::default(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer).map_err(failed)? {
                0 => return Ok(Some(sum.0)),
                count => sum.add(&buffer[..count]),
            }
            call.poll()?;
        }
    }

    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        if self.stamp.is_some() && self.stamp != FileStamp::of(&self.path) {
            return Err(Exception::host_error(format!(
                "{} has changed since the source first read it",
                self.path
            )));
        }
        self.supply.reply(call, request)
    }

    fn line(&self) -> Option<usize> {
        self.supply.line()
    }
}
