//! The files that a run is recorded in, which must not be files that it reads.
//!
//! What a run reads is known only once it is over. So the record for a file that already holds something goes to a
//! temporary file, and takes the place of the old contents at the end.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Tells a regular file from all others, whatever links lead to it.
#[derive(Clone, PartialEq)]
struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] PathBuf);

impl Identity {
    fn of(path: &Path) -> Option<Identity> {
        let _metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        #[cfg(unix)]
        return {
            use std::os::unix::fs::MetadataExt;
            Some(Identity((_metadata.dev(), _metadata.ino())))
        };
        #[cfg(not(unix))]
        path.canonicalize().ok().map(Identity)
    }
}

/// Whether two names are those of one regular file.
pub fn are_same(one: &Path, other: &Path) -> bool {
    Identity::of(one).is_some_and(|it| Some(it) == Identity::of(other))
}

/// The words for a record that would be written over an input.
pub fn refusal(what: &str, path: &Path) -> String {
    format!(
        "the {what} would overwrite {}, which the run reads",
        path.display()
    )
}

struct Record {
    path: PathBuf,
    /// The file, and the temporary one that holds what is to replace its contents.
    deferred: Option<(File, File)>,
}

#[derive(Default)]
pub struct RecordFiles {
    records: Vec<Record>,
    /// Each regular file among them, with the refusal to use it for anything else.
    reserved: Vec<(Identity, String)>,
    /// The first of those refusals that the program has met.
    clash: Arc<OnceLock<String>>,
}

impl RecordFiles {
    /// Where to write the record that is to end up at `path`. `what` names it in messages.
    pub fn create(&mut self, what: &str, path: &Path) -> io::Result<File> {
        let is_ours = ["/dev/stdout", "/dev/stderr"]
            .iter()
            .any(|it| are_same(path, it.as_ref()));
        let has_contents = fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() > 0);
        let (file, deferred) = if has_contents && !is_ours {
            let target = File::options().write(true).open(path)?;
            let folder = path
                .parent()
                .filter(|it| it.is_dir())
                .unwrap_or(Path::new("."));
            let pending = tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())?;
            (pending.try_clone()?, Some((target, pending)))
        } else {
            (File::create(path)?, None)
        };
        let identity = Identity::of(path).filter(|_| !is_ours);
        if self
            .reserved
            .iter()
            .any(|it| Some(&it.0) == identity.as_ref())
        {
            return Err(io::Error::other("the trace and the page need a file each"));
        }
        self.reserved
            .extend(identity.map(|it| (it, refusal(what, path))));
        let path = path.to_owned();
        self.records.push(Record { path, deferred });
        Ok(file)
    }

    /// Keeps an engine's program off these files.
    pub fn guard(&self, engine: &mut chr_core::Engine) {
        if self.reserved.is_empty() {
            return;
        }
        let (reserved, clash) = (self.reserved.clone(), self.clash.clone());
        engine.check_files(move |path| {
            let identity = Identity::of(path);
            match reserved.iter().find(|it| Some(&it.0) == identity.as_ref()) {
                Some((_, refusal)) => Err(clash.get_or_init(|| refusal.clone()).clone()),
                None => Ok(()),
            }
        });
    }

    /// The refusal that the program has met, even if it caught the error. Then no file may be replaced.
    pub fn clash(&self) -> Option<&String> {
        self.clash.get()
    }

    /// Puts the deferred records in place. Copying keeps each file's links, owner and permissions.
    pub fn commit(&mut self) -> io::Result<()> {
        for Record { path, deferred } in &mut self.records {
            if let Some((target, pending)) = deferred {
                let emptied = pending.rewind().and_then(|()| target.set_len(0));
                emptied
                    .and_then(|()| io::copy(pending, target))
                    .map_err(|error| {
                        io::Error::new(error.kind(), format!("{}: {error}", path.display()))
                    })?;
            }
        }
        Ok(())
    }
}
