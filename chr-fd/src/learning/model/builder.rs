//! Variables, their values, and clauses.

use hashbrown::HashMap;

use crate::kernel::{INF, Interval, SUP, gaps_of};
use crate::learning::buckets::Buckets;
use crate::learning::literal::{Literal, Side, View};
use crate::learning::network::{Cost, Network, Propagator};
use crate::learning::trail::{Propagated, Reason};
use crate::learning::values::Encodings;

/// The ticks that it takes to add a variable or a constraint.
pub(super) const TICKS_TO_ADD: u64 = 30;
/// A foreign propagator's variable gets a literal for each value if it has no more than this.
const MOST_FOREIGN_VALUES: i64 = 32;

/// The changes to its variables that a foreign propagator waits for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Wake {
    Value,
    Bounds,
    Domain,
}

/// A sum of two sides, and what it is at most.
pub(super) type Pair = ([Side; 2], i64);

pub(crate) struct Model {
    pub(in crate::learning) network: Network,
    pub(in crate::learning) encodings: Encodings,
    pub(in crate::learning) is_refuted: bool,
    /// The literals that are known to be true just when an inequality on two variables is.
    pub(super) reified: HashMap<Pair, Literal>,
    /// The pairs of integers that are equal under a condition.
    pub(super) equalities: Vec<(Literal, View, View)>,
    /// The ticks and the bytes that the model may take.
    tick_limit: u64,
    room: usize,
}

impl Model {
    /// An empty model, for about so many variables.
    pub(crate) fn new(variables: usize, tick_limit: u64, room: usize) -> Model {
        Model {
            network: Network::new(Buckets::for_variables(variables)),
            encodings: Encodings::default(),
            is_refuted: false,
            reified: HashMap::new(),
            equalities: Vec::new(),
            tick_limit,
            room,
        }
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.network.trail.ticks
    }

    /// Whether the model has taken more time or memory than it may.
    pub(crate) fn is_too_large(&self) -> bool {
        self.ticks() > self.tick_limit || self.network.bytes() > self.room
    }

    pub(super) fn note(&mut self, propagated: Propagated) {
        self.network.trail.ticks += TICKS_TO_ADD;
        self.is_refuted |= propagated.is_err();
    }

    pub(crate) fn bounds(&self, x: View) -> Interval {
        (self.network.trail.min(x), self.network.trail.max(x))
    }

    /// The value of an integer that has only one.
    pub(crate) fn value(&self, x: View) -> Option<i64> {
        let (min, max) = self.bounds(x);
        (min == max).then_some(min)
    }

    pub(crate) fn variable(&mut self, low: i64, high: i64) -> View {
        self.network.trail.ticks += 2 * TICKS_TO_ADD + (high - low).min(256) as u64;
        View::of(self.network.add_variable(low, high))
    }

    pub(crate) fn boolean(&mut self) -> Literal {
        self.variable(0, 1).at_least(1)
    }

    /// One of the literals is true.
    pub(crate) fn clause(&mut self, literals: &[Literal]) {
        let Network { trail, clauses, .. } = &mut self.network;
        if literals.iter().any(|&it| trail.holds(it)) {
            return;
        }
        let mut open: smallvec::SmallVec<[Literal; 4]> = literals
            .iter()
            .copied()
            .filter(|&it| !trail.is_false(it))
            .collect();
        open.sort_unstable();
        open.dedup_by_key(|it| it.side);
        let added = match open[..] {
            [] => trail.raise(Literal::FALSE, Reason::Given),
            [only] => trail.raise(only, Reason::Given),
            _ => {
                clauses.add(&open, 0);
                Ok(())
            }
        };
        self.note(added);
    }

    /// `x` is within some intervals.
    pub(crate) fn restrict(&mut self, condition: Literal, x: View, set: &[Interval]) {
        let mut gaps: Vec<Interval> = gaps_of(set.iter().copied()).collect();
        for &(low, high) in &gaps {
            self.clause(&[!condition, x.at_most(low - 1), x.at_least(high + 1)]);
        }
        gaps.retain(|&(low, high)| INF < low && high < SUP);
        let holes = gaps.iter().flat_map(|&it| self.encodings.literals(x, it));
        for (_, literal) in holes.collect::<Vec<_>>() {
            self.clause(&[!condition, !literal]);
        }
        if condition == Literal::TRUE {
            self.encodings.add_gaps(x, &gaps);
        }
    }

    /// Gives each value of `x` a literal, unless it has more than `most`. Returns the values in order, with those.
    pub(crate) fn values(&mut self, x: View, most: i64) -> Option<Vec<(i64, Literal)>> {
        if let Some(value) = self.value(x) {
            return Some(vec![(value, Literal::TRUE)]);
        }
        if !self.encodings.has_literals(x) {
            let domain = self.encodings.domain(x, &self.network.trail);
            let size: i64 = domain.iter().map(|(low, high)| high - low + 1).sum();
            (size <= most && !self.is_too_large()).then_some(())?;
            self.encode(x, &domain);
        }
        let mut values: Vec<_> = self.encodings.literals(x, self.bounds(x)).collect();
        values.sort_unstable();
        Some(values)
    }

    fn encode(&mut self, x: View, domain: &[Interval]) {
        let (min, max) = self.bounds(x);
        if max - min == 1 {
            return (self.encodings)
                .set_literals(x, &[(min, x.at_most(min)), (max, x.at_least(max))]);
        }
        let values = domain.iter().flat_map(|&(low, high)| low..=high);
        let literals: Vec<(i64, Literal)> = values.map(|it| (it, self.boolean())).collect();
        for &(value, has_it) in &literals {
            let definition = (x.side.variable(), x.preimage(value));
            (self.network.definitions).insert(has_it.side.variable(), definition);
            self.clause(&[!has_it, x.at_least(value)]);
            self.clause(&[!has_it, x.at_most(value)]);
            self.clause(&[has_it, x.at_most(value - 1), x.at_least(value + 1)]);
        }
        self.clause(&literals.iter().map(|it| it.1).collect::<Vec<_>>());
        self.encodings.set_literals(x, &literals);
    }

    /// The literal that `x` has a value, unless it has more than `most`.
    pub(crate) fn equality(&mut self, x: View, value: i64, most: i64) -> Option<Literal> {
        if let Some(only) = self.value(x) {
            return Some(if only == value {
                Literal::TRUE
            } else {
                Literal::FALSE
            });
        }
        if !self.encodings.has_literals(x) {
            self.values(x, most)?;
        }
        // Making the literals may have shown that there is no solution.
        Some(self.encodings.equality(x, value).unwrap_or(Literal::FALSE))
    }

    /// Adds a propagator that the caller runs, and knows by a number. Returns the network's number for it.
    pub(crate) fn foreign(&mut self, number: usize, xs: &[View], wake: Wake) -> u32 {
        let mut sides = Vec::new();
        for &x in xs {
            let is_wanted = wake != Wake::Bounds || self.encodings.has_literals(x);
            let values = is_wanted
                .then(|| self.values(x, MOST_FOREIGN_VALUES))
                .flatten();
            if wake != Wake::Value || values.is_none() {
                sides.extend([x.side, -x.side]);
            }
            sides.extend(
                values
                    .into_iter()
                    .flatten()
                    .filter_map(|(_, literal)| match wake {
                        Wake::Value => Some(literal.side),
                        Wake::Bounds => None,
                        Wake::Domain => Some(-literal.side),
                    }),
            );
        }
        (self.network).add(Propagator::Foreign(number), Cost::Foreign, sides)
    }
}
