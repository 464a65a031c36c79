//! Propagation to a fixpoint, and the reasons for what it did.
//!
//! Clauses and edges see each event at once. The other propagators wait in queues, the cheapest first. A *foreign*
//! propagator is one that only the engine can run, so the network stops and asks for that.

use std::collections::VecDeque;

use super::buckets::Buckets;
use super::clauses::Clauses;
use super::edges::Edges;
use super::globals::Global;
use super::linear::Linear;
use super::literal::{Literal, Side};
use super::meaning::{Definitions, Meaning, has_counterexample};
use super::trail::{Conflict, Reason, Trail};

pub(super) enum Propagator {
    /// The position of an inequality.
    Linear(u32),
    Global(Box<dyn Global>),
    /// The number by which the caller knows a foreign propagator.
    Foreign(usize),
}

/// The queue that a propagator waits in.
#[derive(Clone, Copy)]
pub(super) enum Cost {
    Linear,
    Sorting,
    Quadratic,
    Foreign,
}

/// Why propagation has stopped without a conflict.
pub(super) enum Stop {
    Fixpoint,
    Paused,
    Foreign(usize),
}

pub(super) struct Network {
    pub(super) trail: Trail,
    pub(super) clauses: Clauses,
    pub(super) edges: Edges,
    pub(super) linears: Vec<Linear>,
    propagators: Vec<Propagator>,
    /// For each propagator, its queue and whether it is in it.
    costs: Vec<Cost>,
    is_queued: Vec<bool>,
    queues: [VecDeque<u32>; 4],
    /// For each side, the propagators that its events wake.
    watchers: Vec<Vec<u32>>,
    watcher_count: usize,
    /// The number of events that have been propagated.
    head: usize,
    pub(super) definitions: Definitions,
    /// Whether each reason is checked against its constraint.
    pub(super) is_checking: bool,
    /// The first reason that failed the check, as a nogood.
    pub(super) wrong_reason: Option<Vec<Literal>>,
}

impl Network {
    pub(super) fn new(buckets: Buckets) -> Network {
        let mut network = Network {
            trail: Trail::default(),
            clauses: Clauses::new(buckets),
            edges: Edges::default(),
            linears: Vec::new(),
            propagators: Vec::new(),
            costs: Vec::new(),
            is_queued: Vec::new(),
            queues: Default::default(),
            watchers: Vec::new(),
            watcher_count: 0,
            head: 0,
            definitions: Definitions::new(),
            is_checking: false,
            wrong_reason: None,
        };
        network.add_variable(0, 0);
        network
    }

    pub(super) fn add_variable(&mut self, low: i64, high: i64) -> Side {
        self.clauses.add_variable(low, high);
        self.edges.add_variable();
        self.watchers.extend([Vec::new(), Vec::new()]);
        self.trail.add_variable(low, high)
    }

    /// Adds a propagator that is due, and that the events of these sides will wake. Returns its number.
    pub(super) fn add(
        &mut self,
        propagator: Propagator,
        cost: Cost,
        sides: impl IntoIterator<Item = Side>,
    ) -> u32 {
        let number = self.propagators.len() as u32;
        self.propagators.push(propagator);
        self.costs.push(cost);
        self.is_queued.push(true);
        self.queues[cost as usize].push_back(number);
        for side in sides {
            let watchers = &mut self.watchers[side.index()];
            if watchers.last() != Some(&number) {
                watchers.push(number);
                self.watcher_count += 1;
            }
        }
        number
    }

    /// Propagates until nothing is due, or the ticks have reached a limit.
    pub(super) fn propagate(&mut self, tick_limit: u64) -> Result<Stop, Conflict> {
        while self.trail.ticks < tick_limit {
            if let Some(&event) = self.trail.events.get(self.head) {
                if self.is_checking {
                    let literal = event.side.at_least(event.new);
                    self.explain(event.reason, literal, self.head, &mut Vec::new());
                }
                self.head += 1;
                self.clauses.propagate(&mut self.trail, &event)?;
                self.edges.propagate(&mut self.trail, &event)?;
                self.wake(event.side);
                continue;
            }
            let Some(number) = self.queues.iter_mut().find_map(VecDeque::pop_front) else {
                if self.trail.level() == 0 {
                    self.trail.forget_root();
                    self.head = 0;
                }
                return Ok(Stop::Fixpoint);
            };
            self.is_queued[number as usize] = false;
            match &mut self.propagators[number as usize] {
                &mut Propagator::Linear(at) => {
                    self.linears[at as usize].propagate(at, &mut self.trail)?
                }
                Propagator::Global(global) => global.propagate(number, &mut self.trail)?,
                &mut Propagator::Foreign(foreign) => return Ok(Stop::Foreign(foreign)),
            }
        }
        Ok(Stop::Paused)
    }

