//! The front of the crate: what a host may add and limit, and the ways to load and to check.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use chr_core::{
    Atom, Call, Canceller, Clause, Exception, Indicator, Outcome, Permission, Program,
    ProgramBuilder, Rule, Term, TypedFn,
};
use hashbrown::{HashMap, HashSet};

use crate::analysis::Analysis;
use crate::check::check;
use crate::load::{Limits, Loaded, Session, Setup, Unsaved, VIEWS_LIBRARY};
use crate::{Diagnostic, LoadError, library, natives, paths};

/// Makes a [`Program`] from source text, together with the standard library and whatever the host adds.
///
/// ```
/// use chr_core::{Engine, Term};
/// use chr_lang::Loader;
///
/// let rules = ":- chr_constraint reading/1.  reading(N) <=> is_even(N) | true.";
/// let program = Loader::new().guard("is_even", |n: i64| n % 2 == 0).load_text("rules.chr", rules)?;
///
/// let mut engine = Engine::new(&program);
/// engine.tell(Term::compound("reading", [41]))?;
/// engine.tell(Term::compound("reading", [42]))?;
/// assert_eq!(engine.store(), [Term::compound("reading", [41])]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use = "a loader does nothing until it is asked to load"]
pub struct Loader {
    setup: Arc<Setup>,
}

impl Default for Loader {
    fn default() -> Loader {
        Loader::new()
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader")
            .field("libraries", &self.setup.libraries.keys())
            .finish_non_exhaustive()
    }
}

impl Loader {
    /// A loader with the built-ins and the standard library.
    pub fn new() -> Loader {
        let mut builder = Program::builder();
        natives::register(&mut builder);
        crate::system::register(&mut builder);
        paths::register(&mut builder, |call, path| {
            call.require_in_general(Permission::Files, path)
        });
        library::register(&mut builder);
        let setup = Setup {
            builder,
            constraints: HashSet::new(),
            libraries: HashMap::new(),
            announced: HashSet::new(),
            allows_files: false,
            limits: Limits::default(),
        };
        let loader = Loader {
            setup: Arc::new(setup),
        };
        loader.library_from("views", || VIEWS_LIBRARY.into())
    }

    /// The setup, copied first if a program shares it. A program keeps its setup for the files that it loads as it runs.
    fn setup_mut(&mut self) -> &mut Setup {
        Arc::make_mut(&mut self.setup)
    }

    /// Adds a test on Rust values, as [`ProgramBuilder::guard`] does.
    pub fn guard<Args, F>(mut self, name: impl Into<Atom>, test: F) -> Loader
    where
        F: TypedFn<Args>,
        F::Output: Outcome<bool>,
    {
        self.setup_mut().builder.guard(name, test);
        self
    }

    /// Adds a predicate whose last argument is computed from the others, as [`ProgramBuilder::function`] does.
    pub fn function<Args, F, T>(mut self, name: impl Into<Atom>, compute: F) -> Loader
    where
        F: TypedFn<Args>,
        F::Output: Outcome<T>,
        T: Into<Term>,
    {
        self.setup_mut().builder.function(name, compute);
        self
    }

    /// Adds a predicate written in Rust, as [`ProgramBuilder::native`] does.
    pub fn native(
        mut self,
        name: impl Into<Atom>,
        arity: usize,
        run: impl Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync + 'static,
    ) -> Loader {
        self.setup_mut().builder.native(name, arity, run);
        self
    }

    /// Changes the builder that loading starts from, for what the other methods do not cover.
    pub fn configure(mut self, change: impl FnOnce(&mut ProgramBuilder)) -> Loader {
        change(&mut self.setup_mut().builder);
        self
    }

    /// Offers source text as `library(name)`. It is read only if a program imports it, and may import other
    /// libraries but no files. Add the natives that it needs with [`native`](Self::native).
    pub fn library(self, name: impl Into<String>, text: impl Into<Arc<str>>) -> Loader {
        let text = text.into();
        self.library_from(name, move || text.clone())
    }

    /// Like [`library`](Self::library), for text that is made only if a program imports it.
    pub fn library_from(
        mut self,
        name: impl Into<String>,
        text: impl Fn() -> Arc<str> + Send + Sync + 'static,
    ) -> Loader {
        self.setup_mut()
            .libraries
            .insert(name.into(), Arc::new(text));
        self
    }

