//! Guards that call a constraint, themselves or through predicates.

use std::collections::VecDeque;

use chr_core::{Clause, Indicator};
use hashbrown::{HashMap, HashSet};

use super::checker::{Checker, shown};
use super::patterns::may_unify;
use crate::Diagnostic;
use crate::forms::names::indicator;
use crate::load::{Goal, Walker};

/// The most clauses that are searched for one guard, so that many guards in a large program do not take quadratic time.
const MAX_VISITED_CLAUSES: usize = 2_000;
/// The most predicates of a call chain that a message names.
const MAX_NAMED: usize = 3;

/// The clauses from which a constraint can be reached, each with the goals of its body, by predicate.
type Suspects<'a> = HashMap<Indicator, Vec<(&'a Clause, Vec<Goal<'a>>)>>;

impl<'a> Checker<'a> {
    pub(super) fn guard_calls(&mut self) {
        let collected = self.collected;
        let mut walker = Walker::new(collected);
        let suspects = self.suspects(&mut walker);
        for rule in collected
            .rules
            .iter()
            .filter(|rule| !collected.files[rule.file].is_library)
        {
            for goal in walker.goals(rule.value.module, &rule.value.guard) {
                if let Some((way, constraint)) = self.way_to_constraint(&suspects, &goal) {
                    self.found
                        .push(rule.locate(goal.term, finding(&way, constraint)));
                }
            }
        }
    }

    /// The clauses that can reach a constraint. A library's are left out: it may answer a question with constraints
    /// that it then removes.
    fn suspects(&self, walker: &mut Walker) -> Suspects<'a> {
        let collected = self.collected;
        let mut clauses: Suspects = HashMap::new();
        let mut callers: HashMap<Indicator, Vec<Indicator>> = HashMap::new();
        for item in collected
            .clauses
            .iter()
            .filter(|clause| !collected.files[clause.file].is_library)
        {
            let clause = &item.value;
            let Some(predicate) = clause.head.functor().map(|it| indicator(clause.module, it))
            else {
                continue;
            };
            let mut goals = walker.goals(clause.module, &clause.body);
            goals.retain(|goal| {
                let called = collected.resolve(goal.called);
                called
                    .inspect(|&called| callers.entry(called).or_default().push(predicate))
                    .is_some()
            });
            if !goals.is_empty() {
                clauses.entry(predicate).or_default().push((clause, goals));
            }
        }
        let (mut reaching, mut pending) = (
            HashSet::new(),
            Vec::from_iter(collected.is_constraint.iter().copied()),
        );
        while let Some(called) = pending.pop() {
            pending.extend(
                callers
                    .get(&called)
                    .into_iter()
                    .flatten()
                    .filter(|&&caller| reaching.insert(caller)),
            );
        }
        clauses.retain(|predicate, _| reaching.contains(predicate));
        clauses
    }

    /// The nearest constraint that a goal calls, after the predicates that lead to it.
    fn way_to_constraint(
        &self,
        suspects: &Suspects,
        start: &Goal,
    ) -> Option<(Vec<Indicator>, Indicator)> {
        let (mut visited, mut pending) = (HashSet::new(), VecDeque::from([(start, Vec::new())]));
        while let Some((goal, mut way)) = pending
            .pop_front()
            .filter(|_| visited.len() < MAX_VISITED_CLAUSES)
        {
            if self.constraint(goal.called).is_some() {
                return Some((way, goal.called));
            }
            let Some(predicate) = self.collected.resolve(goal.called) else {
                continue;
            };
            way.extend((way.len() <= MAX_NAMED).then_some(goal.called));
            for (position, (clause, goals)) in
                suspects.get(&predicate).into_iter().flatten().enumerate()
            {
                let mut arguments = goal.term.args().iter().zip(clause.head.args());
                if arguments.all(|(given, wanted)| may_unify(given, wanted))
                    && visited.insert((predicate, position))
                {
                    pending.extend(goals.iter().map(|goal| (goal, way.clone())));
                }
            }
        }
        None
    }
}

fn finding(way: &[Indicator], constraint: Indicator) -> Diagnostic {
    let mut message = format!("the guard calls the constraint `{}`", shown(constraint));
    for (position, predicate) in way.iter().enumerate() {
        message += &match position {
            0 => format!(" through `{}`", shown(*predicate)),
            MAX_NAMED => " and more".to_owned(),
            _ => format!(", then `{}`", shown(*predicate)),
        };
    }
    let help = "that adds it to the store; to require it, make it a head; to look for it, use `find_chr_constraint/1`";
    Diagnostic::warning("constraint-in-guard", message).with_help(help)
}
