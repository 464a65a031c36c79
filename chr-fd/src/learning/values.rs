//! The values between a variable's bounds: the gaps that it has from the start, and a Boolean for each value of a
//! narrow domain that some constraint needs one for.

use super::literal::{Literal, View};
use super::trail::{Propagated, Trail};
use crate::kernel::{Interval, gaps_of, normalise};

#[derive(Default, Clone)]
struct Encoding {
    gaps: Vec<Interval>,
    /// Each value in order, with the literal that the variable has it. It may be empty.
    literals: Vec<(i64, Literal)>,
}

static NO_ENCODING: Encoding = Encoding {
    gaps: Vec::new(),
    literals: Vec::new(),
};

#[derive(Default)]
pub(super) struct Encodings(Vec<Encoding>);

/// The interval between two values, in either order.
fn between(a: i64, b: i64) -> Interval {
    (a.min(b), a.max(b))
}

impl Encodings {
    fn of(&self, x: View) -> &Encoding {
        self.0.get(x.side.variable()).unwrap_or(&NO_ENCODING)
    }

    fn of_mut(&mut self, x: View) -> &mut Encoding {
        let variable = x.side.variable();
        (self.0).resize(self.0.len().max(variable + 1), Encoding::default());
        &mut self.0[variable]
    }

    /// Notes ranges of values that `x` never has.
    pub(super) fn add_gaps(&mut self, x: View, gaps: &[Interval]) {
        if !gaps.is_empty() {
            let own = &mut self.of_mut(x).gaps;
            own.extend(
                gaps.iter()
                    .map(|&(low, high)| between(x.preimage(low), x.preimage(high))),
            );
            normalise(own);
        }
    }

    /// Notes the literal for each value that `x` may have.
    pub(super) fn set_literals(&mut self, x: View, literals: &[(i64, Literal)]) {
        let own = &mut self.of_mut(x).literals;
        own.extend(
            literals
                .iter()
                .map(|&(value, literal)| (x.preimage(value), literal)),
        );
        own.sort_unstable();
    }

    pub(super) fn has_literals(&self, x: View) -> bool {
        !self.of(x).literals.is_empty()
    }

    /// The values of `x` in a range that have literals, with those, in either order.
    pub(super) fn literals(
        &self,
        x: View,
        (low, high): Interval,
    ) -> impl Iterator<Item = (i64, Literal)> {
        let ((low, high), all) = (
            between(x.preimage(low), x.preimage(high)),
            &self.of(x).literals,
        );
        let within =
            &all[all.partition_point(|it| it.0 < low)..all.partition_point(|it| it.0 <= high)];
        within
            .iter()
            .map(move |&(value, literal)| (x.image(value), literal))
    }

    /// The literal that `x` has a value, if its values have literals.
    pub(super) fn equality(&self, x: View, value: i64) -> Option<Literal> {
        let found = self.literals(x, (value, value)).next();
        self.has_literals(x)
            .then(|| found.map_or(Literal::FALSE, |it| it.1))
    }

    /// The values that `x` still has.
    pub(super) fn domain(&self, x: View, trail: &Trail) -> Vec<Interval> {
        self.values_within(x, (trail.min(x), trail.max(x)), |it| trail.is_false(it))
    }

    /// The values that `x` has at the root.
    pub(super) fn root_domain(&self, x: View, trail: &Trail) -> Vec<Interval> {
        let [min, negated_max] = [x, -x].map(|it| trail.root_lower(it.side) + it.offset);
        self.values_within(x, (min, -negated_max), |it| trail.holds_at_root(!it))
    }

    fn values_within(
        &self,
        x: View,
        (min, max): Interval,
        is_lost: impl Fn(Literal) -> bool,
    ) -> Vec<Interval> {
        let gaps = self
            .of(x)
            .gaps
            .iter()
            .map(|&(low, high)| between(x.image(low), x.image(high)));
        let lost = self.literals(x, (min, max)).filter(|it| is_lost(it.1));
        let mut missing: Vec<Interval> = gaps.chain(lost.map(|it| (it.0, it.0))).collect();
        normalise(&mut missing);
        let clipped = gaps_of(missing.into_iter()).map(|(low, high)| (low.max(min), high.min(max)));
        clipped.filter(|(low, high)| low <= high).collect()
    }

    /// Appends true literals that keep `x` within some intervals, and tells whether there are such.
    pub(super) fn explain(
        &self,
        x: View,
        set: &[Interval],
        trail: &Trail,
        reason: &mut Vec<Literal>,
    ) -> bool {
        if let &[(value, same)] = set
            && value == same
            && let Some(equality) = self.equality(x, value).filter(|&it| trail.holds(it))
        {
            reason.push(equality);
            return true;
        }
        gaps_of(set.iter().copied()).all(|gap @ (low, high)| {
            let outside = [x.at_most(low - 1), x.at_least(high + 1)];
            if let Some(bound) = outside.into_iter().find(|&it| trail.holds(it)) {
                reason.push(bound);
                return true;
            }
            let start = reason.len();
            reason.extend(self.literals(x, gap).map(|it| !it.1));
            let (low, high) = between(x.preimage(low), x.preimage(high));
            let is_missing = || self.of(x).gaps.iter().any(|it| it.0 <= low && high <= it.1);
            reason[start..].iter().all(|&it| trail.holds(it))
                && (self.has_literals(x) || is_missing())
        })
    }

    /// Keeps `x` within some intervals, for a reason. A wide domain loses a range only when a bound lies in it.
    pub(super) fn confine(
        &self,
        x: View,
        set: &[Interval],
        (propagator, reason): (u32, &mut Vec<Literal>),
        trail: &mut Trail,
    ) -> Propagated {
        let Some((first, last)) = set.first().zip(set.last()) else {
            return trail.deduce(Literal::FALSE, propagator, reason);
        };
        trail.deduce(x.at_least(first.0), propagator, reason)?;
        trail.deduce(x.at_most(last.1), propagator, reason)?;
        for gap @ (low, high) in set.windows(2).map(|it| (it[0].1 + 1, it[1].0 - 1)) {
            for (_, literal) in self.literals(x, gap) {
                trail.deduce(!literal, propagator, reason)?;
            }
            let ends = [
                (x.at_least(low), x.at_least(high + 1)),
                (x.at_most(high), x.at_most(low - 1)),
            ];
            for (inside, beyond) in ends.into_iter().filter(|_| !self.has_literals(x)) {
                if trail.holds(inside) {
                    reason.push(inside);
                    trail.deduce(beyond, propagator, reason)?;
                    reason.pop();
                }
            }
        }
        Ok(())
    }
}
