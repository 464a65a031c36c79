//! The names that variables have in the clauses that posted their goals.

use chr_core::{Atom, Term, Var};
use hashbrown::HashMap;

use super::case::Entry;

/// A function from a place, such as `shelf.chr:4:1`, to the clause or rule there, with its variables' source names.
pub type ClauseAt<'a> = &'a dyn Fn(&str) -> Option<Term>;

/// Finds the source name of each variable of the entries. A name that stands for several variables, as in a recursive
/// clause, is left out.
pub(super) fn local_names(entries: &[Entry], clause_at: ClauseAt<'_>) -> Vec<(Var, Atom)> {
    let (mut places, mut by_place) = (Vec::new(), HashMap::<&str, Vec<&Entry>>::new());
    for (place, entry) in entries
        .iter()
        .filter_map(|it| Some((it.place.as_deref()?, it)))
    {
        let posted = by_place.entry(place).or_insert_with(|| {
            places.push(place);
            Vec::new()
        });
        posted.push(entry);
    }
    let clauses = places
        .into_iter()
        .filter_map(|place| Some((clause_at(place)?, &by_place[place])));
    let mut names: Vec<(Var, Atom)> = clauses
        .flat_map(|(clause, posted)| in_clause(&clause, posted))
        .collect();
    let mut owners = HashMap::new();
    for &(variable, name) in &names {
        let owner = owners.entry(name).or_insert(Some(variable));
        *owner = owner.filter(|&it| it == variable);
    }
    names.retain(|(_, name)| owners[name].is_some() && !name.as_str().starts_with('_'));
    names
}

/// Finds names in one clause. Each call is paired with the written goal in the same position among those of its name,
/// or else with the only one that matches.
fn in_clause(clause: &Term, posted: &[&Entry]) -> Vec<(Var, Atom)> {
    let mut by_name: Vec<&Entry> = posted.to_vec();
    by_name.sort_by_key(|it| it.goal.parts().map(|(name, _)| name));
    let mut names = Vec::new();
    for calls in by_name.chunk_by(|a, b| a.goal.functor() == b.goal.functor()) {
        let functor = calls[0].goal.functor();
        let has_name = |goal: &&Term| goal.functor().map(|it| it.0) == functor.map(|it| it.0);
        let goals: Vec<&Term> = clause.subterms().filter(has_name).collect();
        // The name is also passed around, as to maplist/2, so a call may be of no goal that is written.
        if goals.iter().any(|goal| goal.functor() != functor) {
            continue;
        }
        let in_order = goals
            .iter()
            .zip(calls)
            .map(|(goal, call)| matching(goal, call));
        match in_order.collect::<Option<Vec<_>>>() {
            Some(found) if goals.len() == calls.len() => names.extend(found.into_iter().flatten()),
            _ => names.extend(calls.iter().flat_map(|call| {
                let mut fitting = goals.iter().filter_map(|goal| matching(goal, call));
                fitting
                    .next()
                    .filter(|_| fitting.next().is_none())
                    .unwrap_or_default()
            })),
        }
    }
    names
}

/// Matches a written goal against a call, and returns the names that it gives to the call's variables.
fn matching(written: &Term, call: &Entry) -> Option<Vec<(Var, Atom)>> {
    let (mut names, mut pending) = (Vec::new(), vec![(written, &call.goal)]);
    while let Some((written, called)) = pending.pop() {
        match (written, called, called.parts()) {
            (Term::Var(local), Term::Var(copy), _) => {
                if let Term::Var(variable) = call.slots.get(copy)?.value {
                    names.extend(local.name().map(|name| (variable, name)));
                }
            }
            (Term::Var(_), ..) => {}
            (Term::Compound(_), ..) if written.functor() == called.functor() => {
                pending.extend(written.args().iter().zip(called.args()));
            }
            (.., Some((":", [_, plain]))) => pending.push((written, plain)),
            _ if written == called => {}
            _ => return None,
        }
    }
    Some(names)
}
