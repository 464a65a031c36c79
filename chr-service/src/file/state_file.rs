//! Opening, restoring and replacing a state file.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use chr_core::{Delta, Engine, StateError};

#[cfg(feature = "sqlite")]
use super::database::Database;
use super::error::{FileError, FileProblem};
use super::lock::Lock;
#[cfg(not(feature = "sqlite"))]
use super::no_database::Database;

const DATABASE_MAGIC: &[u8] = b"SQLite format 3\0";
/// The most symbolic links that are followed to a file that does not exist yet.
const MOST_LINKS: usize = 40;

/// The file of a saved state, which nobody else can open while this exists.
///
/// ```
/// use chr_core::{Engine, Term};
/// use chr_service::StateFile;
///
/// # let path = std::env::temp_dir().join(format!("visits-{}.state", std::process::id()));
/// let program = chr_lang::Loader::new().load_text("visits.chr", ":- chr_constraint visit/1.")?;
/// for day in 1..=2 {
///     let (mut file, mut engine) = (StateFile::open(&path)?, Engine::new(&program));
///     file.restore(&mut engine)?;
///     engine.tell(Term::compound("visit", [day]))?;
///     file.save(&mut engine)?;
///     assert_eq!(engine.store().len(), day);
/// }
/// # std::fs::remove_file(path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct StateFile {
    /// The path as the host gave it, and with every link followed.
    named: PathBuf,
    path: PathBuf,
    /// The open database, if that is what the file is.
    database: Option<Database>,
    _lock: Lock,
}

/// The absolute path of a file that need not exist, with no symbolic link in it.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name("").join(target),
            Err(_) => break,
        }
    }
    match (path.parent(), path.file_name(), path.metadata()) {
        (Some(folder), Some(name), Ok(found)) if found.is_file() => {
            Ok(folder.canonicalize()?.join(name))
        }
        (Some(folder), Some(name), Err(error)) if error.kind() == ErrorKind::NotFound => {
            Ok(folder.canonicalize()?.join(name))
        }
        (.., Err(error)) => Err(error),
        _ => Err(io::Error::other("it is not a regular file")),
    }
}

/// A path beside a file, named after it.
fn beside(path: &Path, prefix: &str, suffix: &str) -> PathBuf {
    let name = path.file_name().unwrap_or_default();
    path.with_file_name(OsString::from_iter([
        prefix.as_ref(),
        name,
        suffix.as_ref(),
    ]))
}

fn remove_if_there(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| {
        if error.kind() == ErrorKind::NotFound {
            Ok(())
        } else {
            Err(error)
        }
    })
}

impl StateFile {
    /// Claims a file, which need not exist yet.
    pub fn open(path: impl AsRef<Path>) -> Result<StateFile, FileError> {
        let named = path.as_ref().to_owned();
        let claim = || {
            let path = resolved(&named).map_err(FileProblem::Unreadable)?;
            let lock = Lock::take(beside(&path, ".", ".lock")).map_err(FileProblem::Unreadable)?;
            Ok((path, lock.ok_or(FileProblem::InUse)?))
        };
        match claim() {
            Ok((path, _lock)) => Ok(StateFile {
                named,
                path,
                database: None,
                _lock,
            }),
            Err(problem) => Err(FileError {
                path: named,
                problem,
            }),
        }
    }

    /// The path of the file, as it was given.
    pub fn name(&self) -> &Path {
        &self.named
    }

    pub(crate) fn error(&self, problem: impl Into<FileProblem>) -> FileError {
        FileError {
            path: self.named.clone(),
            problem: problem.into(),
        }
    }

    /// Gives a new engine the state in the file, as [`Engine::restore_from`] does, and returns whether there is one.
    pub fn restore(&mut self, engine: &mut Engine) -> Result<bool, FileError> {
        self.database = None;
        self.read_into(engine)
            .map_err(|problem| self.error(problem))
    }

