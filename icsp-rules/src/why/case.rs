//! A case: the journal at the moment of a failure, as goals of which any subset can be run again.

use chr_core::{Atom, FromTerm, Term, Var};
use hashbrown::{HashMap, HashSet};

use crate::sources::Frozen;

/// The library whose goals a case has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Solver {
    Icsp,
    Clpfd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Constraint,
    /// The domain of one variable.
    Domain,
    /// A goal on the contents of sets. Leaving one out could make a set smaller, so every trial includes it.
    Sets,
    /// `kac_unlock` or `fd_propagate`.
    Consistency,
    /// A labelling or an optimisation.
    Search,
    /// No goal of the solver, but a unification that woke it.
    Binding,
}

/// A variable of a goal at the time of its call.
#[derive(Clone)]
pub(super) struct Slot {
    /// The variable's value at the time of the failure.
    pub(super) value: Term,
    pub(super) name: Option<Atom>,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) kind: Kind,
    /// The goal as it was called. Its variables are the keys of `slots`.
    pub(super) goal: Term,
    pub(super) slots: HashMap<Var, Slot>,
    /// The goal's subterms that look like arithmetic, but are values that a variable had taken.
    pub(super) taken: Vec<Term>,
    pub(super) place: Option<String>,
    /// The entry's position in the journal. The entries that are split from one domain share it.
    pub(super) number: usize,
}

pub(super) struct Case {
    pub(super) solver: Solver,
    pub(super) failed: Entry,
    /// The journal as it was, and the goal that failed.
    pub(super) called: Vec<Entry>,
    /// The constraints, domains and goals on sets, oldest first. The goal that failed is the last, if it is one.
    pub(super) entries: Vec<Entry>,
    /// Whether `kac_unlock` had been called.
    pub(super) is_unlocked: bool,
    /// The query's variables with their values.
    pub(super) names: Vec<(Atom, Term)>,
    pub(super) sources: Vec<(Var, Frozen)>,
}

pub(super) fn items(list: &Term) -> Vec<&Term> {
    list.list_prefix().0
}

/// The text of a string. A journal has `[]` where there is none.
pub(super) fn text_of(term: &Term) -> Option<String> {
    match term {
        Term::String(text) => Some(text.to_string()),
        _ => None,
    }
}

/// Reads a list of `Name = Value`.
pub(super) fn named_values(list: &Term) -> Vec<(Atom, Term)> {
    let read = |pair: &Term| Some((pair.args().first()?.as_atom()?, pair.args().get(1)?.clone()));
    items(list).into_iter().filter_map(read).collect()
}

/// The sets in a copy of the journal, with their numbers, oldest first.
pub(super) fn sets(copy: &Term) -> impl Iterator<Item = (Var, u64)> {
    let pairs = match copy.parts() {
        Some(("failure", [.., sets])) => items(sets),
        _ => Vec::new(),
    };
    pairs.into_iter().filter_map(|pair| match pair.args() {
        [number, Term::Var(set)] => Some((*set, u64::from_term(number).ok()?)),
        _ => None,
    })
}

impl Kind {
    pub(super) fn read(name: &Term) -> Option<Kind> {
        Some(match name.as_atom()?.as_str() {
            "constraint" | "propagator" => Kind::Constraint,
            "domain" => Kind::Domain,
            "sets" => Kind::Sets,
            "consistency" => Kind::Consistency,
            "search" => Kind::Search,
            _ => Kind::Binding,
        })
    }
}

impl Entry {
    fn read(term: &Term, number: usize) -> Option<Entry> {
        let [kind, goal, slots, taken, place] = term.args() else {
            return None;
        };
        let slot = |slot: &Term| match slot.args() {
            [Term::Var(copy), value, name] => {
                let name = name.as_atom().filter(|_| *name != Term::NIL);
                let value = value.clone();
                Some((*copy, Slot { value, name }))
            }
            _ => None,
        };
        Some(Entry {
            kind: Kind::read(kind)?,
            goal: goal.clone(),
            slots: items(slots).into_iter().map(slot).collect::<Option<_>>()?,
            taken: items(taken).into_iter().cloned().collect(),
            place: text_of(place),
            number,
        })
    }

