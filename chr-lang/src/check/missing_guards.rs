//! Tests at the start of a body, where a comma stands for the `|` of a guard.

use chr_core::{Rule, Term, Var};
use hashbrown::HashSet;

use super::checker::Checker;
use super::guards::inspected;
use super::patterns::is_true;
use crate::Diagnostic;
use crate::diagnostic::abridged;
use crate::fix::Suggestion;

fn is_test(goal: &Term) -> bool {
    match goal.parts() {
        Some(("is", _)) => false,
        Some(("\\=", [_, _])) => true,
        _ => !inspected(goal).is_empty(),
    }
}

/// Whether a body ends in a test, and so is a requirement or a question, which is meant to fail at times.
fn ends_in_test(body: &Term) -> bool {
    body.conjuncts().last().is_some_and(|goal| is_test(goal))
}

fn is_failure(goal: &Term) -> bool {
    matches!(goal.parts(), Some(("fail" | "false", [])))
}

/// The first goal of a body that opens with tests on the heads and then acts, and the conjunction whose comma ends
/// those tests.
fn opening_tests(rule: &Rule) -> Option<(&Term, &Term)> {
    let (",", [first, _]) = rule.body.parts()? else {
        return None;
    };
    let heads = rule.heads.iter().map(|head| &head.pattern);
    let in_heads: HashSet<Var> = heads.flat_map(Term::variables).collect();
    if !is_test(first) || !first.variables().any(|it| in_heads.contains(&it)) {
        return None;
    }
    let mut last = &rule.body;
    while let [_, rest] = last.args()
        && let Some((",", [next, _])) = rest.parts()
        && is_test(next)
    {
        last = rest;
    }
    (!ends_in_test(&rule.body)).then_some((first, last))
}

impl Checker<'_> {
    pub(super) fn missing_guards(&mut self) {
        let collected = self.collected;
        let unguarded = || {
            let rules = collected.rules.iter();
            rules.filter(|it| !collected.files[it.file].is_library && is_true(&it.value.guard))
        };
        // A constraint that some rule alone answers by failing is a question, and its other rules may answer so too.
        let answers =
            unguarded().filter(|it| ends_in_test(&it.value.body) || is_failure(&it.value.body));
        let questions: HashSet<_> = answers
            .filter_map(|rule| match &rule.value.heads[..] {
                [head] if head.removed => self.called(rule.value.module, &head.pattern),
                _ => None,
            })
            .collect();
        for rule in unguarded() {
            let Some((test, conjunction)) = opening_tests(&rule.value) else {
                continue;
            };
            let removed = rule.value.heads.iter().filter(|head| head.removed);
            let mut removed =
                removed.filter_map(|head| self.called(rule.value.module, &head.pattern));
            let always_fails = is_failure(&conjunction.args()[1]);
            if !always_fails && removed.any(|it| questions.contains(&it)) {
                continue;
            }
            // `true |` says that the test belongs to the body.
            let mut parts = rule.written.term.subterms();
            if parts.any(|part| matches!(part.parts(), Some(("|", [_, _])))) {
                continue;
            }
            let message = format!(
                "this test is in the body, so the query fails where `{}` is false",
                abridged(test)
            );
            let help = "to make it a guard, write `|` after it; if failure is meant, write `true |` before it";
            let fixes = [
                (conjunction, Suggestion::Rename("|".into())),
                (test, Suggestion::Prefix("true | ".into())),
            ];
            let fixes = fixes.iter().filter_map(|it| rule.written.fix(it.0, &it.1));
            let warning = Diagnostic::warning("missing-guard", message).with_help(help);
            self.found
                .push(rule.locate(test, warning).with_fixes(fixes));
        }
    }
}
