//! What has been read so far, before it becomes a program.

use std::sync::Arc;

use chr_core::{Atom, Clause, Directive, Indicator, Operator, Rule, Term};
use hashbrown::{HashMap, HashSet};

use super::types::Types;
use crate::reader::{Syntax, Written};
use crate::{Diagnostic, Example};

/// A name and an arity.
pub(crate) type Functor = (Atom, usize);

/// A part of a program, with the text that it came from.
pub(crate) struct Item<T> {
    pub(crate) value: T,
    pub(crate) written: Written,
    /// Its index in [`Collected::files`].
    pub(crate) file: usize,
}

impl<T> Item<T> {
    pub(crate) fn locate(&self, part: &Term, diagnostic: Diagnostic) -> Diagnostic {
        self.written.locate(part, diagnostic)
    }
}

/// A loaded file together with those it includes. Options hold for all of it, wherever they stand.
pub(crate) struct File {
    pub(crate) name: Arc<str>,
    pub(crate) guards_may_bind: bool,
    pub(crate) checks_types: bool,
    pub(crate) allows_singletons: bool,
    /// Whether it came from the host rather than from the user.
    pub(crate) is_library: bool,
}

impl File {
    pub(super) fn new(name: Arc<str>, is_library: bool) -> File {
        File {
            name,
            guards_may_bind: false,
            checks_types: true,
            allows_singletons: false,
            is_library,
        }
    }
}

#[derive(Default)]
pub(crate) struct Module {
    pub(crate) syntax: Syntax,
    pub(crate) exports: Vec<Functor>,
    pub(crate) exported_operators: Vec<(Atom, Operator)>,
    /// By local name, which `as` may have changed.
    pub(crate) imports: HashMap<Functor, Indicator>,
    pub(crate) types: Types,
    /// Its `module/2` directive.
    pub(crate) header: Option<Written>,
    /// The index of the file that has that directive.
    pub(crate) file: usize,
}

/// What a declaration says of the arguments of a constraint. The older forms fill only one list.
pub(crate) struct Signature {
    pub(crate) constraint: Indicator,
    pub(crate) types: Vec<Term>,
    /// Which arguments have the mode `+`.
    pub(crate) ground: Vec<bool>,
}

#[derive(Default)]
pub(crate) struct Collected {
    pub(crate) files: Vec<File>,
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
    pub(crate) examples: Vec<Example>,
    pub(crate) has_initialization: bool,
    pub(crate) main: Option<Item<Directive>>,
}

impl Collected {
    pub(crate) fn module(&mut self, name: Atom) -> &mut Module {
        self.modules.entry(name).or_default()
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

pub(crate) fn indicator(module: Atom, (name, arity): Functor) -> Indicator {
    Indicator {
        module,
        name,
        arity,
    }
}

/// `goal` as it must be written elsewhere to run in `module`.
pub(crate) fn qualified(module: Atom, goal: Term) -> Term {
    Term::compound(":", [Term::Atom(module), goal])
}

/// A term without its `Module:` prefixes, and the innermost of those modules.
pub(crate) fn unqualified(mut module: Atom, mut term: &Term) -> (Atom, &Term) {
    while let Some((":", [Term::Atom(name), inner])) = term.parts() {
        (module, term) = (*name, inner);
    }
    (module, term)
}

/// The members of a sequence written with commas, as a list, or both.
pub(crate) fn members(sequence: &Term) -> Vec<&Term> {
    let (mut found, mut pending) = (Vec::new(), vec![sequence]);
    while let Some(term) = pending.pop() {
        match term.parts() {
            Some(("," | "[|]", [first, rest])) => pending.extend([rest, first]),
            _ if term.as_atom() == Some(Atom::NIL) => {}
            _ => found.push(term),
        }
    }
    found
}

/// No predicate or constraint of the engine has more arguments.
const MAX_DECLARED_ARITY: usize = 1024;

/// The functor that `Name/Arity` or `Name//Arity` stands for.
pub(crate) fn named_functor(term: &Term) -> Option<Functor> {
    let (slash @ ("/" | "//"), [Term::Atom(name), Term::Int(arity)]) = term.parts()? else {
        return None;
    };
    let arity = usize::try_from(*arity)
        .ok()
        .filter(|&arity| arity <= MAX_DECLARED_ARITY)?;
    Some((*name, if slash == "//" { arity + 2 } else { arity }))
}

/// The positions that a `meta_predicate` head marks as belonging to the caller's module.
pub(crate) fn goal_arguments(head: &Term) -> Vec<usize> {
    let is_marked = |mark: &Term| {
        matches!(mark, Term::Int(_)) || matches!(mark.parts(), Some((":" | "^" | "//", [])))
    };
    head.args()
        .iter()
        .enumerate()
        .filter(|(_, mark)| is_marked(mark))
        .map(|(position, _)| position)
        .collect()
}
