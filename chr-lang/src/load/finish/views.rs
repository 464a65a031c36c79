//! Validates how a program uses its views. The errors of a view's own clauses come from building the program.

use chr_core::{Atom, BuildError, Indicator, ProgramBuilder, Term, Var, ViewClause};
use hashbrown::HashSet;

use super::purity::impure_goals;
use crate::Diagnostic;
use crate::forms::names::{indicator, unqualified};
use crate::load::state::collected::Collected;
use crate::load::state::goals::Walker;
use crate::load::state::item::Item;
use crate::suggest::nearest_functor;

pub(super) fn add_views(collected: &Collected, builder: &mut ProgramBuilder) {
    let views = &collected.views;
    views
        .declared
        .iter()
        .for_each(|it| _ = builder.view(it.value));
    views
        .clauses
        .iter()
        .for_each(|it| _ = builder.view_clause(it.value.clone()));
    views
        .listeners
        .iter()
        .for_each(|&it| _ = builder.report_losses_to(it));
}

/// The diagnostic for an error in building that is about a part of a view's clause or of a rule.
pub(super) fn located(collected: &Collected, error: &BuildError) -> Option<Diagnostic> {
    let clauses = collected
        .views
        .clauses
        .iter()
        .map(|it| (&it.value.place, &it.written));
    let rules = collected
        .rules
        .iter()
        .map(|it| (&it.value.place, &it.written));
    let part = error.part.as_ref()?;
    let (_, written) = clauses.chain(rules).rfind(|it| *it.0 == error.place)?;
    let diagnostic =
        Diagnostic::error("bad-view", &error.message).with_optional_help(error.help.clone());
    Some(written.locate(part, diagnostic))
}

pub(super) fn validate(collected: &Collected) -> Vec<Diagnostic> {
    if collected.views.declared.is_empty() {
        return Vec::new();
    }
    let views: HashSet<Indicator> = collected.views.declared.iter().map(|it| it.value).collect();
    let mut found = calls(collected, &views);
    found.extend(other_definitions(collected));
    found.extend(lost_heads(collected, &views));
    found.extend(impure_goals(collected));
    found.extend(
        collected
            .views
            .clauses
            .iter()
            .flat_map(|it| late_groups(collected, it)),
    );
    found
}

/// An error for each goal that calls a view.
fn calls(collected: &Collected, views: &HashSet<Indicator>) -> Vec<Diagnostic> {
    let is_tried = |it: &&Item<chr_core::Rule>| it.value.heads.iter().any(|head| !head.passive);
    let rules = collected.rules.iter().filter(is_tried);
    let rules = rules.flat_map(|it| {
        [&it.value.guard, &it.value.body].map(|part| (it.file, &it.written, it.value.module, part))
    });
    let clauses = collected
        .clauses
        .iter()
        .map(|it| (it.file, &it.written, it.value.module, &it.value.body));
    let directives = collected.directives.iter().chain(&collected.main);
    let directives = directives.map(|it| (it.file, &it.written, Atom::USER, &it.value.goal));
    let (mut walker, mut found) = (Walker::new(collected), Vec::new());
    for (file, written, module, body) in rules.chain(clauses).chain(directives) {
        if collected.files[file].is_library {
            continue;
        }
        for goal in walker.goals(module, body) {
            if let Some(view) = collected
                .resolve(goal.called)
                .filter(|it| views.contains(it))
            {
                let error = Diagnostic::error(
                    "bad-view",
                    format!("`{view}` is a view, and cannot be called"),
                );
                let help = "to read it, make it a head or use `find_chr_constraint/1`; to give it a fact, add a clause \
                            with `<-` that reads a constraint";
                found.push(written.locate(goal.term, error.with_help(help)));
            }
        }
    }
    found
}

