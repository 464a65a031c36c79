//! The state of one load. The other files of `load` add methods to it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use chr_core::{Atom, Directive};
use hashbrown::HashMap;

use super::collected::Collected;
use super::editing::Editing;
use super::item::Item;
use super::limits::Budget;
use super::request::Decisions;
use super::sandbox::{Sandbox, lock};
use super::setup::Setup;
use crate::reader::Written;
use crate::{Diagnostic, MAX_SOURCE_BYTES};

/// The number of errors at which reading stops, since later errors mostly follow from earlier ones.
const MAX_ERRORS: usize = 200;

pub(crate) struct Session<'a> {
    pub(in crate::load) setup: &'a Arc<Setup>,
    pub(crate) collected: Collected,
    pub(crate) diagnostics: Vec<Diagnostic>,
    errors: usize,
    pub(in crate::load) budget: Budget,
    pub(in crate::load) bytes_left: usize,
    /// The files being read, outermost first.
    pub(in crate::load) reading: Vec<Identity>,
    /// Each file loaded, with the module that it declares or else the modules it was loaded into.
    pub(in crate::load) loaded: HashMap<Identity, LoadedFile>,
    pub(in crate::load) decisions: Decisions,
    pub(in crate::load) sandbox: Option<Sandbox>,
    /// Each alias with a directory, as the engine that asked for this load has them.
    pub(in crate::load) search_paths: Vec<(Atom, PathBuf)>,
    /// The slot, shared with the program, in which the session leaves its state when it ends.
    pub(in crate::load) kept: KeptSlot,
    /// The unsaved text and the record of what is read, if the load is for an editor.
    pub(crate) editing: Option<Editing>,
}

pub(in crate::load) type KeptSlot = Arc<Mutex<Option<Kept>>>;

/// What a program needs in order to load more.
#[derive(Clone)]
pub(in crate::load) struct Kept {
    pub(in crate::load) setup: Arc<Setup>,
    pub(in crate::load) collected: Collected,
    pub(in crate::load) loaded: HashMap<Identity, LoadedFile>,
    pub(in crate::load) decisions: Decisions,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::load) enum Identity {
    File(PathBuf),
    Library(String),
    Text,
    /// Text that a goal has loaded under this name.
    Named(String),
}

#[derive(Clone, Default)]
pub(in crate::load) struct LoadedFile {
    pub(in crate::load) declares: Option<Atom>,
    pub(in crate::load) loaded_into: Vec<Atom>,
    /// The file's indexes among the collected files.
    pub(in crate::load) files: Vec<usize>,
}

/// The state of loading one file.
pub(crate) struct Context {
    pub(in crate::load) identity: Identity,
    pub(in crate::load) module: Atom,
    pub(in crate::load) file: usize,
    pub(in crate::load) directory: Option<PathBuf>,
    /// A second directory in which a goal looks for a file.
    pub(in crate::load) fallback: Option<PathBuf>,
    /// Goals that run once the whole file is loaded.
    pub(in crate::load) initialization: Vec<Item<Directive>>,
}

impl Context {
    pub(in crate::load) fn item<T>(&self, value: T, written: &Written) -> Item<T> {
        Item {
            value,
            written: written.clone(),
            file: self.file,
        }
    }
}

impl<'a> Session<'a> {
    pub(in crate::load) fn new(setup: &'a Arc<Setup>) -> Session<'a> {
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
            sandbox: None,
            search_paths: Vec::new(),
            kept: KeptSlot::default(),
            editing: None,
        }
    }

    /// Leaves the collected definitions with the program, for later loads.
    pub(in crate::load) fn keep(self) {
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

    pub(in crate::load) fn has_given_up(&self) -> bool {
        self.errors >= MAX_ERRORS
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }
}
