//! Searches of the store for a constraint that is not declared.

use chr_core::{Indicator, Term};

use super::bodies::Body;
use super::calls::loads_when_run;
use super::checker::Checker;
use crate::Diagnostic;
use crate::forms::names::{Functor, indicator};
use crate::suggest::nearest_functor;

/// The pattern that a goal looks for in the store, without its module.
pub(crate) fn looked_up(goal: &Term) -> Option<&Term> {
    let ("find_chr_constraint" | "current_chr_constraint", [pattern]) = goal.parts()? else {
        return None;
    };
    let mut pattern = pattern;
    while let Some((":", [_, inner])) = pattern.parts() {
        pattern = inner;
    }
    Some(pattern)
}

impl Checker<'_> {
    pub(super) fn store_lookups(&mut self, bodies: &[Body]) {
        let goals = || {
            let all = bodies.iter();
            all.flat_map(|body| body.goals.iter().map(move |goal| (body, goal)))
        };
        // The declaration may be in text that has not been read.
        if self.program.is_none() || goals().any(|(it, goal)| loads_when_run(it.written, goal.term))
        {
            return;
        }
        let collected = self.collected;
        let declared = || collected.is_constraint.iter();
        for (body, goal) in goals() {
            let Some(pattern) = looked_up(goal.term) else {
                continue;
            };
            let Some(functor) = pattern.functor() else {
                continue;
            };
            let wanted = indicator(goal.called.module, functor);
            if collected.resolve(goal.called).is_some()
                || self.constraint(wanted).is_some()
                || declared().any(|it| (it.name, it.arity) == functor)
            {
                continue;
            }
            let own = declared().filter(|it| !collected.is_library(it.module));
            let nearest = nearest_functor(functor, own.map(|it| (it.name, it.arity)));
            // A file with no constraints of its own may be looking for those of a file that loads it.
            if nearest.is_some() || declared().any(|it| it.module == wanted.module) {
                let is_predicate = collected.defined_in.contains_key(&wanted);
                let finding = finding(functor, nearest.filter(|_| !is_predicate), is_predicate);
                self.found.push(body.written.locate(pattern, finding));
            }
        }
    }
}

fn finding((name, arity): Functor, nearest: Option<Indicator>, is_predicate: bool) -> Diagnostic {
    let code = match nearest {
        Some(known) if known.name == name => "wrong-arity",
        _ => "undeclared-constraint",
    };
    let shown = Indicator::new(name, arity);
    let message = format!("`{shown}` is not declared as a constraint, so this finds nothing");
    let warning = Diagnostic::warning(code, message);
    match nearest {
        Some(known) => warning.did_you_mean(known, arity),
        None if is_predicate => warning.with_help("it is a predicate, so call it"),
        None => warning.with_help(format!("add `:- chr_constraint {shown}.`")),
    }
}
