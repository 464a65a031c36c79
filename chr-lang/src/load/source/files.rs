//! Finds the file that a directive names, and gets its text within the limits.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chr_core::{Limit, Term, WaitingFile};

use crate::Diagnostic;
use crate::decode::normalise;
use crate::diagnostic::{Checked, abridged};
use crate::fix::Suggestion;
use crate::load::state::editing::Unsaved;
use crate::load::state::limits::Budget;
use crate::load::state::session::{Context, Identity, Session};
use crate::query::too_large;
use crate::reader::decoded_source;
use crate::source::Source;
use crate::suggest::nearest;

/// How many files may be in the middle of loading at once.
const MAX_FILE_DEPTH: usize = 64;

/// What even an empty file counts towards the size limit, which thereby bounds how many are read.
const LEAST_FILE_COST: usize = 16 << 10;

/// Text to load, and the directory in which the files that it names are looked for.
pub(in crate::load) struct Input {
    pub(in crate::load) identity: Identity,
    pub(in crate::load) source: Arc<Source>,
    /// The directory for relative file names, or `None` if the text may not load files.
    pub(in crate::load) directory: Option<PathBuf>,
}

impl Session<'_> {
    /// The file that a directive names, relative to the file of the directive.
    pub(in crate::load) fn find(
        &mut self,
        context: &Context,
        specification: &Term,
    ) -> Result<Input, Box<Diagnostic>> {
        if self.reading.len() >= MAX_FILE_DEPTH {
            let message = format!("files load one another more than {MAX_FILE_DEPTH} deep");
            return Err(Diagnostic::error("source-limit", message).into());
        }
        let path = self.resolve_path(context, specification)?;
        self.file_input(&path)
    }

    pub(in crate::load) fn resolve_path(
        &mut self,
        context: &Context,
        specification: &Term,
    ) -> Result<PathBuf, Box<Diagnostic>> {
        let (alias, path) = match specification.parts() {
            Some((alias, [path])) => (Some(alias), path),
            _ => (None, specification),
        };
        let Some(name) = path_text(path) else {
            let message = format!("expected a file name, found `{}`", abridged(specification));
            return Err(Diagnostic::error("bad-directive", message).into());
        };
        let Some(directory) = &context.directory else {
            let message = format!("this text may not load the file `{name}`");
            let help = "the host can permit that with `Loader::allow_files`";
            return Err(Diagnostic::error("file-access", message)
                .with_help(help)
                .into());
        };
        let aliased = alias.map_or(Vec::new(), |alias| self.search_path(alias));
        let searched = aliased
            .iter()
            .flat_map(|path| [directory.join(path), path.clone()]);
        // A library is never the file of that name beside the directive.
        let beside = (alias != Some("library")).then(|| directory.clone());
        let mut candidates = searched
            .chain(beside)
            .chain(context.fallback.clone())
            .flat_map(|directory| {
                ["", ".pl", ".chr"].map(|ending| directory.join(format!("{name}{ending}")))
            });
        let found = candidates.find(|path| path.is_file() || self.unsaved(path).is_some());
        found.ok_or_else(|| {
            let similar = similar_file(&directory.join(&name)).filter(|_| alias.is_none());
            let meant = similar.map(|it| Path::new(&name).with_file_name(it));
            let meant = meant.map(|it| Term::atom(&*it.to_string_lossy()).to_string());
            let error = not_found(&directory.join(&name));
            error.suggesting(meant.map(Suggestion::Replace)).into()
        })
    }

    fn unsaved(&self, path: &Path) -> Option<Arc<str>> {
        self.editing.as_ref()?.unsaved.get(path).cloned()
    }

    pub(in crate::load) fn file_input(&mut self, path: &Path) -> Result<Input, Box<Diagnostic>> {
        let name = path.display().to_string();
        let directory = Some(path.parent().unwrap_or(Path::new("")).to_owned());
        if let Some(text) = self.unsaved(path) {
            let identity = Identity::File(Unsaved::identity(path));
            return self.text_input(identity, &name, &text, directory);
        }
        let read =
            read_at_most(path, self.bytes_left, &self.budget).map_err(Diagnostic::of_limit)?;
        let bytes = match read {
            Ok(Some(bytes)) => bytes,
            Ok(None) => return Err(too_large(&name).into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(not_found(path).into());
            }
            Err(error) => {
                return Err(
                    Diagnostic::error("file", format!("cannot read {name}: {error}")).into(),
                );
            }
        };
        self.charge(&name, bytes.len())?;
        Ok(Input {
            identity: Identity::File(path.canonicalize().unwrap_or_else(|_| path.to_owned())),
            source: decoded_source(&name, &bytes),
            directory,
        })
    }

    pub(in crate::load) fn text_input(
        &mut self,
        identity: Identity,
        name: &str,
        text: &str,
        directory: Option<PathBuf>,
    ) -> Result<Input, Box<Diagnostic>> {
        self.charge(name, text.len())?;
        Ok(Input {
            identity,
            source: Source::new(name, normalise(text)),
            directory,
        })
    }

    fn charge(&mut self, name: &str, bytes: usize) -> Checked {
        self.bytes_left = self
            .bytes_left
            .checked_sub(bytes.max(LEAST_FILE_COST))
            .ok_or_else(|| too_large(name))?;
        Ok(())
    }
}

