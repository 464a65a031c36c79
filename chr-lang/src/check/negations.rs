//! `\+ Constraint` as a goal, which adds the constraint where its author meant to ask whether it is absent.

use chr_core::{Indicator, Term};
use hashbrown::HashSet;

use super::bodies::{Body, Owner};
use super::checker::{Checker, shown};
use crate::Diagnostic;
use crate::forms::names::indicator;

/// The goal that a goal negates.
fn negated(goal: &Term) -> Option<&Term> {
    match goal.parts()? {
        ("\\+" | "not", [inner]) => Some(inner),
        _ => None,
    }
}

/// Whether a goal is there to fail, always or as a test.
fn may_fail(goal: &Term) -> bool {
    negated(goal).is_some()
        || matches!(
            goal.parts(),
            Some(
                ("fail" | "false", [])
                    | (
                        "=:=" | "=\\=" | "<" | ">" | "=<" | ">=" | "==" | "\\==" | "\\=",
                        [_, _]
                    )
            )
        )
}

impl Checker<'_> {
    pub(super) fn negated_constraints(&mut self, bodies: &[Body]) {
        let refutable = self.refutable(bodies);
        for body in bodies {
            let in_guard = match body.owner {
                Owner::Rule(rule) => Vec::from_iter(rule.guard.subterms().map(std::ptr::from_ref)),
                Owner::Clause(_) => Vec::new(),
                // A directive's constraints are undone anyway, so a negation there tests the rules.
                Owner::Directive(_) | Owner::Main(_) => continue,
            };
            let mut is_negated = false;
            for [outer, inner] in body.goals.windows(2).filter_map(|it| it.first_chunk::<2>()) {
                let is_negation =
                    negated(outer.term).is_some_and(|it| std::ptr::eq(it, inner.term));
                // `\+ \+ Goal` runs a goal and undoes it. A guard's constraints have a finding of their own.
                let is_meant = std::mem::replace(&mut is_negated, is_negation)
                    || in_guard.contains(&std::ptr::from_ref(outer.term));
                let constraint = self
                    .constraint(inner.called)
                    .filter(|_| is_negation && !is_meant);
                let is_slip = |it: &Indicator| {
                    !refutable.contains(it)
                        && !self.collected.is_library(it.module)
                        && !self.collected.views.has(*it)
                };
                if let Some(constraint) = constraint.filter(is_slip) {
                    self.found
                        .push(body.written.locate(outer.term, finding(constraint)));
                }
            }
        }
    }

    /// The constraints whose call a rule can refuse, so that `\+` may well ask whether one is consistent or true.
    fn refutable(&self, bodies: &[Body]) -> HashSet<Indicator> {
        let rules = bodies.iter().filter(|it| match it.owner {
            Owner::Rule(rule) => rule.body.subterms().any(may_fail),
            _ => false,
        });
        let heads = rules.flat_map(|it| it.owner.heads().into_iter().map(|head| (it.module, head)));
        let named = heads.filter_map(|(module, head)| Some(indicator(module, head.functor()?)));
        named.filter_map(|it| self.constraint(it)).collect()
    }
}

fn finding(constraint: Indicator) -> Diagnostic {
    let message = format!(
        "this adds `{}` to see whether that fails, and does not test that it is absent",
        shown(constraint)
    );
    let help = "a view of `library(views)` can say `\\+`, and follows the store; `\\+ find_chr_constraint(...)` looks once";
    Diagnostic::warning("negated-constraint", message).with_help(help)
}
