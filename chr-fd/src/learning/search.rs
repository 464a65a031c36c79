//! Decisions, assumptions and restarts.
//!
//! The search can be paused after any amount of work, and asked another question. An *assumption* is a literal that a
//! question takes for granted. Each is decided on a level of its own, so no learnt clause depends on it.

use super::analysis::Analysis;
use super::branching::{Branching, Wanted};
use super::literal::{Literal, View};
use super::model::Model;
use super::network::{Network, Stop};
use super::trail::{Conflict, Reason};
use super::values::Encodings;
use crate::kernel::Interval;

/// The conflicts between two restarts are this times a term of Luby's sequence.
const RESTART_UNIT: u64 = 50;
/// The number of learnt clauses at which half are first forgotten, what that grows by each time, and its end.
const FIRST_CLAUSE_LIMIT: usize = 2_000;
const CLAUSE_LIMIT_GROWTH: usize = 200;
const LAST_CLAUSE_LIMIT: usize = 30_000;

pub(crate) enum Outcome {
    Paused,
    /// The caller is to run the foreign propagator of this number, and report what it narrows.
    Foreign(usize),
    /// Every wanted variable has a value, and propagation does not fail.
    Solved,
    /// So many of the first assumptions cannot hold together.
    Refuted(usize),
    /// The solver needs more memory than it may have.
    OutOfRoom,
}

/// Counts of a search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) decisions: u64,
    pub(crate) conflicts: u64,
    pub(crate) clauses: u64,
}

/// The bounds at a solution, or what is known of them.
pub(crate) struct Witness(Vec<i64>);

impl Witness {
    pub(crate) fn satisfies(&self, literal: Literal) -> bool {
        self.0[literal.side.index()] >= literal.bound
    }

    /// Weakens a literal that is false here, by one of so many equal parts of what leaves it just false.
    pub(crate) fn widen(&self, Literal { side, bound }: Literal, parts: i64) -> Literal {
        let beyond = 1 - self.0[(-side).index()];
        side.at_least(bound - (bound - beyond).max(0) / parts)
    }

    pub(crate) fn min(&self, x: View) -> i64 {
        self.0[x.side.index()] + x.offset
    }
}

pub(crate) struct Solver {
    network: Network,
    encodings: Encodings,
    analysis: Analysis,
    branching: Branching,
    assumptions: Vec<Literal>,
    /// A conflict that is yet to be analysed.
    conflict: Option<Conflict>,
    is_refuted: bool,
    /// The value of each variable in the last solution, near which each restart begins.
    guide: Vec<i64>,
    /// The conflicts left before a restart, and Knuth's pair of numbers for Luby's sequence.
    until_restart: u64,
    luby: (u64, u64),
    clause_limit: usize,
    room: usize,
    pub(crate) counts: Counts,
}

impl Solver {
    /// A solver that gives values to the `wanted` integers, in this order where nothing else guides it. It may take
    /// `room` bytes.
    pub(crate) fn new(model: Model, wanted: &[View], room: usize, is_checking: bool) -> Solver {
        let Model {
            mut network,
            encodings,
            is_refuted,
            ..
        } = model;
        network.is_checking = is_checking;
        let wanted = wanted.iter().map(|&x| Wanted {
            side: x.side,
            keeps_phase: encodings.has_literals(x)
                || network.trail.max(x) - network.trail.min(x) == 1,
        });
        Solver {
            branching: Branching::new(&network.clauses.buckets, &network.trail, wanted.collect()),
            network,
            encodings,
            analysis: Analysis::default(),
            assumptions: Vec::new(),
            conflict: None,
            is_refuted,
            guide: Vec::new(),
            until_restart: RESTART_UNIT,
            luby: (1, 1),
            clause_limit: FIRST_CLAUSE_LIMIT,
            room,
            counts: Counts::default(),
        }
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.network.trail.ticks
    }

    pub(crate) fn bytes(&self) -> usize {
        self.network.bytes() + self.branching.bytes()
    }

    /// The least value that an integer has in any solution, as far as is known.
    pub(crate) fn proved_min(&self, x: View) -> i64 {
        self.network.trail.root_lower(x.side) + x.offset
    }

    /// Whether a literal is known to hold in every solution.
    pub(crate) fn is_proved(&self, literal: Literal) -> bool {
        self.network.trail.holds_at_root(literal)
    }

    /// The literal that an integer has a value, if there is one.
    pub(crate) fn equality(&self, x: View, value: i64) -> Option<Literal> {
        self.encodings.equality(x, value)
    }

    /// A nogood that the check found not to follow from its constraint, as text.
    pub(crate) fn wrong_reason(&self) -> Option<String> {
        self.network
            .wrong_reason
            .as_ref()
            .map(|it| format!("{it:?}"))
    }

    /// Makes a literal true for good.
    pub(crate) fn require(&mut self, literal: Literal) {
        if !self.network.trail.holds_at_root(literal) {
            self.backtrack(0);
            self.is_refuted |= self.network.trail.raise(literal, Reason::Given).is_err();
        }
    }

    /// Begins a new question.
    pub(crate) fn assume(&mut self, assumptions: Vec<Literal>) {
        let common = self
            .assumptions
            .iter()
            .zip(&assumptions)
            .take_while(|(a, b)| a == b);
        self.backtrack(common.count());
        self.assumptions = assumptions;
    }

    /// The solution that has just been found, which will guide the search from now on.
    pub(crate) fn take_solution(&mut self) -> Witness {
        let bounds = self.network.trail.bounds();
        self.guide = bounds.iter().step_by(2).copied().collect();
        let witness = Witness(bounds.to_vec());
        self.network.trail.ticks += self.guide.len() as u64;
        self.restart(0);
        witness
    }