/// Reads a file, or returns `None` if it exceeds the limit. A pipe or a device has no length to ask for, so the read
/// itself is bounded too.
fn read_at_most(
    path: &Path,
    most: usize,
    budget: &Budget,
) -> Result<io::Result<Option<Vec<u8>>>, Limit> {
    if path.metadata().is_ok_and(|it| it.len() > most as u64) {
        return Ok(Ok(None));
    }
    let mut file = match WaitingFile::open(path, fs::File::options().read(true), || budget.poll())?
    {
        Ok(file) => file,
        Err(error) => return Ok(Err(error)),
    };
    let (mut bytes, mut piece) = (Vec::new(), [0; 1 << 13]);
    while bytes.len() <= most {
        match file.read(&mut piece) {
            Ok(0) => return Ok(Ok(Some(bytes))),
            Ok(count) => bytes.extend_from_slice(&piece[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Ok(Err(error)),
        }
        budget.admit(bytes.len())?;
        budget.poll()?;
    }
    Ok(Ok(None))
}

fn not_found(path: &Path) -> Diagnostic {
    let similar = similar_file(path).map(|name| path.with_file_name(name));
    Diagnostic::error("file", format!("cannot find {}", path.display()))
        .with_optional_help(similar.map(|it| format!("did you mean {}?", it.display())))
}

/// The name of a rule file, in the folder of a missing one, of which that may be a misspelling.
fn similar_file(path: &Path) -> Option<String> {
    let directory = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let names: Vec<String> = entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    let stem = |name: &str| {
        name.strip_suffix(".chr")
            .or(name.strip_suffix(".pl"))
            .map(str::to_owned)
    };
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    nearest(
        &stem(&wanted).unwrap_or(wanted.into_owned()),
        names.iter().filter_map(|name| Some((stem(name)?, name))),
    )
    .cloned()
}

/// The path that an atom, a string or `directory/file` stands for.
pub(crate) fn path_text(specification: &Term) -> Option<String> {
    let (mut segments, mut rest) = (Vec::new(), specification);
    while let Some(("/", [directory, last])) = rest.parts() {
        segments.push(last);
        rest = directory;
    }
    let texts =
        std::iter::once(rest)
            .chain(segments.into_iter().rev())
            .map(|segment| match segment {
                Term::Atom(name) => Some(name.as_str()),
                Term::String(text) => Some(&**text),
                _ => None,
            });
    Some(texts.collect::<Option<Vec<_>>>()?.join("/"))
}
