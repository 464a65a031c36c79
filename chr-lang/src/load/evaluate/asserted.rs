//! Predicates that a program asserts under the name of a built-in or of a library's, such as `last/2` or `sum/3`,
//! without declaring them. Calls are linked before any `assert` runs, so these are made dynamic from the start.

use chr_core::{Atom, Indicator, ProgramBuilder, Term};

use crate::forms::names::{indicator, unqualified};
use crate::load::state::collected::Collected;

pub(in crate::load) fn shadowed_built_ins(
    collected: &Collected,
    built_ins: &ProgramBuilder,
) -> Vec<Indicator> {
    let rules = collected.rules.iter().map(|rule| &rule.value);
    let directives = collected.directives.iter().chain(&collected.main);
    let goals = (rules.flat_map(|rule| [(rule.module, &rule.guard), (rule.module, &rule.body)]))
        .chain(
            collected
                .clauses
                .iter()
                .map(|clause| (clause.value.module, &clause.value.body)),
        )
        .chain(directives.map(|directive| unqualified(Atom::USER, &directive.value.goal)));
    let is_offered =
        |it: Indicator| collected.is_library(it.module) && !collected.open.contains(&it);
    let mut found: Vec<Indicator> = goals
        .flat_map(|(module, goal)| {
            goal.subterms()
                .filter_map(move |part| Some(asserted(module, part)?.0))
        })
        .filter(|&predicate| {
            may_be_shadowed(predicate)
                && collected
                    .resolve(predicate)
                    .is_none_or(|it| is_offered(it) && it != predicate)
        })
        .collect();
    if !found.is_empty() {
        let program = built_ins.clone().build();
        found.retain(|&predicate| {
            let meaning = program
                .as_ref()
                .ok()
                .and_then(|program| program.resolve(predicate));
            collected.resolve(predicate).is_some()
                || meaning.is_some_and(|meaning| meaning.module == "system")
        });
    }
    found
}

/// The predicate and the head of the clause that a goal asserts, if it does.
pub(in crate::load) fn asserted(module: Atom, goal: &Term) -> Option<(Indicator, &Term)> {
    let ("assert" | "asserta" | "assertz", [clause]) = goal.parts()? else {
        return None;
    };
    let (module, clause) = unqualified(module, clause);
    let (module, head) = match clause.parts() {
        Some((":-", [head, _])) => unqualified(module, head),
        _ => (module, clause),
    };
    Some((indicator(module, head.functor()?), head))
}

/// Whether asserting may shadow a predicate. Asserting an ISO built-in is a mistake, and stays a permission error.
fn may_be_shadowed(predicate: Indicator) -> bool {
    predicate.module != "system" && !chr_core::is_reserved(predicate)
}
