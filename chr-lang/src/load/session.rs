//! The state of one load, which the other files of this folder add to.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use chr_core::{Atom, Directive};
use hashbrown::HashMap;

use super::collected::Collected;
use super::item::Item;
use super::limits::Budget;
use super::request::Decisions;
use super::setup::Setup;
use super::trial::{Trial, lock};
use crate::reader::Written;
use crate::{Diagnostic, MAX_SOURCE_BYTES};

/// Reading stops here, since later errors are seldom more than echoes.
const MAX_ERRORS: usize = 200;

pub(crate) struct Session<'a> {
    pub(super) setup: &'a Arc<Setup>,
    pub(crate) collected: Collected,
    pub(crate) diagnostics: Vec<Diagnostic>,
    errors: usize,
    pub(super) budget: Budget,
    pub(super) bytes_left: usize,
    /// The files being read, outermost first.
    pub(super) reading: Vec<Identity>,
    /// Each file loaded, with the module that it declares or else the modules it was loaded into.
    pub(super) loaded: HashMap<Identity, Outcomes>,
    pub(super) decisions: Decisions,
    pub(super) trial: Option<Trial>,
    /// Each alias with a directory, as the engine that asked for this load has them.
    pub(super) search_paths: Vec<(Atom, PathBuf)>,
    /// Shared with the program, and filled when the session ends.
    pub(super) kept: Keeping,
}

pub(super) type Keeping = Arc<Mutex<Option<Kept>>>;

/// What a program needs in order to load more.
#[derive(Clone)]
pub(super) struct Kept {
    pub(super) setup: Arc<Setup>,
    pub(super) collected: Collected,
    pub(super) loaded: HashMap<Identity, Outcomes>,
    pub(super) decisions: Decisions,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Identity {
    File(PathBuf),
    Library(String),
    Text,
    /// Text that a goal has loaded under this name.
    Named(String),
}

#[derive(Clone, Default)]
pub(super) struct Outcomes {
    pub(super) declares: Option<Atom>,
    pub(super) loaded_into: Vec<Atom>,
    /// Its positions among the collected files.
    pub(super) files: Vec<usize>,
}

/// The state of loading one file.
pub(crate) struct Context {
    pub(super) identity: Identity,
    pub(super) module: Atom,
    pub(super) file: usize,
    pub(super) directory: Option<PathBuf>,
    /// Where a goal looks for a file that is not in that directory.
    pub(super) fallback: Option<PathBuf>,
    /// Goals that run once the whole file is loaded.
    pub(super) initialization: Vec<Item<Directive>>,
}

impl Context {
    pub(super) fn item<T>(&self, value: T, written: &Written) -> Item<T> {
        Item {
            value,
            written: written.clone(),
            file: self.file,
        }
    }
}

impl<'a> Session<'a> {
    pub(super) fn new(setup: &'a Arc<Setup>) -> Session<'a> {
        Session {
            setup,
            collected: Collected {
                is_constraint: setup.constraints.clone(),
                ..Collected::default()
            },
            diagnostics: Vec::new(),
            errors: 0,
            budget: Budget::new(&setup.limits),
            bytes_left: MAX_SOURCE_BYTES,
            reading: Vec::new(),
            loaded: HashMap::new(),
            decisions: Decisions::default(),
            trial: None,
            search_paths: Vec::new(),
            kept: Keeping::default(),
        }
    }

    /// Leaves what it has collected with the program.
    pub(super) fn keep(self) {
        let Session {
            setup,
            collected,
            loaded,
            decisions,
            kept,
            ..
        } = self;
        *lock(&kept) = Some(Kept {
            setup: setup.clone(),
            collected,
            loaded,
            decisions,
        });
    }

    pub(crate) fn report(&mut self, diagnostic: Diagnostic) {
        if !self.has_given_up() {
            self.errors += usize::from(diagnostic.is_error());
            let is_limit = diagnostic.limit().is_some();
            self.diagnostics.push(diagnostic);
            if is_limit {
                self.errors = MAX_ERRORS;
            } else if self.errors == MAX_ERRORS {
                let message = format!("stopped after {MAX_ERRORS} errors");
                self.diagnostics
                    .push(Diagnostic::error("too-many-errors", message));
            }
        }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.errors >= MAX_ERRORS
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }
}
