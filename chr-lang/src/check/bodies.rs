//! The rules, clauses and directives of the user's files, each with the goals that it calls.

use chr_core::{Atom, Clause, Rule, Term};

use crate::load::Collected;
use crate::load::{Goal, Walker};
use crate::reader::Written;

#[derive(Clone, Copy)]
pub(super) enum Owner<'a> {
    Rule(&'a Rule),
    Clause(&'a Clause),
    /// A goal that runs when the program starts.
    Directive(&'a Term),
    /// The goal of `initialization(Goal, main)`.
    Main(&'a Term),
}

pub(super) struct Body<'a> {
    pub(super) owner: Owner<'a>,
    pub(super) written: &'a Written,
    pub(super) module: Atom,
    /// The goals in the order written, a rule's guard first.
    pub(super) goals: Vec<Goal<'a>>,
    /// Whether one of the goals is a variable, so that `goals` is not all that runs.
    pub(super) calls_variable: bool,
}

impl<'a> Owner<'a> {
    /// The heads of a rule, or the head of a clause.
    pub(super) fn heads(self) -> Vec<&'a Term> {
        match self {
            Owner::Rule(rule) => rule.heads.iter().map(|head| &head.pattern).collect(),
            Owner::Clause(clause) => vec![&clause.head],
            Owner::Directive(_) | Owner::Main(_) => Vec::new(),
        }
    }

    /// The terms that are run as goals.
    pub(super) fn parts(self) -> impl Iterator<Item = &'a Term> {
        let (guard, body) = match self {
            Owner::Rule(rule) => (Some(&rule.guard), &rule.body),
            Owner::Clause(clause) => (None, &clause.body),
            Owner::Directive(goal) | Owner::Main(goal) => (None, goal),
        };
        guard.into_iter().chain([body])
    }
}

pub(super) fn of(collected: &Collected) -> Vec<Body<'_>> {
    let rules = (collected.rules.iter()).map(|it| {
        (
            it.file,
            &it.written,
            it.value.module,
            Owner::Rule(&it.value),
        )
    });
    let clauses = (collected.clauses.iter()).map(|it| {
        (
            it.file,
            &it.written,
            it.value.module,
            Owner::Clause(&it.value),
        )
    });
    let directives = (collected.directives.iter()).map(|it| {
        (
            it.file,
            &it.written,
            Atom::USER,
            Owner::Directive(&it.value.goal),
        )
    });
    let main = (collected.main.iter()).map(|it| {
        (
            it.file,
            &it.written,
            Atom::USER,
            Owner::Main(&it.value.goal),
        )
    });
    let mut walker = Walker::new(collected);
    let all = rules.chain(clauses).chain(directives).chain(main);
    all.filter(|(file, ..)| !collected.files[*file].is_library)
        .map(|(_, written, module, owner)| {
            let calls = walker.calls(owner.parts().map(|part| (module, part, 0)));
            Body {
                owner,
                written,
                module,
                goals: calls.goals,
                calls_variable: !calls.variables.is_empty(),
            }
        })
        .collect()
}
