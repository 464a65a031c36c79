//! What a host can ask of a program.

use std::fmt;

use crate::host::ProgramBuilder;
use crate::machine::Program;
use crate::program::definitions::{Definition, Procedure};
use crate::program::{Indicator, Place, Rule, ViewClause};
use crate::term::{Atom, Operators, Term};

impl Program {
    /// Starts a program that holds only the native built-ins.
    pub fn builder() -> ProgramBuilder {
        let mut builder = ProgramBuilder::bare();
        crate::prolog::register(&mut builder);
        crate::saved::register(&mut builder);
        crate::views::register(&mut builder);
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

    /// The views, which are among the [`constraints`](Self::constraints).
    pub fn views(&self) -> impl Iterator<Item = Indicator> {
        let views = self.0.symbols.iter().filter(|symbol| symbol.is_view);
        views.map(|symbol| symbol.indicator)
    }

    /// The clauses of the views, in order. Events refer to one by its position here.
    pub fn view_clauses(&self) -> &[ViewClause] {
        &self.0.view_clauses
    }

    /// What to call the view clause at this position: its name, or `view/arity clause N`.
    pub fn view_clause_label(&self, position: usize) -> Option<String> {
        (position < self.view_clauses().len()).then(|| self.0.view_clause_label(position))
    }

    /// Every constraint and predicate, in no particular order. Built-ins have the module `system`.
    pub fn callables(&self) -> impl Iterator<Item = Indicator> {
        let program = &self.0;
        let is_listed = move |procedure: &&Procedure| match procedure.definition {
            Definition::Constraint(symbol) => {
                std::ptr::eq(*procedure, program.procedure(program.symbol(symbol).entry))
            }
            Definition::Profiled(_) | Definition::Retrial(..) => false,
            _ => true,
        };
        program
            .current_procedures()
            .filter(is_listed)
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
