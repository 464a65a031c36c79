//! What a load takes from an editor, and what it keeps for one.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use chr_core::Atom;
use hashbrown::HashMap;

use crate::Example;
use crate::reader::{Syntax, Written, decoded_source};
use crate::source::{Source, Span};

/// Texts that are read in place of files, as an editor's buffers are. A file need not exist yet.
#[derive(Clone, Debug, Default)]
pub struct Unsaved(HashMap<PathBuf, Arc<str>>);

impl Unsaved {
    /// Has `text` stand for the file at `path`, through whatever link or relative name that file is reached.
    pub fn insert(&mut self, path: &Path, text: impl Into<Arc<str>>) {
        self.0.insert(Unsaved::identity(path), text.into());
    }

    /// Like [`insert`](Self::insert), for a file's bytes, which are decoded as the loader would decode them.
    pub fn insert_bytes(&mut self, path: &Path, bytes: &[u8]) {
        self.insert(path, &*decoded_source("", bytes).text);
    }

    /// The text that stands for a file.
    pub fn get(&self, path: &Path) -> Option<&Arc<str>> {
        self.0.get(&Unsaved::identity(path))
    }

    /// The one name of a file: its canonical path, as far as the file and its folders exist.
    pub fn identity(path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| {
            let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
            let step = |mut name: PathBuf, part| {
                match part {
                    Component::ParentDir => _ = name.pop(),
                    _ => name.push(part),
                }
                name.canonicalize().unwrap_or(name)
            };
            absolute.components().fold(PathBuf::new(), step)
        })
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