/// An error for each view that is also a predicate or a constraint.
fn other_definitions(collected: &Collected) -> Vec<Diagnostic> {
    let error = |view: &Item<Indicator>| {
        let name = view.value;
        let error = |kind: &str| {
            Diagnostic::error(
                "bad-view",
                format!("`{name}` is a view, and cannot also {kind}"),
            )
        };
        if collected.defined_in.contains_key(&name) {
            let is_its = |it: &&Item<chr_core::Clause>| {
                it.value
                    .head
                    .functor()
                    .map(|own| indicator(it.value.module, own))
                    == Some(name)
            };
            let clause = collected.clauses.iter().find(is_its)?;
            let help = "write its clauses as `Head <- Body`, and a fact as `Head <- true`";
            return Some(clause.locate(
                &clause.value.head,
                error("have Prolog clauses").with_help(help),
            ));
        }
        let as_view = collected
            .views
            .declared
            .iter()
            .filter(|it| it.value == name)
            .count();
        let kind = match collected
            .declarations
            .iter()
            .filter(|it| it.0 == name)
            .count()
            > as_view
        {
            true => "be declared with `chr_constraint`",
            false => collected
                .open
                .contains(&name)
                .then_some("be dynamic or multifile")?,
        };
        Some(view.locate(&Term::Atom(name.name), error(kind)))
    };
    collected.views.declared.iter().filter_map(error).collect()
}

/// An error for each head `lost(Fact)` that no view's fact could match.
fn lost_heads(collected: &Collected, views: &HashSet<Indicator>) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let listeners = collected
        .rules
        .iter()
        .filter(|it| collected.views.listeners.contains(&it.value.module));
    for rule in listeners.filter(|it| it.value.heads.iter().any(|head| !head.passive)) {
        for head in &rule.value.heads {
            let Some(("lost", [fact])) = head.pattern.parts() else {
                continue;
            };
            let named = fact.functor().map(|it| indicator(rule.value.module, it));
            let resolved = named.and_then(|it| collected.resolve(it));
            if matches!(fact, Term::Var(_)) || resolved.is_some_and(|it| views.contains(&it)) {
                continue;
            }
            let shown = named.map_or(fact.to_string(), |it| it.in_module(Atom::USER).to_string());
            let error = Diagnostic::error(
                "bad-view",
                format!("`{shown}` is not a view, so it is never lost"),
            );
            let known = views.iter().map(|it| (it.name, it.arity));
            let help = match fact.functor().and_then(|it| nearest_functor(it, known)) {
                Some(known) if resolved.is_none() => format!("did you mean `{known}`?"),
                _ => "`lost/1` is called for the facts of views; to hear of a constraint that goes, give it a view".into(),
            };
            found.push(rule.locate(fact, error.with_help(help)));
        }
    }
    found
}

/// A warning for each variable that looks like the group of an aggregate, but is bound only after it.
fn late_groups(collected: &Collected, item: &Item<ViewClause>) -> Vec<Diagnostic> {
    let (clause, mut found) = (&item.value, Vec::new());
    let goals = clause.body.conjuncts();
    let is_constraint = |goal: &&&Term| {
        let (module, goal) = unqualified(clause.module, goal);
        let called = goal
            .functor()
            .and_then(|it| collected.resolve(indicator(module, it)));
        called.is_some_and(|it| collected.is_constraint.contains(&it))
    };
    for (position, goal) in goals.iter().enumerate() {
        let Some(("aggregate_all", [operation, inner, result])) = goal.parts() else {
            continue;
        };
        let has = |term: &Term, variable: Var| term.variables().any(|it| it == variable);
        let binds = |goal: &Term, variable| match goal.parts() {
            Some(("aggregate_all", [_, _, result])) => has(result, variable),
            Some(("\\+", [_])) => false,
            _ => has(goal, variable),
        };
        let is_late = |&variable: &Var| {
            !goals[..position].iter().any(|it| binds(it, variable))
                && !has(operation, variable)
                && !has(result, variable)
                && goals[position + 1..]
                    .iter()
                    .filter(is_constraint)
                    .any(|it| has(it, variable))
        };
        if let Some(variable) = inner.variables().find(is_late) {
            let message = format!(
                "`{variable}` is bound only after this aggregate, which is therefore over all its values"
            );
            let help = format!(
                "to group by `{variable}`, put the goal that binds it first; if not, write `_` inside the aggregate"
            );
            found.push(item.locate(
                goal,
                Diagnostic::warning("ungrouped-aggregate", message).with_help(help),
            ));
        }
    }
    found
}