    /// Takes a solution that was found elsewhere as the guide, and returns what is known of it.
    pub(crate) fn follow(&mut self, values: &[(View, i64)]) -> Witness {
        let mut bounds = self.network.trail.bounds().to_vec();
        for &(x, value) in values {
            let equality = self.equality(x, value).filter(|&it| it != Literal::FALSE);
            for literal in [x.at_least(value), x.at_most(value)]
                .into_iter()
                .chain(equality)
            {
                bounds[literal.side.index()] = literal.bound;
            }
        }
        self.guide = bounds.iter().step_by(2).copied().collect();
        self.restart(0);
        Witness(bounds)
    }

    /// Searches for about so many ticks.
    pub(crate) fn search(&mut self, ticks: u64) -> Outcome {
        let tick_limit = self.ticks() + ticks;
        while !self.is_refuted {
            if let Some(conflict) = self.conflict.take() {
                self.learn(conflict);
                continue;
            }
            match self.network.propagate(tick_limit) {
                Err(conflict) => self.conflict = Some(conflict),
                Ok(Stop::Paused) if self.bytes() > self.room => return Outcome::OutOfRoom,
                Ok(Stop::Paused) => return Outcome::Paused,
                Ok(Stop::Foreign(number)) => return Outcome::Foreign(number),
                Ok(Stop::Fixpoint) => match self.decide() {
                    Some(outcome) => return outcome,
                    None => continue,
                },
            }
        }
        Outcome::Refuted(0)
    }

    /// Goes on from a fixpoint, unless the question is answered.
    fn decide(&mut self) -> Option<Outcome> {
        let (learnt, level) = (self.network.clauses.learnt(), self.network.trail.level());
        // The other half of the room is for the trail.
        if learnt > self.clause_limit
            || learnt > RESTART_UNIT as usize && 2 * self.bytes() > self.room
        {
            self.restart(0);
            self.network.clauses.reduce(&mut self.network.trail);
            self.clause_limit = LAST_CLAUSE_LIMIT.min(self.clause_limit + CLAUSE_LIMIT_GROWTH);
            return None;
        }
        if self.until_restart == 0 {
            let (u, v) = self.luby;
            self.luby = if u & u.wrapping_neg() == v {
                (u + 1, 1)
            } else {
                (u, 2 * v)
            };
            self.until_restart = RESTART_UNIT * self.luby.1;
            self.restart(self.assumptions.len());
            return None;
        }
        let trail = &mut self.network.trail;
        let literal = match self.assumptions.get(level) {
            Some(&assumed) if trail.is_false(assumed) => return Some(Outcome::Refuted(level + 1)),
            Some(&assumed) => assumed,
            None => match self.branching.next(trail) {
                Some(literal) => literal,
                None => return Some(Outcome::Solved),
            },
        };
        self.counts.decisions += u64::from(level >= self.assumptions.len());
        trail.ticks += 8;
        trail.begin_level();
        self.conflict = trail.raise(literal, Reason::Given).err();
        None
    }

    fn learn(&mut self, conflict: Conflict) {
        self.counts.conflicts += 1;
        let Some(lesson) = self
            .analysis
            .learn(conflict, &mut self.network, &mut self.branching)
        else {
            self.is_refuted = true;
            return;
        };
        self.backtrack(lesson.back_to);
        let (clause, Network { clauses, trail, .. }) = (&self.analysis.clause, &mut self.network);
        let reason = match clause.len() {
            1 => Reason::Given,
            _ => Reason::Clause(clauses.add(clause, lesson.levels)),
        };
        self.conflict = trail.raise(clause[0], reason).err();
        clauses.decay();
        self.branching.decay();
        self.counts.clauses += 1;
        self.until_restart = self.until_restart.saturating_sub(1);
    }

    fn restart(&mut self, level: usize) {
        self.backtrack(level);
        self.branching.phases[..self.guide.len()].copy_from_slice(&self.guide);
    }

    fn backtrack(&mut self, level: usize) {
        if level < self.network.trail.level() {
            let phases = &mut self.branching.phases;
            (self.network).backtrack(level, |variable, value| phases[variable] = value);
            self.branching.backtrack(level);
            self.conflict = None;
        }
    }

    pub(crate) fn bounds(&self, x: View) -> Interval {
        (self.network.trail.min(x), self.network.trail.max(x))
    }

    /// The values that an integer still has.
    pub(crate) fn domain(&self, x: View) -> Vec<Interval> {
        self.encodings.domain(x, &self.network.trail)
    }

    pub(crate) fn root_domain(&self, x: View) -> Vec<Interval> {
        self.encodings.root_domain(x, &self.network.trail)
    }

    /// Takes a deduction of a foreign propagator: if some integers lie in their sets, then `x` lies in `set`. It is
    /// passed over unless they do.
    pub(crate) fn deduce<'a>(
        &mut self,
        propagator: u32,
        premises: impl IntoIterator<Item = (View, &'a [Interval])>,
        (x, set): (View, &[Interval]),
    ) {
        let (trail, mut reason) = (&mut self.network.trail, Vec::new());
        let mut premises = premises.into_iter();
        if self.conflict.is_none()
            && premises.all(|(x, set)| self.encodings.explain(x, set, trail, &mut reason))
        {
            self.conflict = self
                .encodings
                .confine(x, set, (propagator, &mut reason), trail)
                .err();
        }
    }

    /// Whether a deduction has failed since the search was last called.
    pub(crate) fn has_conflict(&self) -> bool {
        self.conflict.is_some()
    }
}