    /// Has each predicate of a name that a library's module exports call `chr_note('$call'(Goal))` as it starts, and
    /// `chr_note('$exit')` as it succeeds. See [`ProgramBuilder::keep_notes`].
    pub fn announce(mut self, module: &str, name: &str) -> Loader {
        self.setup_mut()
            .announced
            .insert((module.into(), name.into()));
        self
    }

    /// Declares a constraint in the module `user`, ahead of those in the text.
    pub fn constraint(mut self, name: impl Into<Atom>, arity: usize) -> Loader {
        let constraint = Indicator::new(name, arity);
        self.setup_mut().builder.constraint(constraint);
        self.setup_mut().constraints.insert(constraint);
        self
    }

    /// Adds a rule, ahead of those in the text.
    pub fn rule(mut self, rule: Rule) -> Loader {
        self.setup_mut().builder.rule(rule);
        self
    }

    /// Adds a clause, ahead of those in the text.
    pub fn clause(mut self, clause: Clause) -> Loader {
        self.setup_mut().builder.clause(clause);
        self
    }

    /// Sets whether text that comes from no file may load files, relative to the current directory. By
    /// default it may not. A file may always load others.
    pub fn allow_files(mut self, allowed: bool) -> Loader {
        self.setup_mut().allows_files = allowed;
        self
    }

    /// Limits the time that each load may take. See [`LoadError::limit`].
    pub fn timeout(mut self, timeout: Option<Duration>) -> Loader {
        self.setup_mut().limits.timeout = timeout;
        self
    }

    /// Limits the steps of each condition of `:- if`.
    pub fn max_steps(mut self, steps: Option<u64>) -> Loader {
        self.setup_mut().limits.max_steps = steps;
        self
    }

    /// Limits the bytes of each file, and those that each condition of `:- if` may hold.
    pub fn max_memory(mut self, bytes: usize) -> Loader {
        self.setup_mut().limits.max_memory = Some(bytes);
        self
    }

    /// Sets a handle that cancels a load, as it would a query.
    pub fn canceller(mut self, canceller: Canceller) -> Loader {
        self.setup_mut().limits.canceller = Some(canceller);
        self
    }

    /// Loads a file and those that it names. Warnings are dropped; [`read_files`](Self::read_files) keeps them.
    pub fn load_file(&self, path: impl AsRef<Path>) -> Result<Program, LoadError> {
        self.load_files([path])
    }

    /// Loads several files into one program.
    pub fn load_files(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Result<Program, LoadError> {
        Ok(self.read_files(paths)?.program)
    }

    /// Loads text, which messages call `name`. Empty text gives a program of just what the host has added.
    pub fn load_text(&self, name: &str, text: &str) -> Result<Program, LoadError> {
        Ok(self.read_text(name, text)?.program)
    }

    /// Like [`load_files`](Self::load_files), with the warnings and the example queries.
    pub fn read_files(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Result<Loaded, LoadError> {
        Session::of_files(&self.setup, paths).finish()
    }

    /// Like [`read_files`](Self::read_files), with the `unsaved` texts in place of their files.
    pub fn read_edited_files(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        unsaved: &Unsaved,
    ) -> Result<Loaded, LoadError> {
        Session::of_edited_files(&self.setup, paths, unsaved).finish()
    }

    /// Like [`load_text`](Self::load_text), with the warnings and the example queries.
    pub fn read_text(&self, name: &str, text: &str) -> Result<Loaded, LoadError> {
        Session::of_text(&self.setup, name, text).finish()
    }

    /// Everything that loading the files would report, and what else is probably a mistake in them. It runs
    /// only what decides how the text is read, such as the conditions of `:- if`.
    pub fn check_files(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Vec<Diagnostic> {
        check(&mut Session::of_files(&self.setup, paths)).findings
    }

    /// Like [`check_files`](Self::check_files), for text.
    ///
    /// ```
    /// let findings = chr_lang::Loader::new().check_text("first.pl", "first([X|Rest], X).");
    /// assert_eq!(findings[0].code, "singleton");
    /// ```
    pub fn check_text(&self, name: &str, text: &str) -> Vec<Diagnostic> {
        check(&mut Session::of_text(&self.setup, name, text)).findings
    }

    /// Like [`check_files`](Self::check_files), with the `unsaved` texts in place of their files, and with what each
    /// name in the files means.
    pub fn analyse(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        unsaved: &Unsaved,
    ) -> Analysis {
        let session = Session::of_edited_files(&self.setup, paths, unsaved);
        Analysis::of(&self.setup, session)
    }
}
