//! Reads the journal of `library(clpfd)`, as `rules/why/propagators.pl` keeps it, into a case.

use chr_core::{Term, Var};
use hashbrown::{HashMap, HashSet};

use super::case::{Case, Entry, Kind, Slot, Solver, items, named_values, text_of};

/// Whether a case has an entry for the value of each variable that has one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Values {
    /// Only for the values that a unification or a search is known to have given.
    Stated,
    /// Also for the rest. Most follow from the constraints, but a rule or a delayed goal may have given some.
    All,
}

/// Whether a copy of a journal is one of `library(clpfd)`.
pub(super) fn is_journal(copy: &Term) -> bool {
    matches!(copy.parts(), Some(("fd_failure", _)))
}

/// Whether a copy has only the goal that failed, since the rest was too costly to make.
pub(super) fn is_partial(copy: &Term) -> bool {
    is_journal(copy) && copy.args().get(1) == Some(&Term::atom("left_out"))
}

pub(super) fn read(copy: &Term, wanted: Values) -> Option<Case> {
    let copy = with_origins(copy);
    let [failed, journal, names, pairs] = copy.args() else {
        return None;
    };
    let pairs = items(pairs).into_iter().filter_map(|it| match it.args() {
        [Term::Var(variable), value] => Some((*variable, value)),
        _ => None,
    });
    let pairs: Vec<(Var, &Term)> = pairs.collect();
    let values: HashMap<Var, &Term> = pairs.iter().copied().collect();
    let value_entry = |variable: Var, place: Option<String>| {
        let sides = [Term::Var(variable), (*values.get(&variable)?).clone()];
        Some(entry(Kind::Constraint, Term::compound("=", sides), place))
    };

    let (mut called, mut stated) = (Vec::new(), Vec::new());
    if wanted == Values::All {
        let mut seen = HashSet::new();
        let variables = pairs.iter().rev().map(|it| it.0);
        let distinct = variables.filter(|it| seen.insert(*it));
        stated.extend(distinct.filter_map(|it| value_entry(it, None)));
    }
    for term in items(journal).into_iter().rev() {
        let (call, open) = read_entry(term, &values)?;
        if call.kind == Kind::Search {
            let chosen = open.into_iter();
            stated.extend(chosen.filter_map(|it| value_entry(it, call.place.clone())));
        } else {
            stated.push(call.clone());
        }
        called.push(call);
    }
    let (failed, _) = read_entry(failed, &values)?;
    called.push(failed.clone());
    // A unification is not written as such in its clause, so it can tell nothing about the clause's names.
    called.retain(|it| !matches!(it.goal.parts(), Some(("=", _))));
    stated.push(failed);
    for (number, entry) in stated.iter_mut().enumerate() {
        entry.number = number;
    }
    Some(Case {
        solver: Solver::Clpfd,
        failed: stated.last()?.clone(),
        entries: Case::parts_of(&stated),
        called,
        is_unlocked: false,
        names: named_values(names),
        sources: Vec::new(),
    })
}

/// The copy, with each variable replaced by the one whose domain it took over.
fn with_origins(copy: &Term) -> Term {
    let journal = copy.args().get(1).map(items).unwrap_or_default();
    let entries = journal.into_iter().chain(copy.args().first());
    let pairs = entries.filter_map(|it| it.args().get(3)).flat_map(items);
    let origins: HashMap<Var, Var> = pairs
        .filter_map(|pair| match pair.args() {
            [Term::Var(origin), Term::Var(heir)] if origin != heir => Some((*heir, *origin)),
            _ => None,
        })
        .collect();
    copy.map_variables(|it| Term::Var(origins.get(&it).copied().unwrap_or(it)))
}

/// An entry, with the variables that were unbound when its goal was called.
fn read_entry(term: &Term, values: &HashMap<Var, &Term>) -> Option<(Entry, Vec<Var>)> {
    let [kind, goal, open, _, place] = term.args() else {
        return None;
    };
    let open: Vec<Var> = open.variables().collect();
    let parameters = goal.subterms().flat_map(parameters);
    let mut fixed: HashSet<Var> = parameters.flat_map(Term::variables).collect();
    open.iter().for_each(|it| _ = fixed.remove(it));
    let goal = goal.map_variables(|it| match values.get(&it) {
        Some(&value) if fixed.contains(&it) => value.clone(),
        _ => Term::Var(it),
    });
    Some((entry(Kind::read(kind)?, goal, text_of(place)), open))
}

/// The arguments in which a variable is not allowed, or does not mean what its value does. A variable that had its
/// value before the call keeps it there.
fn parameters(term: &Term) -> impl Iterator<Item = &Term> {
    let positions: &[usize] = match term.parts().map(|(name, args)| (name, args.len())) {
        Some(("scalar_product", 4) | ("labeling", 2)) => &[0],
        Some(("in" | "ins" | "in_set" | "tuples_in" | "cumulative" | "global_cardinality", 2)) => {
            &[1]
        }
        Some(("global_cardinality" | "automaton", 3)) => &[1, 2],
        Some(("task", 5)) => &[1, 3],
        Some(("automaton", 8)) => &[3, 4, 6],
        Some(("fd_propagator", 3)) => &[0, 2],
        _ => &[],
    };
    positions.iter().map(|&it| &term.args()[it])
}

/// An entry whose variables stand for themselves.
fn entry(kind: Kind, goal: Term, place: Option<String>) -> Entry {
    let slot = |variable: Var| {
        let value = Term::Var(variable);
        (variable, Slot { value, name: None })
    };
    Entry {
        kind,
        slots: goal.variables().map(slot).collect(),
        goal,
        taken: Vec::new(),
        place,
        number: 0,
    }
}