    /// Splits a domain entry into one entry for each variable. A ground item in a named set may have added an
    /// element, so it counts as a goal on sets.
    fn split(self) -> Vec<Entry> {
        let parts = match self.goal.parts() {
            _ if self.kind != Kind::Domain => return vec![self],
            Some((name @ ("::" | "ins"), [many, set]))
                if !many.is_ground() && many.as_list().is_some() =>
            {
                let part = |item: &Term| {
                    // A list of one, since the item may be a list itself.
                    let goal = Term::compound(name, [Term::list([item.clone()]), set.clone()]);
                    let slots = goal.variables().map(|it| (it, self.slots[&it].clone()));
                    Entry {
                        slots: slots.collect(),
                        goal,
                        taken: self.taken.clone(),
                        place: self.place.clone(),
                        ..self
                    }
                };
                items(many).into_iter().map(part).collect()
            }
            _ => vec![self],
        };
        let classified = |mut part: Entry| {
            if part.variables().is_empty() && !part.sets().is_empty() {
                part.kind = Kind::Sets;
            } else if part.is_on_field() {
                part.kind = Kind::Constraint;
            }
            part
        };
        parts.into_iter().map(classified).collect()
    }

    /// Whether this domain is for a field of a variable, which makes it a constraint on the variable.
    fn is_on_field(&self) -> bool {
        let is_field = |part: &Term| matches!(part.parts(), Some(("field", [_, _])));
        self.goal
            .args()
            .first()
            .is_some_and(|it| !it.is_ground() && it.subterms().any(is_field))
    }

    fn unbound_in(&self, part: &Term) -> Vec<Var> {
        let values = part.variables().filter_map(|it| self.slots.get(&it));
        let mut seen = HashSet::new();
        let variables = values.flat_map(|slot| slot.value.variables());
        variables.filter(|it| seen.insert(*it)).collect()
    }

    /// The entry's unbound variables, other than sets.
    pub(super) fn variables(&self) -> Vec<Var> {
        match (self.kind, self.goal.args()) {
            (Kind::Domain, [variable, _]) => self.unbound_in(variable),
            (Kind::Sets, _) => Vec::new(),
            _ => self.unbound_in(&self.goal),
        }
    }

    pub(super) fn sets(&self) -> Vec<Var> {
        match (self.kind, self.goal.args()) {
            (Kind::Domain, [_, set]) => self.unbound_in(set),
            (Kind::Sets, _) => self.unbound_in(&self.goal),
            _ => Vec::new(),
        }
    }

    /// The goal followed by the bindings that came after it. They are not substituted, since a written value may be
    /// read as arithmetic.
    pub(super) fn replay(&self) -> Term {
        let mut bindings = Vec::new();
        let goal = self.goal.map_variables(|it| match self.slots.get(&it) {
            Some(Slot { value, .. }) if matches!(value, Term::Var(_)) => value.clone(),
            Some(Slot { value, .. }) => {
                bindings.push(Term::compound("=", [Term::Var(it), value.clone()]));
                Term::Var(it)
            }
            None => Term::Var(it),
        });
        let taken = self
            .taken
            .iter()
            .map(|it| Term::compound("taken", [it.clone()]));
        Term::conjunction(taken.chain([goal]).chain(bindings))
    }
}

