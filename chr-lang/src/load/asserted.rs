//! Predicates that a program asserts under the name of a built-in, such as `last/2` or `flag/3`, without
//! declaring them. Calls are linked before any `assert` runs, so these are made dynamic from the start.

use chr_core::{Atom, Indicator, ProgramBuilder, Term};

use super::collected::Collected;
use crate::forms::names::{indicator, unqualified};

/// Asserting one of ISO's own is a mistake, and stays a permission error.
const PROTECTED: &str = "true fail false repeat halt nl call once catch throw findall bagof setof is var nonvar \
    atom number integer float atomic compound callable ground functor arg copy_term compare length sort keysort \
    asserta assertz retract retractall abolish clause read write writeq open close op atom_length atom_concat \
    sub_atom atom_chars atom_codes char_code number_chars number_codes phrase";

pub(super) fn shadowed_built_ins(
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
    let mut found: Vec<Indicator> = goals
        .flat_map(|(module, goal)| {
            goal.subterms()
                .filter_map(move |part| asserted(module, part))
        })
        .filter(|&predicate| may_be_shadowed(predicate) && collected.resolve(predicate).is_none())
        .collect();
    if !found.is_empty() {
        let program = built_ins.clone().build();
        found.retain(|&predicate| {
            let meaning = program
                .as_ref()
                .ok()
                .and_then(|program| program.resolve(predicate));
            meaning.is_some_and(|meaning| meaning.module == "system")
        });
    }
    found
}

fn asserted(module: Atom, goal: &Term) -> Option<Indicator> {
    let ("assert" | "asserta" | "assertz", [clause]) = goal.parts()? else {
        return None;
    };
    let (module, clause) = unqualified(module, clause);
    let (module, head) = match clause.parts() {
        Some((":-", [head, _])) => unqualified(module, head),
        _ => (module, clause),
    };
    Some(indicator(module, head.functor()?))
}

fn may_be_shadowed(predicate: Indicator) -> bool {
    let name = predicate.name.as_str();
    predicate.module != "system"
        && name.starts_with(char::is_alphabetic)
        && !PROTECTED
            .split_whitespace()
            .any(|protected| protected == name)
}