    fn read_into(&mut self, engine: &mut Engine) -> Result<bool, FileProblem> {
        let mut file = match File::open(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            opened => opened.map_err(FileProblem::Unreadable)?,
        };
        let mut start = Vec::new();
        let peeked = (&file)
            .take(DATABASE_MAGIC.len() as u64)
            .read_to_end(&mut start);
        peeked
            .and_then(|_| file.rewind())
            .map_err(FileProblem::Unreadable)?;
        if start == DATABASE_MAGIC {
            // Closing any handle of a file would release SQLite's locks on it.
            drop(file);
            let mut database = Database::open(&self.path)?;
            engine.restore_snapshot(&database.read()?)?;
            self.database = Some(database);
        } else if !start.is_empty() && DATABASE_MAGIC.starts_with(&start) {
            return Err(StateError::Damaged("it is cut short".into()).into());
        } else {
            engine.restore_from(file)?;
        }
        Ok(true)
    }

    /// Replaces the file by the engine's state, in one step. The state is on disk when this returns.
    pub fn save(&mut self, engine: &mut Engine) -> Result<(), FileError> {
        let write = |file: &File, _: &Path| match engine.save(file) {
            Err(StateError::Io(error)) => Err(FileProblem::Unwritable(error)),
            saved => Ok(saved?),
        };
        self.replace(write).map_err(|problem| self.error(problem))
    }

    fn replace(
        &mut self,
        write: impl FnOnce(&File, &Path) -> Result<(), FileProblem>,
    ) -> Result<(), FileProblem> {
        let (path, draft) = (&self.path, beside(&self.path, ".", ".draft"));
        let create = || {
            remove_if_there(&draft)?;
            let file = File::create_new(&draft)?;
            match path.metadata().map(|it| it.permissions()) {
                Ok(kept) if kept.readonly() => return Err(ErrorKind::PermissionDenied.into()),
                Ok(kept) => file.set_permissions(kept)?,
                Err(_) => {}
            }
            Ok(file)
        };
        let mut rename = |file: File| {
            file.sync_all()?;
            self.database = None;
            // SQLite would play the journal of an earlier file back into this one.
            remove_if_there(&beside(path, "", "-journal"))?;
            fs::rename(&draft, path)?;
            #[cfg(unix)]
            File::open(path.with_file_name(""))?.sync_all()?;
            Ok(())
        };
        let outcome = create().map_err(FileProblem::Unwritable).and_then(|file| {
            write(&file, &draft)?;
            rename(file).map_err(FileProblem::Unwritable)
        });
        outcome.inspect_err(|_| _ = fs::remove_file(&draft))
    }

    /// Has the engine, which has just been [restored](Self::restore), keep the journal that [`write`](Self::write) needs.
    pub fn follow(&self, engine: &mut Engine) {
        match self.database {
            Some(_) => engine.continue_journal(),
            None => engine.begin_journal(),
        };
    }

    /// Makes the changes of [`Engine::write_delta`] in the file, which becomes a database. They are on disk when this
    /// returns. After an error the file has lost step with the engine, which must begin its journal again.
    pub fn write(&mut self, delta: Delta) -> Result<(), FileError> {
        self.apply(delta).map_err(|problem| {
            self.database = None;
            self.error(problem)
        })
    }

    fn apply(&mut self, delta: Delta) -> Result<(), FileProblem> {
        let (whole, edits) = delta.into_parts();
        if let Some(snapshot) = whole {
            self.replace(|_, draft| {
                Database::create(draft, &snapshot).map_err(FileProblem::Unwritable)
            })?;
            self.database = Some(Database::open(&self.path).map(|it| it.holding(&snapshot))?);
        }
        match &mut self.database {
            _ if edits.is_empty() => Ok(()),
            Some(database) => database.edit(&edits).map_err(FileProblem::Unwritable),
            None => Err(FileProblem::Unwritable(io::Error::other(
                "the engine's journal is not of this file",
            ))),
        }
    }
}

impl std::fmt::Debug for StateFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("StateFile").field(&self.named).finish()
    }
}
