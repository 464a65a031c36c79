//! Puts the goals of a conjunction in an order in which each finds its variables bound.
//!
//! Goals keep the order in which they are written, except that a test or a negation waits for the goals that bind its
//! variables. An aggregate waits only for goals before it, since those decide its group.

use hashbrown::HashSet;

use super::body::{Goal, Kind};
use super::refusal::{Compiled, Refusal};
use crate::term::{Term, Var};

struct Schedule {
    /// The goals that have yet to be placed, each with the variables that it may bind.
    waiting: Vec<(Goal, Vec<Var>)>,
    bound: HashSet<Var>,
}

/// The goals in order, given the variables that are bound before them. Every variable of `needed` must get bound.
pub(super) fn in_order(goals: Vec<Goal>, bound: &[Var], needed: &Term) -> Compiled<Vec<Goal>> {
    let with_binds = |goal: Goal| {
        let binds = goal.binds();
        (goal, binds)
    };
    let mut schedule = Schedule {
        waiting: goals.into_iter().map(with_binds).collect(),
        bound: bound.iter().copied().collect(),
    };
    let mut ordered = Vec::new();
    while !schedule.waiting.is_empty() {
        let (goal, binds) = schedule.waiting.remove(schedule.next()?);
        schedule.bound.extend(binds);
        ordered.push(goal);
    }
    match schedule.unbound(needed.variables()).first() {
        Some(&variable) => Err(Refusal::unbound(variable, needed)),
        None => Ok(ordered),
    }
}

impl Schedule {
    fn unbound(&self, variables: impl IntoIterator<Item = Var>) -> Vec<Var> {
        let variables = variables.into_iter();
        variables.filter(|it| !self.bound.contains(it)).collect()
    }

    /// The position of the goal to place next.
    fn next(&self) -> Compiled<usize> {
        let positions = || 0..self.waiting.len();
        let can_run = |&position: &usize| match &self.waiting[position].0.kind {
            Kind::Prolog(..) => self.missing(position).is_empty(),
            _ => false,
        };
        let found = positions().find(|&it| self.is_ready(it));
        found.or_else(|| positions().find(can_run)).ok_or_else(|| {
            let missing = |at: usize| self.missing(at).into_iter().map(move |it| (it, at));
            let is_hopeless = |&(it, at): &(Var, usize)| !self.is_bound_by(&[it], |by| by != at);
            let culprit = positions().flat_map(missing).find(is_hopeless);
            let culprit = culprit.or_else(|| positions().flat_map(missing).next());
            let first = || (self.waiting[0].0.term.variables().next(), 0);
            let (variable, position) = culprit.map_or_else(first, |(it, at)| (Some(it), at));
            let term = &self.waiting[position].0.term;
            Refusal::unbound(variable.unwrap_or_else(Var::fresh), term)
        })
    }

    /// The variables without which a Prolog goal or a unification cannot run.
    fn missing(&self, position: usize) -> Vec<Var> {
        let goal = &self.waiting[position].0;
        match &goal.kind {
            Kind::Prolog(_, modes) => self.unbound(modes.needs.iter().copied()),
            Kind::Unify => self.unbound(goal.term.args().iter().rev().flat_map(Term::variables)),
            _ => Vec::new(),
        }
    }

    /// Whether one of the waiting goals at the `chosen` positions may bind one of some variables.
    fn is_bound_by(&self, variables: &[Var], chosen: impl Fn(usize) -> bool) -> bool {
        let mut goals = self.waiting.iter().enumerate().filter(|it| chosen(it.0));
        goals.any(|(_, (_, binds))| variables.iter().any(|it| binds.contains(it)))
    }

    fn is_ready(&self, position: usize) -> bool {
        let goal = &self.waiting[position].0;
        let (is_earlier, is_other) = (|it| it < position, |it| it != position);
        match &goal.kind {
            Kind::Stored(_) => true,
            Kind::Unify => {
                let mut sides = goal.term.args().iter();
                sides.any(|side| self.unbound(side.variables()).is_empty())
            }
            Kind::Not(_) => !self.is_bound_by(&self.unbound(goal.inner_variables()), is_other),
            Kind::Aggregate(..) => {
                !self.is_bound_by(&self.unbound(goal.inner_variables()), is_earlier)
            }
            Kind::Prolog(_, modes) => {
                let unbound = self.unbound(goal.term.variables());
                let is_stored = |it: usize| matches!(self.waiting[it].0.kind, Kind::Stored(_));
                // A call that would get no value at all is a test that is written before its constraint.
                let is_early = unbound.len() == goal.term.variables().count()
                    && self.is_bound_by(&unbound, is_stored);
                self.missing(position).is_empty()
                    && !is_early
                    && !self.is_bound_by(&unbound, is_earlier)
                    && !self.is_bound_by(&self.unbound(modes.reads.iter().copied()), is_other)
            }
        }
    }
}
