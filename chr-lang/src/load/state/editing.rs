//! What a load takes from an editor, and what it keeps for one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use chr_core::Atom;
use hashbrown::HashMap;

use crate::Example;
use crate::reader::{Syntax, Written};
use crate::source::{Source, Span};

/// Texts that are read in place of files, as an editor's buffers are. A file need not exist yet.
#[derive(Clone, Debug, Default)]
pub struct Unsaved(HashMap<PathBuf, Arc<str>>);

impl Unsaved {
    /// Has `text` stand for the file at `path`, through whatever link or relative name that file is reached.
    pub fn insert(&mut self, path: &Path, text: impl Into<Arc<str>>) {
        self.0.insert(Unsaved::identity(path), text.into());
    }

    /// The text that stands for a file.
    pub fn get(&self, path: &Path) -> Option<&Arc<str>> {
        self.0.get(&Unsaved::identity(path))
    }

    /// The one name of a file: its canonical path, or for a file that does not exist, that of its folder and its name.
    pub fn identity(path: &Path) -> PathBuf {
        let in_folder = || {
            let path = std::path::absolute(path).ok()?;
            Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        let canonical = path.canonicalize().ok().or_else(in_folder);
        canonical.unwrap_or_else(|| path.to_owned())
    }
}

/// The part of a load that only an editor needs.
#[derive(Default)]
pub(crate) struct Editing {
    pub(crate) unsaved: Unsaved,
    /// Each file of the user's, as it was read the first time.
    pub(crate) readings: Vec<Reading>,
}

/// The clauses of one file, before any expansion.
pub(crate) struct Reading {
    pub(crate) path: PathBuf,
    pub(crate) source: Arc<Source>,
    pub(crate) clauses: Vec<ReadClause>,
    /// The example queries, each with the position in `clauses` of the clause after it.
    pub(crate) examples: Vec<(usize, Example)>,
    /// The module and the syntax at the end of the file.
    pub(crate) last: (Atom, Syntax),
}

pub(crate) struct ReadClause {
    /// The bytes of the clause, with its full stop.
    pub(crate) span: Span,
    pub(crate) module: Atom,
    pub(crate) syntax: Syntax,
    /// The clause's term, unless it has a syntax error.
    pub(crate) written: Option<Written>,
}

impl Editing {
    /// Starts the record of a file and returns its position, unless the file has one already.
    pub(in crate::load) fn begin(&mut self, path: &Path, source: &Arc<Source>) -> Option<usize> {
        let is_new = self.readings.iter().all(|reading| reading.path != path);
        is_new.then(|| {
            self.readings.push(Reading {
                path: path.to_owned(),
                source: source.clone(),
                clauses: Vec::new(),
                examples: Vec::new(),
                last: (Atom::USER, Syntax::default()),
            });
            self.readings.len() - 1
        })
    }
}

impl Reading {
    /// Records the examples that the reader has passed, and then the clause that it has read, if it found one.
    pub(in crate::load) fn record(
        &mut self,
        examples: &[Example],
        clause: Option<(Span, Option<&Written>)>,
        (module, syntax): (Atom, &Syntax),
    ) {
        let next = self.clauses.len();
        self.examples
            .extend(examples.iter().map(|it| (next, it.clone())));
        self.clauses
            .extend(clause.map(|(span, written)| ReadClause {
                span,
                module,
                syntax: syntax.clone(),
                written: written.cloned(),
            }));
        self.last = (module, syntax.clone());
    }
}
