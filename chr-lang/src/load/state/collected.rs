//! What has been read so far, before it becomes a program.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use chr_core::{Atom, Clause, Directive, Indicator, Operator, Rule, Term};
use hashbrown::{HashMap, HashSet};

use super::item::Item;
use super::tabled::Tabled;
use super::types::Types;
use super::views::Views;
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
    /// Whether the file is a library of the host, and not the user's.
    pub(crate) is_library: bool,
    /// The rank at which the file begins in the order of the rules, once it has a clause.
    pub(in crate::load) rank: Option<u64>,
    /// The file's modification time when its first clause was read.
    pub(in crate::load) modified: Option<SystemTime>,
}

impl File {
    pub(in crate::load) fn new(name: Arc<str>, is_library: bool) -> File {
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
    /// The imported predicates by local name, which `as` may have changed.
    pub(crate) imports: HashMap<Functor, Indicator>,
    /// The standard libraries that the module imports, each with its import list.
    pub(in crate::load) standard_imports: Vec<(Atom, Option<Term>)>,
    pub(crate) types: Types,
    /// The module's `module/2` directive.
    pub(crate) header: Option<Written>,
    /// The index of the file that declares the module.
    pub(crate) file: usize,
}

/// A plunit test unit.
#[derive(Clone, Copy)]
pub(in crate::load) struct Unit {
    pub(in crate::load) name: Atom,
    pub(in crate::load) module: Atom,
    /// The module that reading returns to after the unit.
    pub(in crate::load) outer: Atom,
    /// The module whose predicates the unit sees.
    pub(in crate::load) tested: Atom,
    /// The index of the unit's file.
    pub(in crate::load) file: usize,
}

/// A clause of `term_expansion` or `goal_expansion`.
#[derive(Clone, PartialEq)]
pub(in crate::load) struct Hook {
    pub(in crate::load) is_for_goals: bool,
    /// The name of the terms that the hook may match, or `None` if it may match any.
    pub(in crate::load) name: Option<Atom>,
}

/// What `det` or `module_transparent` declares of a predicate.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::load) enum Property {
    Det,
    Transparent,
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
    pub(in crate::load) included: Vec<PathBuf>,
    /// How many ranks have been given to rules and files.
    pub(in crate::load) ranks: u64,
    pub(crate) modules: HashMap<Atom, Module>,
    /// The constraints in the order of declaration, which is the order of waking and listing.
    pub(crate) constraints: Vec<Indicator>,
    pub(crate) is_constraint: HashSet<Indicator>,
    /// Each declaration of a constraint, with the index of its file.
    pub(in crate::load) declarations: Vec<(Indicator, usize)>,
    /// The directives of the files that goals have loaded. They have run, and are no part of a start.
    pub(in crate::load) late_directives: Vec<Item<Directive>>,
    pub(crate) signatures: Vec<Item<Signature>>,
    pub(crate) rules: Vec<Item<Rule>>,
    pub(crate) clauses: Vec<Item<Clause>>,
    pub(crate) views: Views,
    /// The file that defines each predicate that has clauses.
    pub(crate) defined_in: HashMap<Indicator, usize>,
    pub(crate) dynamic: Vec<Indicator>,
    /// Multifile and discontiguous predicates, which exist even with no clauses.
    pub(crate) declared: Vec<Indicator>,
    /// Dynamic and multifile predicates, whose clauses may come from several files.
    pub(crate) open: HashSet<Indicator>,
    /// Predicates written with `=>`, which raise an error when no clause matches.
    pub(crate) must_match: Vec<Indicator>,
    pub(in crate::load) tabled: Vec<Item<Tabled>>,
    pub(crate) meta_predicates: Vec<(Atom, Term)>,
    pub(in crate::load) properties: Vec<Item<(Property, Indicator)>>,
    pub(crate) directives: Vec<Item<Directive>>,
    /// Libraries that were imported but are not offered.
    pub(crate) missing_libraries: Vec<Atom>,
    pub(in crate::load) units: Vec<Unit>,
    pub(crate) examples: Vec<Example>,
    pub(crate) has_initialization: bool,
    pub(in crate::load) hooks: Vec<Hook>,
    /// The warnings of the last load. They are kept so that the next load does not repeat those about the whole
    /// program.
    pub(in crate::load) warned: Vec<Diagnostic>,
    pub(crate) main: Option<Item<Directive>>,
}

/// The distance between the ranks of rules that are read in turn. A file that is read again puts its rules in the gaps.
pub(in crate::load) const RANK_STEP: u64 = 1 << 32;

impl Collected {
    /// A rank after that of every rule so far.
    pub(in crate::load) fn next_rank(&mut self) -> u64 {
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

    /// Whether a module has imported `library(views)`, itself or through a module that re-exports it.
    pub(crate) fn imports_views(&self, module: Atom) -> bool {
        let imports = self.modules.get(&module).map(|it| &it.imports);
        let imported = imports.and_then(|it| it.get(&(Atom::new("chr_batch"), 1)));
        let definition = imported.and_then(|&it| self.definition(it));
        definition.is_some_and(|it| it.module == "chr_views" && self.is_library(it.module))
    }

    pub(crate) fn declare(&mut self, constraint: Indicator, file: usize) {
        self.declarations.push((constraint, file));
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

    /// The definition that a goal calls, unless it is a built-in. A module sees whatever `user` does.
    pub(crate) fn resolve(&self, called: Indicator) -> Option<Indicator> {
        self.definition(called)
            .or_else(|| self.definition(called.in_module(Atom::USER)))
    }
}
