//! What has been read so far, before it becomes a program.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use chr_core::{Atom, Clause, Directive, Indicator, Operator, Rule, Term};
use hashbrown::{HashMap, HashSet};

use super::item::Item;
use super::types::Types;
use crate::forms::names::Functor;
use crate::reader::{Syntax, Written};
use crate::{Diagnostic, Example};

/// A loaded file together with those it includes. Options hold for all of it, wherever they stand.
#[derive(Clone)]
pub(crate) struct File {
    pub(crate) name: Arc<str>,
    pub(crate) guards_may_bind: bool,
    pub(crate) checks_types: bool,
    pub(crate) allows_singletons: bool,
    /// Whether it came from the host rather than from the user.
    pub(crate) is_library: bool,
    /// Where its text begins in the order of the rules, once it has a clause.
    pub(super) rank: Option<u64>,
    /// When it had last been changed, as of its first clause.
    pub(super) modified: Option<SystemTime>,
}

impl File {
    pub(super) fn new(name: Arc<str>, is_library: bool) -> File {
        File {
            name,
            guards_may_bind: false,
            checks_types: true,
            allows_singletons: false,
            is_library,
            rank: None,
            modified: None,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Module {
    pub(crate) syntax: Syntax,
    pub(crate) exports: Vec<Functor>,
    pub(crate) exported_operators: Vec<(Atom, Operator)>,
    /// By local name, which `as` may have changed.
    pub(crate) imports: HashMap<Functor, Indicator>,
    /// The standard libraries that it imports, each with its import list.
    pub(super) standard_imports: Vec<(Atom, Option<Term>)>,
    pub(crate) types: Types,
    /// Its `module/2` directive.
    pub(crate) header: Option<Written>,
    /// The index of the file that has that directive.
    pub(crate) file: usize,
}

/// A unit of tests.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub(super) name: Atom,
    pub(super) module: Atom,
    /// The module that reading returns to after it.
    pub(super) outer: Atom,
    /// The module whose predicates it sees.
    pub(super) tested: Atom,
    /// The index of its file.
    pub(super) file: usize,
}

/// A clause of `term_expansion` or `goal_expansion`.
#[derive(Clone, PartialEq)]
pub(super) struct Hook {
    pub(super) is_for_goals: bool,
    /// That of the terms that it may match, unless it may match any.
    pub(super) name: Option<Atom>,
}

/// What a declaration says of the arguments of a constraint. The older forms fill only one list.
#[derive(Clone)]
pub(crate) struct Signature {
    pub(crate) constraint: Indicator,
    pub(crate) types: Vec<Term>,
    /// Which arguments have the mode `+`.
    pub(crate) ground: Vec<bool>,
}

#[derive(Clone, Default)]
pub(crate) struct Collected {
    pub(crate) files: Vec<File>,
    /// The files that `include/1` has read.
    pub(super) included: Vec<PathBuf>,
    /// How many ranks have been given to rules and files.
    pub(super) ranks: u64,
    pub(crate) modules: HashMap<Atom, Module>,
    /// In the order of declaration, which is the order of waking and listing.
    pub(crate) constraints: Vec<Indicator>,
    pub(crate) is_constraint: HashSet<Indicator>,
    pub(crate) signatures: Vec<Item<Signature>>,
    pub(crate) rules: Vec<Item<Rule>>,
    pub(crate) clauses: Vec<Item<Clause>>,
    /// The file that defines each predicate that has clauses.
    pub(crate) defined_in: HashMap<Indicator, usize>,
    pub(crate) dynamic: Vec<Indicator>,
    /// Multifile and discontiguous predicates, which exist even with no clauses.
    pub(crate) declared: Vec<Indicator>,
    /// Dynamic and multifile predicates, whose clauses may come from several files.
    pub(crate) open: HashSet<Indicator>,
    /// Predicates written with `=>`, which raise an error when no clause matches.
    pub(crate) must_match: Vec<Indicator>,
    pub(crate) meta_predicates: Vec<(Atom, Term)>,
    pub(crate) directives: Vec<Item<Directive>>,
    /// Libraries that were imported but are not offered.
    pub(crate) missing_libraries: Vec<Atom>,
    pub(super) units: Vec<Unit>,
    pub(crate) examples: Vec<Example>,
    pub(crate) has_initialization: bool,
    pub(super) hooks: Vec<Hook>,
    /// The warnings of the last load. Those on the program as a whole come up again in the next.
    pub(super) warned: Vec<Diagnostic>,
    pub(crate) main: Option<Item<Directive>>,
}

/// The distance between the ranks of rules that are read in turn. A file that is read again puts its rules in the gaps.
pub(super) const RANK_STEP: u64 = 1 << 32;

impl Collected {
    /// A rank after that of every rule so far.
    pub(super) fn next_rank(&mut self) -> u64 {
        self.ranks += 1;
        self.ranks * RANK_STEP
    }

    pub(crate) fn module(&mut self, name: Atom) -> &mut Module {
        self.modules.entry(name).or_default()
    }

    /// Whether a module came from the host rather than from the user.
    pub(crate) fn is_library(&self, name: Atom) -> bool {
        let is_offered =
            |module: &Module| module.header.is_some() && self.files[module.file].is_library;
        name != Atom::USER && self.modules.get(&name).is_some_and(is_offered)
    }

    pub(crate) fn declare(&mut self, constraint: Indicator) {
        if self.is_constraint.insert(constraint) {
            self.constraints.push(constraint);
        }
    }

    pub(crate) fn defines(&self, indicator: Indicator) -> bool {
        self.is_constraint.contains(&indicator)
            || self.defined_in.contains_key(&indicator)
            || self.open.contains(&indicator)
    }

    /// The definition that a name has in its module, through any chain of imports.
    pub(crate) fn definition(&self, mut indicator: Indicator) -> Option<Indicator> {
        for _ in 0..=self.modules.len() {
            if self.defines(indicator) {
                return Some(indicator);
            }
            indicator = *self
                .modules
                .get(&indicator.module)?
                .imports
                .get(&(indicator.name, indicator.arity))?;
        }
        None
    }

    /// Help for a rule that is misread because one of the operators of rules has been changed.
    pub(crate) fn clash_help(&self, written: &Written) -> Option<String> {
        let clash = written.clash()?;
        let exports = |module: &Module| {
            module
                .exported_operators
                .iter()
                .any(|&(name, it)| name == clash.name && Some(it) == clash.now)
        };
        let exporters = self.modules.iter().filter(|(_, module)| exports(module));
        Some(
            clash.help(
                exporters
                    .min_by_key(|(_, module)| module.file)
                    .map(|(name, _)| *name),
            ),
        )
    }

    /// What a goal calls, unless that is built in. A module sees whatever `user` does.
    pub(crate) fn resolve(&self, called: Indicator) -> Option<Indicator> {
        self.definition(called)
            .or_else(|| self.definition(called.in_module(Atom::USER)))
    }
}