impl Case {
    pub(super) fn read(copy: &Term, sources: Vec<Option<Frozen>>) -> Option<Case> {
        let [failed, journal, names, _] = copy.args() else {
            return None;
        };
        let oldest_first = items(journal).into_iter().rev().chain([failed]).zip(0..);
        let entries = oldest_first.map(|(term, number)| Entry::read(term, number));
        let entries: Vec<Entry> = entries.collect::<Option<_>>()?;
        let sources = sets(copy).zip(sources);
        Some(Case {
            solver: Solver::Icsp,
            failed: entries.last()?.clone(),
            is_unlocked: entries.iter().any(|it| it.kind == Kind::Consistency),
            entries: Case::parts_of(&entries),
            called: entries,
            names: named_values(names),
            sources: sources
                .filter_map(|((set, _), it)| Some((set, it?)))
                .collect(),
        })
    }

    /// The entries that a conflict can have, with a domain for each variable.
    pub(super) fn parts_of(called: &[Entry]) -> Vec<Entry> {
        called
            .iter()
            .filter(|it| matches!(it.kind, Kind::Constraint | Kind::Domain | Kind::Sets))
            .cloned()
            .flat_map(Entry::split)
            .collect()
    }

    /// The positions of the entries of some kinds.
    pub(super) fn positions(&self, kinds: &[Kind]) -> Vec<usize> {
        let all = 0..self.entries.len();
        all.filter(|&it| kinds.contains(&self.entries[it].kind))
            .collect()
    }

    /// The variables that take their values from a source, whether at once or through other sets.
    pub(super) fn fed_by(&self, source: usize) -> HashSet<Var> {
        let on_sets = self.positions(&[Kind::Domain, Kind::Sets]);
        let has_set = |&it: &usize| self.entries[it].sets().contains(&self.sources[source].0);
        let groups = linked(&on_sets, |it| self.entries[it].sets()).into_iter();
        let fed = groups.filter(|it| it.iter().any(has_set)).flatten();
        fed.flat_map(|it| self.entries[it].variables()).collect()
    }

    /// The entries at these positions, with those that were split from one domain joined again.
    pub(super) fn joined(&self, positions: &[usize]) -> Vec<Entry> {
        let entries: Vec<&Entry> = positions.iter().map(|&it| &self.entries[it]).collect();
        let join = |parts: &[&Entry]| {
            let mut whole = parts[0].clone();
            if let ([_, _, ..], Some((name, [_, set]))) = (parts, parts[0].goal.parts()) {
                let many = parts
                    .iter()
                    .flat_map(|it| items(&it.goal.args()[0]))
                    .cloned();
                whole.goal = Term::compound(name, [Term::list(many), set.clone()]);
                whole.slots = parts.iter().flat_map(|it| it.slots.clone()).collect();
            }
            whole
        };
        entries
            .chunk_by(|a, b| a.number == b.number)
            .map(join)
            .collect()
    }
}

/// Partitions things into connected components, where a shared variable connects two. Each component is sorted, and
/// that of the last thing comes first.
pub(super) fn linked(things: &[usize], variables: impl Fn(usize) -> Vec<Var>) -> Vec<Vec<usize>> {
    let mut users: HashMap<Var, Vec<usize>> = HashMap::new();
    for &thing in things {
        for variable in variables(thing) {
            users.entry(variable).or_default().push(thing);
        }
    }
    let (mut seen, mut groups) = (HashSet::new(), Vec::new());
    for &first in things.iter().rev() {
        let (mut group, mut pending) = (Vec::new(), vec![first]);
        while let Some(thing) = pending.pop() {
            if seen.insert(thing) {
                group.push(thing);
                pending.extend(
                    variables(thing)
                        .iter()
                        .filter_map(|it| users.remove(it))
                        .flatten(),
                );
            }
        }
        group.sort_unstable();
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}

/// The wanted things and all that are linked to them, in ascending order.
pub(super) fn linked_to(
    things: &[usize],
    variables: impl Fn(usize) -> Vec<Var>,
    is_wanted: impl Fn(&usize) -> bool,
) -> Vec<usize> {
    let groups = linked(things, variables).into_iter();
    let mut found: Vec<usize> = groups
        .filter(|it| it.iter().any(&is_wanted))
        .flatten()
        .collect();
    found.sort_unstable();
    found
}
