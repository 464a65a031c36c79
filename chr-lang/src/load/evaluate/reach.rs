//! Reachability: which names a goal may use, and which it may set. Arities and modules are not told apart.

use chr_core::{Atom, Term};
use hashbrown::{HashMap, HashSet};

use crate::forms::names::unqualified;
use crate::load::state::collected::Collected;
use crate::load::state::session::Session;

/// The built-ins that set what their first argument names.
const SETTERS: [&str; 8] = [
    "assert",
    "asserta",
    "assertz",
    "retract",
    "retractall",
    "nb_setval",
    "set_prolog_flag",
    "create_prolog_flag",
];

/// The bodies of the clauses so far, by the name of their predicate.
pub(in crate::load) struct Bodies<'c>(HashMap<Atom, Vec<&'c Term>>);

impl<'c> Bodies<'c> {
    pub(in crate::load) fn of(collected: &'c Collected) -> Bodies<'c> {
        let mut bodies = HashMap::<_, Vec<_>>::new();
        for clause in collected.clauses.iter().map(|it| &it.value) {
            if let Some(name) = name_of(&clause.head) {
                bodies.entry(name).or_default().push(&clause.body);
            }
        }
        Bodies(bodies)
    }

    /// Every part of the goals, of the bodies of the predicates that those name, and so on.
    fn parts(&self, goals: impl IntoIterator<Item = &'c Term>) -> Vec<&'c Term> {
        let (mut pending, mut seen) = (Vec::from_iter(goals), HashSet::new());
        let mut parts = Vec::new();
        while let Some(goal) = pending.pop() {
            for part in goal.subterms() {
                if let Some(name) = name_of(part).filter(|&name| seen.insert(name)) {
                    pending.extend(self.0.get(&name).into_iter().flatten());
                }
                parts.push(part);
            }
        }
        parts
    }

    /// The predicates, globals and flags that a goal may set. `None` stands for one whose name is computed.
    pub(in crate::load) fn set_by(&self, goal: &'c Term) -> HashSet<Option<Atom>> {
        let target = |part: &Term| {
            part.parts().filter(|(name, _)| SETTERS.contains(name))?;
            let set = part.args().first().map(|it| unqualified(Atom::USER, it).1);
            Some(set.and_then(|set| match set.parts() {
                Some((":-", [head, _])) => name_of(unqualified(Atom::USER, head).1),
                _ => name_of(set),
            }))
        };
        self.parts([goal]).into_iter().filter_map(target).collect()
    }
}

impl Session<'_> {
    /// The names that are reachable from some goals.
    pub(in crate::load) fn reach_of<'g>(
        &'g self,
        goals: impl IntoIterator<Item = &'g Term>,
    ) -> HashSet<Atom> {
        let parts = Bodies::of(&self.collected).parts(goals);
        parts.into_iter().filter_map(name_of).collect()
    }
}

pub(in crate::load) fn name_of(term: &Term) -> Option<Atom> {
    term.functor().map(|(name, _)| name)
}
