//! The variables and the propagators that a search can reach, as they were when it began.
//!
//! Most searches end before they need a learner, so nothing is copied at the start. The heap is read later as it was at
//! the search's oldest open choice point, under which lies all that is left to search.

use chr_core::{Call, Cell, Cells, Term};
use hashbrown::{HashMap, HashSet};

use super::route::Route;
use crate::kernel::{Domains, Events, GOAL, Interval, NAMES, Var, pending_watchers};
use crate::learning::Wake;

/// The steps that it takes to read a variable, and a part of a goal.
const STEPS_PER_VARIABLE: u64 = 20;
const STEPS_PER_SUBTERM: u64 = 2;

/// The propagators of the libraries that only prune more strongly what others already state.
const REDUNDANT: [&str; 4] = ["path", "distinct", "counted", "by_cases"];

/// A variable whose domain is finite.
pub(super) struct Variable {
    pub(super) serial: u64,
    pub(super) domain: Vec<Interval>,
}

#[derive(Default)]
pub(crate) struct Snapshot {
    pub(super) variables: HashMap<chr_core::Var, Variable>,
    /// The goal of each propagator, with its module and without its handle.
    pub(super) goals: Vec<(Term, Wake)>,
    /// The variables of the search, in its order.
    pub(super) labelled: Vec<Term>,
    pub(super) cost: Option<Term>,
    pub(super) hint: Option<Term>,
    /// The steps that reading has taken.
    pub(super) steps: u64,
}

impl Snapshot {
    /// Takes the snapshot, unless that would take more than so many steps.
    pub(crate) fn take(call: &mut Call, route: Route, step_limit: u64) -> Option<Snapshot> {
        let choices = route.choices(&call.cells());
        call.as_at_choice(choices, |call| {
            let mut cells = call.cells();
            let (cost, hint) = (route.cost(&cells), route.hint(&cells));
            let labelled = cells.variables(route.items(&cells));
            let mut snapshot = Snapshot {
                labelled: labelled
                    .iter()
                    .filter_map(|&it| call.term_of(it).ok())
                    .collect(),
                cost: call.term_of(cost).ok(),
                hint: call.term_of(hint).ok(),
                ..Snapshot::default()
            };
            let roots = labelled
                .into_iter()
                .chain(cost.is_variable().then_some(cost));
            snapshot
                .walk(call, roots.collect(), step_limit)
                .map(|()| snapshot)
        })
    }

    /// Reads the variables of a list, and adds to it those that share a propagator with them.
    fn walk(&mut self, call: &mut Call, mut reached: Vec<Cell>, step_limit: u64) -> Option<()> {
        let mut seen: HashSet<Cell> = reached.iter().copied().collect();
        let (mut goal_of_handle, mut done) = (HashMap::new(), 0);
        while let Some(&variable) = reached.get(done) {
            done += 1;
            let (Ok(Term::Var(name)), cells) = (call.term_of(variable), call.cells()) else {
                continue;
            };
            let Some(x) = Var::of(&cells, variable).filter(|&it| cells.is_finite(it)) else {
                continue;
            };
            let (serial, domain) = (cells.serial(variable), cells.intervals(x).collect());
            self.variables.insert(name, Variable { serial, domain });
            self.steps += STEPS_PER_VARIABLE;
            for (handle, events) in pending_watchers(&cells, x) {
                let position = *goal_of_handle.entry(handle).or_insert_with(|| {
                    let goal = call.cells().arg(handle, GOAL);
                    (!is_redundant(&call.cells(), goal)).then_some(())?;
                    let term = call.term_of(goal).ok()?;
                    self.steps += STEPS_PER_SUBTERM * term.subterms().count() as u64;
                    self.goals.push((term, Wake::Value));
                    let variables = call.cells().variables(goal);
                    reached.extend(variables.into_iter().filter(|&it| seen.insert(it)));
                    Some(self.goals.len() - 1)
                });
                if let Some((_, wake)) = position.map(|it| &mut self.goals[it]) {
                    *wake = wake_of(events).max(*wake);
                }
                (self.steps <= step_limit).then_some(())?;
            }
        }
        Some(())
    }
}

fn wake_of(events: Events) -> Wake {
    match events {
        _ if events.has(Events::DOMAIN) => Wake::Domain,
        _ if events.has(Events::VALUE) => Wake::Value,
        _ => Wake::Bounds,
    }
}

fn is_redundant(cells: &Cells, qualified: Cell) -> bool {
    cells.functor(qualified) == Some((NAMES.colon, 2))
        && [NAMES.module, NAMES.clpfd]
            .map(Cell::atom)
            .contains(&cells.arg(qualified, 0))
        && (cells.functor(cells.arg(qualified, 1)))
            .is_some_and(|(name, _)| REDUNDANT.contains(&name.as_str()))
}
