//! Stands in for the database in a build without SQLite, and refuses each use.

use std::io;
use std::path::Path;

use chr_core::{Edit, Snapshot};

use super::error::FileProblem;

pub(super) enum Database {}

fn refusal() -> io::Error {
    io::Error::other("a service's state needs the feature `sqlite`")
}

impl Database {
    pub(super) fn create(_: &Path, _: &Snapshot) -> io::Result<()> {
        Err(refusal())
    }

    pub(super) fn open(_: &Path) -> Result<Database, FileProblem> {
        Err(FileProblem::Unreadable(refusal()))
    }

    pub(super) fn holding(self, _: &Snapshot) -> Database {
        self
    }

    pub(super) fn read(&mut self) -> Result<Snapshot, FileProblem> {
        match *self {}
    }

    pub(super) fn edit(&mut self, _: &[(i64, Edit)]) -> io::Result<()> {
        match *self {}
    }
}
