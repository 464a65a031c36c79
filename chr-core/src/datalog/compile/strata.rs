//! Refuses a view that depends on its own absence or total, and orders and plans the rules.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};

use super::body::{Alternatives, Kind};
use super::components::components;
use super::refusal::Refusal;
use crate::datalog::form::{Datalog, Stratum, Summary};
use crate::datalog::planner::Planner;
use crate::program::BuildError;
use crate::program::definitions::{Definitions, SymbolId};
use crate::term::Term;

/// The most views that the message about a circle names.
const MOST_SHOWN: usize = 12;

/// Which views read which, by the numbers of their symbols.
pub(super) struct Dependencies {
    reads: Vec<Vec<usize>>,
    /// The reads that are under a negation or an aggregate.
    barriers: Vec<Barrier>,
}

struct Barrier {
    reader: usize,
    read: usize,
    clause: usize,
    /// The outermost negation or aggregate around the read, and what a message calls it.
    goal: (Term, &'static str),
}

impl Dependencies {
    pub(super) fn new(program: &Definitions) -> Dependencies {
        Dependencies {
            reads: vec![Vec::new(); program.symbols.len()],
            barriers: Vec::new(),
        }
    }

    /// Notes what the view clause at position `clause` reads.
    pub(super) fn add(&mut self, view: SymbolId, clause: usize, body: &Alternatives) {
        let reader = usize::from(view.0);
        let mut pending = Vec::from_iter(body.iter().flatten().rev().map(|it| (it, None)));
        while let Some((goal, outer)) = pending.pop() {
            let (inner, name) = match &goal.kind {
                Kind::Not(inner) => (inner, "`\\+`"),
                Kind::Aggregate(_, inner) => (inner, "an aggregate"),
                Kind::Unify | Kind::Prolog(..) => continue,
                Kind::Stored(symbol) => {
                    let read = usize::from(symbol.0);
                    self.reads[reader].push(read);
                    let barrier = |(term, name): (&Term, _)| Barrier {
                        reader,
                        read,
                        clause,
                        goal: (term.clone(), name),
                    };
                    self.barriers.extend(outer.map(barrier));
                    continue;
                }
            };
            let outer = outer.or(Some((&goal.term, name)));
            pending.extend(inner.iter().flatten().map(|it| (it, outer)));
        }
    }

    /// An error for each group of views that has a circle through a negation or an aggregate.
    pub(super) fn circles(&self, program: &Definitions) -> Vec<BuildError> {
        let (component, mut reported) = (components(&self.reads), HashSet::new());
        let is_circular = |it: &&Barrier| {
            component[it.reader] == component[it.read] && reported.insert(component[it.read])
        };
        let name = |symbol: usize| format!("`{}`", program.symbols[symbol].indicator);
        let error = |barrier: &Barrier| {
            let (goal, through) = &barrier.goal;
            let mut circle = format!(
                "{} reads {} under {through}",
                name(barrier.reader),
                name(barrier.read)
            );
            let path = self.path(barrier.read, barrier.reader);
            for (position, &symbol) in path.iter().enumerate() {
                if position < MOST_SHOWN || position + 1 == path.len() {
                    circle += &format!(", which reads {}", name(symbol));
                } else if position == MOST_SHOWN {
                    circle += ", ...";
                }
            }
            let message = format!(
                "{} depends on itself through {through}: {circle}",
                name(barrier.reader)
            );
            let help = "what a view negates or aggregates must be complete without that view";
            let place = program.view_clauses[barrier.clause].place.as_ref();
            Refusal::new(goal, message, help).at(place)
        };
        self.barriers
            .iter()
            .filter(is_circular)
            .map(error)
            .collect()
    }

    /// The nodes after `from` on a shortest path to `to`.
    fn path(&self, from: usize, to: usize) -> Vec<usize> {
        let (mut previous, mut pending) = (HashMap::new(), VecDeque::from([from]));
        while let Some(node) = pending.pop_front().filter(|&it| it != to) {
            for &next in self.reads[node].iter().filter(|&&it| it != from) {
                previous.entry(next).or_insert_with(|| {
                    pending.push_back(next);
                    node
                });
            }
        }
        let backwards = std::iter::successors(Some(to), |it| previous.get(it).copied());
        let mut path = Vec::from_iter(backwards.take_while(|&it| it != from));
        path.reverse();
        path
    }
}

/// Gives each relation its stratum, and each rule its plans.
pub(super) fn stratify(datalog: &mut Datalog) {
    let mut reads = vec![Vec::new(); datalog.relations.len()];
    for rule in &datalog.rules {
        let patterns = rule.body.iter().filter_map(|it| it.pattern());
        reads[rule.head.relation].extend(patterns.map(|it| it.relation));
    }
    for aggregate in &datalog.aggregates {
        reads[aggregate.results].extend([aggregate.source, aggregate.domain]);
    }
    let numbers = components(&reads);
    let count = numbers.iter().max().map_or(0, |it| it + 1);
    datalog.strata.resize_with(count, Stratum::default);
    for (relation, (&own, reads)) in numbers.iter().zip(&reads).enumerate() {
        datalog.relations[relation].stratum = own;
        datalog.strata[own].relations.push(relation);
        for &read in reads {
            let readers = &mut datalog.relations[read].readers;
            if numbers[read] == own {
                datalog.strata[own].is_recursive = true;
            } else if readers.last() != Some(&own) {
                readers.push(own);
            }
        }
    }
    for (number, aggregate) in datalog.aggregates.iter().enumerate() {
        let stratum = numbers[aggregate.results];
        datalog.strata[stratum].aggregates.push(number);
    }
    plan(datalog, &numbers);
}

/// Makes every plan that maintenance can need, so that no update has to build an index.
fn plan(datalog: &mut Datalog, strata: &[usize]) {
    let constants = datalog.constants.iter().map(|it| it.0).collect();
    let (relations, mut recursive) = (&mut datalog.relations, Vec::new());
    let mut planner = Planner {
        constants: &constants,
        strata,
        index_on: &mut |relation, columns| relations[relation].index(columns, Summary::None),
    };
    for (number, rule) in datalog.rules.iter_mut().enumerate() {
        let own = strata[rule.head.relation];
        for (position, literal) in rule.body.iter().enumerate() {
            let Some(pattern) = literal.pattern() else {
                continue;
            };
            let plan = planner.plan(number, rule, Some(position));
            if strata[pattern.relation] == own {
                recursive.push((pattern.relation, plan));
            } else {
                datalog.strata[own].plans.push(plan);
            }
        }
        if datalog.strata[own].is_recursive {
            rule.backward = Some(planner.plan(number, rule, None));
        }
    }
    for (relation, plan) in recursive {
        relations[relation].recursive_plans.push(plan);
    }
}
