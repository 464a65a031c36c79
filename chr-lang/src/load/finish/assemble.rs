//! Builds the program from the collected definitions.

use std::path::PathBuf;

use chr_core::{Atom, Clause, Indicator, Program, ProgramBuilder, Rule, Term, Var};
use hashbrown::{HashMap, HashSet};

use super::validate::validate;
use super::views;
use super::wrappers::{Wrappers, refusals};
use crate::diagnostic::in_order;
use crate::forms::names::{goal_arguments, indicator, most_general};
use crate::load::evaluate::asserted::shadowed_built_ins;
use crate::load::evaluate::running;
use crate::load::state::collected::Collected;
use crate::load::state::item::Item;
use crate::load::state::session::{Identity, KeptSlot, Session};
use crate::{Diagnostic, Example, LoadError};

impl Session<'_> {
    pub(crate) fn finish(mut self) -> Result<Loaded, LoadError> {
        let program = self.assemble();
        let warnings = in_order(std::mem::take(&mut self.diagnostics));
        let loaded = Loaded {
            program: program.ok_or_else(|| LoadError(warnings.clone()))?,
            warnings,
            files: self.paths(),
            examples: std::mem::take(&mut self.collected.examples),
            has_initialization: self.collected.has_initialization,
            main: self.collected.main.take().map(|main| main.value.goal),
            kept: Shared(self.kept.clone()),
        };
        self.collected.warned = loaded.warnings.clone();
        self.keep();
        Ok(loaded)
    }

    /// The files that have been loaded or included, in the order of their names.
    pub(in crate::load) fn paths(&self) -> Vec<PathBuf> {
        let loaded = self.loaded.keys().filter_map(|identity| match identity {
            Identity::File(path) => Some(path),
            _ => None,
        });
        let mut paths: Vec<_> = loaded.chain(&self.collected.included).cloned().collect();
        paths.sort();
        paths.dedup();
        paths
    }

    /// Builds the program, or returns `None` if there has been an error.
    pub(crate) fn assemble(&mut self) -> Option<Program> {
        let built = self.builder()?.build();
        built.map_err(|errors| self.report_unbuilt(errors)).ok()
    }

    pub(in crate::load) fn report_unbuilt(&mut self, errors: Vec<chr_core::BuildError>) {
        for error in errors {
            if let Some(diagnostic) = views::located(&self.collected, &error) {
                self.report(diagnostic);
                continue;
            }
            let mut diagnostic = Diagnostic::error("program", error.message);
            diagnostic.place = error.place;
            self.report(diagnostic);
        }
    }

    /// A builder that holds the whole program, or `None` if there has been an error.
    pub(in crate::load) fn builder(&mut self) -> Option<ProgramBuilder> {
        self.collected.open_modules_to_units();
        let mut faults = validate(&self.collected);
        faults.extend(refusals(&self.collected));
        faults.extend(views::validate(&self.collected));
        faults.into_iter().for_each(|fault| self.report(fault));
        if self.has_errors() {
            return None;
        }
        let (mut builder, collected) = (self.builder_of_predicates(), &self.collected);
        let mut modes = std::collections::HashMap::new();
        for signature in collected
            .signatures
            .iter()
            .map(|it| &it.value)
            .filter(|it| it.ground.contains(&true))
        {
            modes.insert(signature.constraint, &signature.ground[..]);
        }
        for Item {
            value: rule, file, ..
        } in &collected.rules
        {
            let mut rule = rule.clone();
            rule.guard_may_bind = collected.files[*file].guards_may_bind;
            rule.unlocked =
                declared_ground(&rule, |it| modes.get(&collected.resolve(it)?).copied());
            builder.rule(rule);
        }
        for directive in &collected.directives {
            builder.startup(directive.value.clone());
        }
        add_type_checks(collected, &mut builder);
        views::add_views(collected, &mut builder);
        Some(builder)
    }

    /// A builder that holds everything read so far, except rules and start-up goals.
    pub(crate) fn builder_of_predicates(&self) -> ProgramBuilder {
        let (mut builder, collected) = (self.setup.builder.clone(), &self.collected);
        running::register(&mut builder, &self.kept);
        for &constraint in &collected.constraints {
            builder.constraint(constraint);
        }
        let without_clauses = collected.declared.iter().filter(|&predicate| {
            !collected.defined_in.contains_key(predicate)
                && !collected.is_constraint.contains(predicate)
        });
        let asserted = shadowed_built_ins(collected, &self.setup.builder);
        for &predicate in collected
            .dynamic
            .iter()
            .chain(without_clauses)
            .chain(&asserted)
        {
            builder.dynamic(predicate);
        }
        let wrappers = Wrappers::new(collected, &self.setup.announced);
        let mut add = |clause| _ = builder.clause(clause);
        wrappers.clauses().into_iter().for_each(&mut add);
        for clause in &collected.clauses {
            wrappers.hide(clause.value.clone(), &mut add);
        }
        for &predicate in &collected.must_match {
            let call = most_general(predicate.name, predicate.arity);
            let formal = Term::compound(
                "existence_error",
                [Term::atom("matching_rule"), call.clone()],
            );
            let body = Term::compound(
                "throw",
                [Term::compound("error", [formal, Term::fresh_var()])],
            );
            wrappers.hide(
                in_module(predicate.module, Clause::new(call, body)),
                &mut add,
            );
        }
        for (module, head) in &collected.meta_predicates {
            if let Some(functor) = head.functor() {
                builder.meta_predicate(indicator(*module, functor), &goal_arguments(head));
            }
        }
        for (&name, module) in &collected.modules {
            if collected.is_library(name) {
                builder.library_module(name);
            }
            if name != Atom::USER {
                builder.module_operators(name, module.syntax.operators.clone());
            }
            for (&local, &exported) in &module.imports {
                builder.import(indicator(name, local), exported);
            }
        }
        crate::load::evaluate::expansion::register(collected, &mut builder);
        crate::load::source::standard_imports::import_hidden(collected, &mut builder);
        for &name in &collected.missing_libraries {
            builder.missing_library(name);
        }
        if let Some(user) = collected.modules.get(&Atom::USER) {
            builder.operators(user.syntax.operators.clone());
            builder.flag(
                "double_quotes",
                Term::atom(user.syntax.double_quotes.name()),
            );
        }
        builder
    }
}

