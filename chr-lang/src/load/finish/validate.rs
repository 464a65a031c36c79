//! Validates the program as a whole.

use chr_core::{Atom, Indicator, Rule, Term};
use hashbrown::HashSet;

use crate::Diagnostic;
use crate::fix::Suggestion;
use crate::forms::names::indicator;
use crate::load::state::collected::Collected;
use crate::load::state::item::Item;
use crate::suggest::nearest_functor;

/// The errors and warnings that can be found only when everything has been read, since a declaration may follow its
/// use.
pub(in crate::load) fn validate(collected: &Collected) -> Vec<Diagnostic> {
    let (mut diagnostics, mut reported) = (Vec::new(), HashSet::new());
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
                diagnostics.push(undeclared(collected, rule, &head.pattern, wanted));
            }
        }
    }
    for Item { value, written, .. } in &collected.tabled {
        let predicate = value.predicate;
        let kind = match collected.dynamic.contains(&predicate) {
            true => "dynamic",
            false if collected.is_constraint.contains(&predicate) => "a constraint",
            false => continue,
        };
        let error = Diagnostic::error(
            "not-offered",
            format!("`{predicate}` is {kind}, and so cannot be tabled"),
        );
        diagnostics.push(written.locate(
            &written.term,
            error.with_help("table a predicate that calls it"),
        ));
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
            if let Some(predicate) = predicate.filter(|it| {
                collected.is_constraint.contains(it)
                    && reported.insert(*it)
                    && !collected.views.has(*it)
            }) {
                let message =
                    format!("`{predicate}` is a constraint, and its clauses are tried before it");
                let help = "write a rule with `<=>`, or take it out of `chr_constraint`";
                diagnostics.push(clause.locate(
                    &clause.value.head,
                    Diagnostic::warning("constraint-clause", message).with_help(help),
                ));
            }
        }
    }
    diagnostics.extend(
        collected
            .modules
            .values()
            .flat_map(|module| module.types.validate()),
    );
    for signature in &collected.signatures {
        let types = &collected.modules[&signature.value.constraint.module].types;
        diagnostics.extend(
            signature
                .value
                .types
                .iter()
                .flat_map(|declared| types.unknown_in(declared, signature)),
        );
    }
    diagnostics
}

fn undeclared(
    collected: &Collected,
    rule: &Item<Rule>,
    head: &Term,
    wanted: Indicator,
) -> Diagnostic {
    if let Some(("\\+" | "not", [_])) = head.parts() {
        let error = Diagnostic::error(
            "negated-head",
            "a head cannot say that a constraint is absent",
        );
        let help = "a view can: import `library(views)`, write `unpaid(X) <- order(X), \\+ paid(X).` or the like, and make \
                    that the head";
        return rule.locate(head, error.with_help(help));
    }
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
    let error = Diagnostic::error(code, format!("`{shown}` is not declared as a constraint"));
    let error = if let Some(help) = collected.clash_help(&rule.written) {
        error.with_help(help)
    } else if wanted.arity == 1 && wanted.name == "lost" {
        error.with_help(
            "to hear of the facts that go from views, import `library(views)` above this rule",
        )
    } else if collected.defined_in.contains_key(&wanted) {
        error.with_help("it has clauses, and a predicate can be called only in a guard or a body")
    } else {
        let known = own().map(|known| (known.name, known.arity));
        match nearest_functor((wanted.name, wanted.arity), known) {
            Some(known) => error.did_you_mean(known, wanted.arity),
            None => error.with_help(format!("add `:- chr_constraint {shown}.`")),
        }
        .suggesting([Suggestion::Declare(wanted.name, wanted.arity)])
    };
    rule.locate(head, error)
}
