//! Names of rules that have become part of a head, because `@` has been made to bind tightly.

use chr_core::{Rule, Term};
use hashbrown::HashSet;

use super::checker::Checker;
use crate::Diagnostic;
use crate::diagnostic::abridged;

fn is_at(term: &Term) -> bool {
    matches!(term.parts(), Some(("@", [_, _])))
}

/// The `Name @ Argument` that the first argument of an unnamed rule starts with.
fn swallowed(rule: &Rule) -> Option<&Term> {
    let head = &rule
        .heads
        .first()
        .filter(|head| rule.name.is_none() && !is_at(&head.pattern))?
        .pattern;
    std::iter::successors(Some(head), |term| term.args().first()).find(|term| is_at(term))
}

impl Checker<'_> {
    pub(super) fn swallowed_names(&mut self) {
        let collected = self.collected;
        let is_users = |file: usize| !collected.files[file].is_library;
        let suspects = collected.rules.iter().filter(|rule| is_users(rule.file));
        let suspects: Vec<_> = suspects
            .filter_map(|rule| Some((rule, swallowed(&rule.value)?)))
            .collect();
        if suspects.is_empty() {
            return;
        }
        // A file that builds such terms may well match them.
        let bodies = collected
            .rules
            .iter()
            .map(|rule| (rule.file, &rule.value.body));
        let terms = bodies.chain(
            collected
                .clauses
                .iter()
                .map(|clause| (clause.file, &clause.written.term)),
        );
        let using: HashSet<usize> = terms
            .filter(|(_, term)| term.subterms().any(is_at))
            .map(|(file, _)| file)
            .collect();
        for (rule, part) in suspects
            .into_iter()
            .filter(|(rule, _)| !using.contains(&rule.file))
        {
            if let Some(help) = collected.clash_help(&rule.written) {
                let message = format!(
                    "`{}` is read as part of the head, not as the rule's name",
                    abridged(&part.args()[0])
                );
                self.found.push(rule.locate(
                    part,
                    Diagnostic::warning("operator-clash", message).with_help(help),
                ));
            }
        }
    }
}