    #[inline]
    fn wake(&mut self, side: Side) {
        let watchers = &self.watchers[side.index()];
        self.trail.ticks += 6 + watchers.len() as u64;
        for &number in watchers {
            if !std::mem::replace(&mut self.is_queued[number as usize], true) {
                self.queues[self.costs[number as usize] as usize].push_back(number);
            }
        }
    }

    /// Returns to a lower level, which was at a fixpoint when it was left.
    pub(super) fn backtrack(&mut self, level: usize, on_fixed: impl FnMut(usize, i64)) {
        self.trail.backtrack(level, on_fixed);
        self.head = self.trail.events.len();
        for number in self.queues.iter_mut().flat_map(|it| it.drain(..)) {
            self.is_queued[number as usize] = false;
        }
    }

    /// Replaces `literals` by some that were true before the event at a position, and that imply a literal which the
    /// event made true. Some may hold at the root.
    #[inline]
    pub(super) fn explain(
        &mut self,
        reason: Reason,
        literal: Literal,
        position: usize,
        literals: &mut Vec<Literal>,
    ) {
        literals.clear();
        let trail = &self.trail;
        match reason {
            Reason::Given => {}
            Reason::Clause(clause) => self.clauses.explain(clause, literal.side, literals),
            Reason::Edge(edge) => self.edges.get(edge).explain(literal.bound, literals),
            Reason::BrokenEdge(edge) => self
                .edges
                .get(edge)
                .explain_break(position, trail, literals),
            Reason::Linear(at) => {
                let linear = &self.linears[at as usize];
                linear.explain(Some(!literal), position, trail, literals);
                literals.push(linear.condition);
            }
            Reason::BrokenLinear(at) => {
                self.linears[at as usize].explain(None, position, trail, literals)
            }
            Reason::Listed(listing) => literals.extend_from_slice(trail.listing(listing).1),
        }
        self.trail.ticks += 4 + 2 * literals.len() as u64;
        if self.is_checking && self.trail.level() > 0 {
            self.check(reason, literal, position, literals);
        }
    }

    #[cold]
    fn check(&mut self, reason: Reason, literal: Literal, position: usize, literals: &[Literal]) {
        let (trail, nogood) = (&self.trail, [literals, &[!literal]].concat());
        let is_broken_by =
            |it: &dyn Meaning| has_counterexample(it, &nogood, trail, &self.definitions);
        let is_wrong = match reason {
            Reason::Given | Reason::Clause(_) => false,
            Reason::Edge(edge) | Reason::BrokenEdge(edge) => is_broken_by(&self.edges.get(edge)),
            Reason::Linear(at) | Reason::BrokenLinear(at) => {
                is_broken_by(&self.linears[at as usize])
            }
            Reason::Listed(listing) => match &self.propagators[trail.listing(listing).0 as usize] {
                Propagator::Global(global) => is_broken_by(&**global),
                // Only the engine can check the reason of a foreign propagator.
                _ => false,
            },
        };
        let is_late = |it: &Literal| trail.lower_before(it.side, position) < it.bound;
        if is_wrong || literals.iter().any(is_late) {
            self.wrong_reason.get_or_insert(nogood);
        }
    }

    /// An estimate of the memory that the network takes.
    pub(super) fn bytes(&self) -> usize {
        let by_side = 3 * size_of_val(&self.watchers[..]);
        let by_watcher = self.watcher_count * (size_of::<u32>() + size_of::<(i64, Side)>());
        self.trail.bytes() + self.clauses.bytes() + self.edges.bytes() + by_side + by_watcher
    }
}
