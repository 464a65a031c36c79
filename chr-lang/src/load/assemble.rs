//! Checks what was collected as a whole, and makes the program of it.

use chr_core::{Atom, Clause, Indicator, Program, ProgramBuilder, Rule, Term, Var};
use hashbrown::{HashMap, HashSet};

use super::Loaded;
use super::asserted::shadowed_built_ins;
use super::clauses::most_general;
use super::collected::{Collected, Item, goal_arguments, indicator};
use super::session::Session;
use crate::suggest::did_you_mean;
use crate::{Diagnostic, LoadError};

impl Session<'_> {
    pub(super) fn finish(mut self) -> Result<Loaded, LoadError> {
        let program = self.assemble();
        let warnings = in_order(self.diagnostics);
        let Collected {
            examples,
            has_initialization,
            main,
            ..
        } = self.collected;
        let program = program.ok_or_else(|| LoadError(warnings.clone()))?;
        Ok(Loaded {
            program,
            warnings,
            examples,
            has_initialization,
            main: main.map(|main| main.value.goal),
        })
    }

    /// `None` if there has been an error.
    pub(crate) fn assemble(&mut self) -> Option<Program> {
        faults(&self.collected)
            .into_iter()
            .for_each(|fault| self.report(fault));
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
        let report = |errors: Vec<chr_core::BuildError>| {
            for error in errors {
                let mut diagnostic = Diagnostic::error("program", error.message);
                diagnostic.place = error.place;
                self.report(diagnostic);
            }
        };
        builder.build().map_err(report).ok()
    }

    /// Everything so far except rules and start-up goals.
    pub(crate) fn builder_of_predicates(&self) -> ProgramBuilder {
        let (mut builder, collected) = (self.loader.builder.clone(), &self.collected);
        for &constraint in &collected.constraints {
            builder.constraint(constraint);
        }
        let without_clauses = collected.declared.iter().filter(|&predicate| {
            !collected.defined_in.contains_key(predicate)
                && !collected.is_constraint.contains(predicate)
        });
        let asserted = shadowed_built_ins(collected, &self.loader.builder);
        for &predicate in collected
            .dynamic
            .iter()
            .chain(without_clauses)
            .chain(&asserted)
        {
            builder.dynamic(predicate);
        }
        for clause in &collected.clauses {
            builder.clause(clause.value.clone());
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
            builder.clause(in_module(predicate.module, Clause::new(call, body)));
        }
        for (module, head) in &collected.meta_predicates {
            if let Some(functor) = head.functor() {
                builder.meta_predicate(indicator(*module, functor), &goal_arguments(head));
            }
        }
        for (&name, module) in &collected.modules {
            if name != Atom::USER
                && module.header.is_some()
                && collected.files[module.file].is_library
            {
                builder.library_module(name);
            }
            for (&local, &exported) in &module.imports {
                builder.import(indicator(name, local), exported);
            }
        }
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

/// The variables of the guard that stand in an argument declared `+`. SWI-Prolog does not protect those.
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

/// Each once, by file and then by position. Those with no place come last.
pub(crate) fn in_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert(diagnostic.clone()));
    diagnostics.sort_by_key(|diagnostic| {
        let place = diagnostic
            .place
            .as_ref()
            .map(|place| (place.file.clone(), place.line, place.column));
        (place.is_none(), place)
    });
    diagnostics
}

/// What can be judged only when everything has been read, since a declaration may follow its use.
fn faults(collected: &Collected) -> Vec<Diagnostic> {
    let (mut faults, mut reported) = (Vec::new(), HashSet::new());
    for rule in &collected.rules {
        for head in &rule.value.heads {
            let Some(wanted) = head
                .pattern
                .functor()
                .map(|functor| indicator(rule.value.module, functor))
            else {
                continue;
            };
            let is_declared = collected
                .resolve(wanted)
                .is_some_and(|found| collected.is_constraint.contains(&found));
            if !is_declared && reported.insert(wanted) {
                faults.push(undeclared(collected, rule, &head.pattern, wanted));
            }
        }
    }
    if collected
        .is_constraint
        .iter()
        .any(|constraint| collected.defined_in.contains_key(constraint))
    {
        for clause in &collected.clauses {
            let predicate = clause
                .value
                .head
                .functor()
                .map(|functor| indicator(clause.value.module, functor));
            if let Some(predicate) =
                predicate.filter(|it| collected.is_constraint.contains(it) && reported.insert(*it))
            {
                let message = format!("`{predicate}` is a constraint, and cannot have clauses");
                let help = "write a rule with `<=>`, or take it out of `chr_constraint`";
                faults.push(clause.locate(
                    &clause.value.head,
                    Diagnostic::error("bad-clause", message).with_help(help),
                ));
            }
        }
    }
    faults.extend(
        collected
            .modules
            .values()
            .flat_map(|module| module.types.faults()),
    );
    for signature in &collected.signatures {
        let types = &collected.modules[&signature.value.constraint.module].types;
        faults.extend(
            signature
                .value
                .types
                .iter()
                .flat_map(|declared| types.unknown_in(declared, signature)),
        );
    }
    faults
}

fn undeclared(
    collected: &Collected,
    rule: &Item<Rule>,
    head: &Term,
    wanted: Indicator,
) -> Diagnostic {
    let own = || {
        collected
            .is_constraint
            .iter()
            .filter(|known| known.module == wanted.module)
    };
    let code = if own().any(|known| known.name == wanted.name) {
        "wrong-arity"
    } else {
        "undeclared-constraint"
    };
    let shown = wanted.in_module(Atom::USER);
    let help = if let Some(help) = collected.clash_help(&rule.written) {
        help
    } else if collected.defined_in.contains_key(&wanted) {
        "it has clauses, and a predicate can be called only in a guard or a body".to_owned()
    } else {
        did_you_mean(
            (wanted.name, wanted.arity),
            own().map(|known| (known.name, known.arity)),
        )
        .unwrap_or(format!("add `:- chr_constraint {shown}.`"))
    };
    rule.locate(
        head,
        Diagnostic::error(code, format!("`{shown}` is not declared as a constraint"))
            .with_help(help),
    )
}

/// Gives each constraint with declared types a precondition that checks them.
fn add_type_checks(collected: &Collected, builder: &mut ProgramBuilder) {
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