/// The variables of the guard that occur in a head argument declared `+`. SWI-Prolog does not lock them against
/// binding.
fn declared_ground<'m>(rule: &Rule, modes: impl Fn(Indicator) -> Option<&'m [bool]>) -> Vec<Var> {
    let mut declared = HashSet::new();
    for pattern in rule.heads.iter().map(|head| &head.pattern) {
        let ground = pattern
            .functor()
            .and_then(|functor| modes(indicator(rule.module, functor)));
        let args = pattern.args().iter().zip(ground.unwrap_or_default());
        declared.extend(
            args.filter(|(_, is_ground)| **is_ground)
                .flat_map(|(arg, _)| arg.variables()),
        );
    }
    rule.guard
        .variables()
        .filter(|variable| declared.remove(variable))
        .collect()
}

fn in_module(module: Atom, mut clause: Clause) -> Clause {
    clause.module = module;
    clause
}

/// Gives each constraint with declared types a precondition that checks them.
pub(in crate::load) fn add_type_checks(collected: &Collected, builder: &mut ProgramBuilder) {
    let (mut checked, mut modules) = (HashSet::new(), HashMap::new());
    for signature in collected
        .signatures
        .iter()
        .filter(|signature| collected.files[signature.file].checks_types)
    {
        let constraint = signature.value.constraint;
        let types = &collected.modules[&constraint.module].types;
        let name = Atom::new(&format!("$check_{}", constraint.name));
        let head = most_general(name, constraint.arity);
        let arguments = signature.value.types.iter().zip(head.args());
        let checks: Vec<Term> = arguments
            .filter_map(|(declared, argument)| types.check(declared, argument))
            .collect();
        if !checks.is_empty() && checked.insert(constraint) {
            builder.clause(in_module(
                constraint.module,
                Clause::new(head, Term::conjunction(checks)),
            ));
            builder.precondition(constraint, name);
            modules.insert(constraint.module, types);
        }
    }
    for (module, types) in modules {
        for clause in types.clauses() {
            builder.clause(in_module(module, clause));
        }
    }
}

/// A loaded program, with its warnings, files and example queries.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The program. Its directives and `initialization/1` goals run when an engine starts.
    pub program: Program,
    /// What was ignored or looks wrong, in the order of the text.
    pub warnings: Vec<Diagnostic>,
    /// Every file that was loaded or included.
    pub files: Vec<PathBuf>,
    /// The example queries of the files that the host named.
    pub examples: Vec<Example>,
    /// Whether there is an `initialization` directive of any kind.
    pub has_initialization: bool,
    /// The goal of `initialization(Goal, main)`, which is left for the host to run.
    pub main: Option<Term>,
    pub(in crate::load) kept: Shared,
}

/// The state that the program keeps in order to load more files.
#[derive(Clone)]
pub(in crate::load) struct Shared(pub(in crate::load) KeptSlot);

impl std::fmt::Debug for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}
