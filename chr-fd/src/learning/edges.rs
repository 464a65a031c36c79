//! Inequalities on two variables, as the edges of a graph along which bounds are carried.
//!
//! Each is stored twice, once for each direction: `y >= x + gap` is also `-x >= -y + gap`.

use hashbrown::HashMap;

use super::literal::{Literal, Side, View};
use super::meaning::{Meaning, Values};
use super::trail::{Event, Propagated, Reason, Trail};

/// `condition` implies `to >= from + gap`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) condition: Literal,
    pub(super) from: Side,
    pub(super) to: Side,
    pub(super) gap: i64,
}

impl Edge {
    fn reversed(self) -> Edge {
        Edge {
            from: -self.to,
            to: -self.from,
            ..self
        }
    }

    #[inline]
    fn propagate(self, number: u32, trail: &mut Trail) -> Propagated {
        let carried = self.to.at_least(trail.lower(self.from) + self.gap);
        if trail.holds(self.condition) {
            trail.raise(carried, Reason::Edge(number))
        } else if trail.is_false(carried) {
            trail.raise(!self.condition, Reason::BrokenEdge(number))
        } else {
            Ok(())
        }
    }

    /// Appends why `to` has a bound.
    #[inline]
    pub(super) fn explain(self, bound: i64, reason: &mut Vec<Literal>) {
        reason.extend([self.condition, self.from.at_least(bound - self.gap)]);
    }

    /// Appends why the edge could not hold just before an event. The slack goes to one of the two bounds, and first to
    /// the one that can then be left out.
    pub(super) fn explain_break(self, position: usize, trail: &Trail, reason: &mut Vec<Literal>) {
        let [from, to] = [self.from, -self.to].map(|it| trail.lower_before(it, position));
        let slack = from + to + self.gap - 1;
        let [from, to] = if to - slack <= trail.root_lower(-self.to) {
            [
                from - slack + (to - trail.root_lower(-self.to)),
                trail.root_lower(-self.to),
            ]
        } else {
            let taken = slack.min(from - trail.root_lower(self.from));
            [from - taken, to - slack + taken]
        };
        reason.extend([self.from.at_least(from), (-self.to).at_least(to)]);
    }
}

impl Meaning for Edge {
    fn scope(&self) -> Vec<View> {
        [self.condition.side, self.from, self.to]
            .map(View::of)
            .into()
    }

    fn holds(&self, values: &Values) -> bool {
        let [from, to] = [self.from, self.to].map(|it| values.of(View::of(it)));
        !values.satisfy(self.condition) || to >= from + self.gap
    }
}

#[derive(Default)]
pub(super) struct Edges {
    all: Vec<Edge>,
    /// For each side, the edges that leave it, and those whose condition is on it.
    leaving: Vec<Vec<u32>>,
    enabled_by: Vec<Vec<u32>>,
    /// Each edge by its condition and its ends. Of two that differ only in their gaps, the wider stands for both.
    by_ends: HashMap<(Literal, Side, Side), u32>,
}

impl Edges {
    pub(super) fn add_variable(&mut self) {
        self.leaving.extend([Vec::new(), Vec::new()]);
        self.enabled_by.extend([Vec::new(), Vec::new()]);
    }

    /// Adds an edge at the root.
    pub(super) fn add(&mut self, edge: Edge, trail: &mut Trail) -> Propagated {
        [edge, edge.reversed()].into_iter().try_for_each(|edge| {
            let key = (edge.condition, edge.from, edge.to);
            let number = *self.by_ends.entry(key).or_insert_with(|| {
                let number = self.all.len() as u32;
                self.all.push(edge);
                self.leaving[edge.from.index()].push(number);
                self.enabled_by[edge.condition.side.index()].push(number);
                number
            });
            let stored = &mut self.all[number as usize];
            stored.gap = stored.gap.max(edge.gap);
            stored.propagate(number, trail)
        })
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> Edge {
        self.all[number as usize]
    }

    #[inline]
    pub(super) fn propagate(&self, trail: &mut Trail, event: &Event) -> Propagated {
        for &number in &self.enabled_by[event.side.index()] {
            let edge = self.get(number);
            trail.ticks += 1;
            if event.old < edge.condition.bound {
                edge.propagate(number, trail)?;
            }
        }
        // A later event of the side will carry its bound.
        if trail.lower(event.side) == event.new {
            let leaving = &self.leaving[event.side.index()];
            trail.ticks += leaving.len() as u64;
            for &number in leaving {
                self.get(number).propagate(number, trail)?;
            }
        }
        Ok(())
    }

    pub(super) fn bytes(&self) -> usize {
        2 * size_of_val(&self.all[..]) + 2 * size_of_val(&self.leaving[..])
    }
}
