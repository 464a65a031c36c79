//! An analysed program and its files.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use chr_core::{Atom, Indicator, Program};
use hashbrown::HashSet;

use super::index::Index;
use super::lexemes::Lexeme;
use super::names::{Clause, Name, Nature};
use super::read::KEYWORDS;
use super::scope::Scope;
use crate::check::check;
use crate::forms::names::indicator;
use crate::load::{Collected, Reading, Session, Setup, Unsaved};
use crate::{Diagnostic, library};

/// The findings of a check, and the meaning of the text. [`Loader::analyse`](crate::Loader::analyse) makes one.
pub struct Analysis {
    findings: Vec<Diagnostic>,
    setup: Arc<Setup>,
    collected: Collected,
    program: OnceCell<Option<Program>>,
    readings: Vec<Reading>,
    /// The index of each reading, once it has been asked for.
    indexes: Vec<OnceCell<Index>>,
}

/// One of the user's files in an [`Analysis`].
#[derive(Clone, Copy)]
pub struct File<'a> {
    analysis: &'a Analysis,
    position: usize,
}

impl Analysis {
    pub(crate) fn of(setup: &Arc<Setup>, mut session: Session) -> Analysis {
        let report = check(&mut session);
        let readings = session.editing.unwrap_or_default().readings;
        Analysis {
            findings: report.findings,
            setup: setup.clone(),
            collected: session.collected,
            program: report.program.map_or(OnceCell::new(), |it| Some(it).into()),
            indexes: readings.iter().map(|_| OnceCell::new()).collect(),
            readings,
        }
    }

    /// What [`Loader::check_files`](crate::Loader::check_files) would report.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// The files that were read, in that order. The libraries are not among them.
    pub fn files(&self) -> impl Iterator<Item = File<'_>> {
        (0..self.readings.len()).map(|position| File {
            analysis: self,
            position,
        })
    }

    /// The file at a path, if it was read.
    pub fn file(&self, path: &Path) -> Option<File<'_>> {
        let path = Unsaved::identity(path);
        self.files().find(|file| file.path() == path)
    }

    /// The program. If it has errors, this is what is left without the clauses and rules that have them.
    pub fn program(&self) -> Option<&Program> {
        let salvage = || self.collected.salvaged_program(&self.setup);
        self.program.get_or_init(salvage).as_ref()
    }

    /// What a goal calls: a definition, else a built-in, else the name itself.
    pub fn resolve(&self, called: Indicator) -> Indicator {
        self.scope().resolve(called)
    }

    /// The kind of a constraint or a predicate that [`resolve`](Self::resolve) has returned.
    pub fn nature(&self, callable: Indicator) -> Nature {
        self.scope().nature(callable)
    }

    /// Each name that a goal in a module can call, with what it calls, in no particular order.
    pub fn visible(&self, module: Atom) -> Vec<(Atom, Indicator)> {
        let scope = self.scope();
        let modules = [module, Atom::USER].map(|it| self.collected.modules.get(&it));
        let imported = modules
            .into_iter()
            .flatten()
            .flat_map(|it| it.imports.keys().copied());
        let linked = self.program().into_iter().flat_map(Program::callables);
        let known = scope.defined().chain(linked).map(|it| (it.name, it.arity));
        let functors: HashSet<_> = known
            .chain(imported)
            .chain(library::on_demand_functors())
            .collect();
        let public = functors
            .into_iter()
            .filter(|it| !it.0.as_str().starts_with('$'));
        public
            .map(|functor| (functor.0, scope.resolve(indicator(module, functor))))
            .filter(|it| scope.nature(it.1) != Nature::Undefined)
            .collect()
    }

    /// The words that may follow `:-` and are no goals.
    pub fn keywords(&self) -> impl Iterator<Item = &'static str> {
        KEYWORDS.split(' ')
    }

    /// The sentence that a standard library has about one of its predicates.
    pub fn description(&self, built_in: Indicator) -> Option<&'static str> {
        library::description((built_in.name, built_in.arity))
    }

    fn scope(&self) -> Scope<'_> {
        Scope {
            collected: &self.collected,
            program: self.program(),
            readings: &self.readings,
        }
    }
}

impl<'a> File<'a> {
    /// The analysis that the file is part of.
    pub fn analysis(self) -> &'a Analysis {
        self.analysis
    }

    /// The file's [identity](Unsaved::identity).
    pub fn path(self) -> &'a Path {
        &self.reading().path
    }

    /// The file's name in a [`Place`](chr_core::Place).
    pub fn name(self) -> &'a str {
        &self.reading().source.name
    }

    /// The file's text, as [`decode`](crate::decode) gives it.
    pub fn text(self) -> &'a str {
        &self.reading().source.text
    }

    /// Whether the file declares a module of its own.
    pub fn is_module(self) -> bool {
        let mut headers = self
            .analysis
            .collected
            .modules
            .values()
            .flat_map(|it| &it.header);
        headers.any(|header| *header.place().file == *self.name())
    }

    /// The clauses and the example queries, in order.
    pub fn clauses(self) -> &'a [Clause] {
        &self.index().clauses
    }

    /// The names of constraints, predicates, rules, variables and files, in order.
    pub fn names(self) -> &'a [Name] {
        &self.index().names
    }

    /// The comments and the tokens but for punctuation, in order.
    pub fn lexemes(self) -> &'a [(Range<usize>, Lexeme)] {
        &self.index().lexemes
    }

    /// The names of the clause at a position in [`clauses`](Self::clauses).
    pub fn names_in(self, clause: usize) -> &'a [Name] {
        let from = |clause| self.names().partition_point(|name| name.clause < clause);
        &self.names()[from(clause)..from(clause + 1)]
    }

    /// The name that an offset is in, or else the one that ends there.
    pub fn name_at(self, offset: usize) -> Option<&'a Name> {
        let started = &self.names()[..self.names().partition_point(|it| it.span.start <= offset)];
        started.last().filter(|name| offset <= name.span.end)
    }

    /// The position in [`clauses`](Self::clauses) of the one that an offset is in or just after.
    pub fn clause_at(self, offset: usize) -> Option<usize> {
        let started = self.clauses().partition_point(|it| it.span.start <= offset);
        started
            .checked_sub(1)
            .filter(|&last| offset <= self.clauses()[last].span.end)
    }

    fn reading(self) -> &'a Reading {
        &self.analysis.readings[self.position]
    }

    fn index(self) -> &'a Index {
        let index = || Index::of(&self.analysis.scope(), self.reading());
        self.analysis.indexes[self.position].get_or_init(index)
    }
}
