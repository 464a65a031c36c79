//! The names that variables have in the clauses that posted their goals.

use chr_core::{Atom, Term};
use hashbrown::{HashMap, HashSet};

use super::case::Entry;

/// A function from a place, such as `shelf.chr:4:1`, to the clause or rule there, with its variables' source names.
pub type ClauseAt<'a> = &'a dyn Fn(&str) -> Option<Term>;

/// Finds the source name of each variable of the entries, and of each list of them. A name that stands for several, as
/// in a recursive clause, is left out.
pub(super) fn local_names(entries: &[Entry], clause_at: ClauseAt<'_>) -> Vec<(Atom, Term)> {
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
    let mut names: Vec<(Atom, Term)> = clauses
        .flat_map(|(clause, posted)| in_clause(&clause, posted))
        .collect();
    let mut owners = HashMap::new();
    for (name, value) in &names {
        let owner = owners.entry(*name).or_insert(Some(value));
        *owner = owner.filter(|&it| it == value);
    }
    let mut unique: HashSet<Atom> = owners
        .into_iter()
        .filter_map(|(name, it)| it.map(|_| name))
        .collect();
    names.retain(|(name, _)| unique.remove(name) && !name.as_str().starts_with('_'));
    names
}

/// Finds names in one clause. Each call is paired with the written goal in the same position among those of its name,
/// or else with the only one that matches.
fn in_clause(clause: &Term, posted: &[&Entry]) -> Vec<(Atom, Term)> {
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
fn matching(written: &Term, call: &Entry) -> Option<Vec<(Atom, Term)>> {
    let (mut names, mut pending) = (Vec::new(), vec![(written, &call.goal)]);
    while let Some((written, called)) = pending.pop() {
        match (written, called, called.parts()) {
            (Term::Var(local), ..)
                if matches!(called, Term::Var(_)) || called.as_list().is_some() =>
            {
                let value = called.map_variables(|copy| match call.slots.get(&copy) {
                    Some(slot) if matches!(slot.value, Term::Var(_)) => slot.value.clone(),
                    _ => Term::NIL,
                });
                names.extend(local.name().filter(|_| !value.is_ground()).zip(Some(value)));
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
