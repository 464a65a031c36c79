//! Keeps the trace and the page of a run from overwriting a file that the run reads.
//!
//! What a run reads is known only once it is over. So the output for a file that already holds something goes to a
//! temporary file, and takes the place of the old contents at the end.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Identifies a regular file, whatever links lead to it.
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

/// Whether two paths lead to the same regular file.
pub fn are_same(one: &Path, other: &Path) -> bool {
    Identity::of(one).is_some_and(|it| Some(it) == Identity::of(other))
}

/// The message for an output that would overwrite an input. `what` names the output, as in "trace".
pub fn refusal(what: &str, path: &Path) -> String {
    format!(
        "the {what} would overwrite {}, which the run reads",
        path.display()
    )
}

struct OutputFile {
    path: PathBuf,
    /// The file, and the temporary one that holds what is to replace its contents.
    deferred: Option<(File, File)>,
}

/// The files that one run writes. Call [`create`](Self::create) for each, [`guard`](Self::guard) before the run, and
/// [`commit`](Self::commit) after it.
#[derive(Default)]
pub struct OutputFiles {
    files: Vec<OutputFile>,
    /// Each output that is a regular file, with the error message for a program that opens it.
    reserved: Vec<(Identity, String)>,
    /// The first message of `reserved` that the program has caused.
    clash: Arc<OnceLock<String>>,
}

impl OutputFiles {
    /// Opens the file in which to write the output that is to end up at `path`. `what` names it in messages.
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
        self.files.push(OutputFile { path, deferred });
        Ok(file)
    }

    /// Makes it an error for an engine's program to open one of these files.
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

    /// The error message, if the program has tried to open one of these files, even if it caught the error. The caller
    /// must then not commit.
    pub fn clash(&self) -> Option<&String> {
        self.clash.get()
    }

    /// Replaces the old contents of each file by the new. Copying keeps each file's links, owner and permissions.
    pub fn commit(&mut self) -> io::Result<()> {
        for OutputFile { path, deferred } in &mut self.files {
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
