//! What a host can ask of a program.

use std::fmt;

use crate::host::ProgramBuilder;
use crate::machine::Program;
use crate::program::definitions::Definition;
use crate::program::{Indicator, Place, Rule};
use crate::term::{Atom, Operators, Term};

impl Program {
    /// Starts a program that holds only the native built-ins.
    pub fn builder() -> ProgramBuilder {
        let mut builder = ProgramBuilder::bare();
        crate::prolog::register(&mut builder);
        crate::saved::register(&mut builder);
        builder
    }

    /// The rules, in order. Events and profiles refer to a rule by its position here.
    pub fn rules(&self) -> &[Rule] {
        &self.0.rules
    }

    /// What to call the rule at this position: its name, or `rule N`, counted within its module.
    pub fn rule_label(&self, position: usize) -> Option<String> {
        (position < self.rules().len()).then(|| self.0.rule_label(position))
    }

    /// The constraints, in the order declared.
    pub fn constraints(&self) -> impl Iterator<Item = Indicator> {
        self.0.symbols.iter().map(|symbol| symbol.indicator)
    }

    /// Every constraint and predicate, in no particular order. Built-ins have the module `system`.
    pub fn callables(&self) -> impl Iterator<Item = Indicator> {
        let is_listed = |definition: &Definition| {
            !matches!(
                definition,
                Definition::Profiled(_) | Definition::Retrial(..)
            )
        };
        self.0
            .current_procedures()
            .filter(move |it| is_listed(&it.definition))
            .map(|it| it.indicator)
    }

    /// What a goal with this name means in this module: the module's own definition or import, else a
    /// built-in, else that of `user`.
    pub fn resolve(&self, goal: Indicator) -> Option<Indicator> {
        self.0
            .resolve(goal.module, goal.functor())
            .map(|id| self.0.procedure(id).indicator)
    }

    /// Where the first clause of what a goal calls was written.
    pub fn place_of(&self, goal: Indicator) -> Option<&Place> {
        let id = self.0.resolve(goal.module, goal.functor())?;
        self.0.procedure(id).clauses().first()?.place.as_ref()
    }

    /// The module and the body of each clause of what a goal calls, if that is a static predicate that is not built in. Some
    /// facts may be left out.
    pub fn clause_bodies(&self, goal: Indicator) -> Option<impl Iterator<Item = (Atom, &Term)>> {
        let id = self.0.resolve(goal.module, goal.functor())?;
        match &self.0.procedure(id).definition {
            Definition::Clauses(clauses) => Some(clauses.iter().map(|it| (it.module, &it.body))),
            _ => None,
        }
    }

    /// The known name that someone who wrote the unknown `goal` most likely meant.
    pub fn nearest(&self, goal: Indicator) -> Option<Indicator> {
        self.0.nearest(goal)
    }

    /// Whether a module comes from a library that the host offers, such as `library(icsp)`.
    pub fn is_library_module(&self, module: Atom) -> bool {
        self.0.library_modules.contains(&module)
    }

    /// The operators of the module `user`, with which queries are read and answers written.
    pub fn operators(&self) -> &Operators {
        &self.0.operators
    }

    /// The value that loading gave a Prolog flag.
    pub fn flag(&self, name: &str) -> Option<&Term> {
        self.0.flags.get(&Atom::new(name))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constraints: Vec<String> = self.constraints().map(|it| it.to_string()).collect();
        f.debug_struct("Program")
            .field("constraints", &constraints)
            .finish_non_exhaustive()
    }
}
