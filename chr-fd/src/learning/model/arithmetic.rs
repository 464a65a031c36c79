//! Linear constraints, and choices among them.

use super::builder::{Model, Pair};
use crate::kernel::{INF, SUP, divide, gcd};
use crate::learning::edges::Edge;
use crate::learning::globals::Hull;
use crate::learning::linear::Linear;
use crate::learning::literal::{Literal, Side, View};
use crate::learning::network::{Cost, Propagator};

/// No partial sum may exceed this, so that a slack fits a machine word.
const MOST_MAGNITUDE: i128 = 1 << 60;
/// Two integers differ value by value if neither has more values than this, and otherwise by their order.
const MOST_DIFFERING_VALUES: i64 = 40;
/// Two equal integers share the holes that one has literals for, if the other has no more values than this.
const MOST_SHARED_VALUES: i64 = 128;

/// The sum of the terms is at most `most`.
#[derive(Clone)]
pub(crate) struct Inequality {
    pub(crate) terms: Vec<(i64, View)>,
    pub(crate) most: i64,
}

impl Inequality {
    /// `x + gap <= y`.
    pub(crate) fn before(x: View, gap: View, y: View) -> Inequality {
        Inequality {
            terms: vec![(1, x), (1, gap), (-1, y)],
            most: 0,
        }
    }

    /// The sum is at least `most + excess`.
    fn reversed(&self, excess: i64) -> Inequality {
        Inequality {
            terms: self.terms.iter().map(|&(c, x)| (c, -x)).collect(),
            most: -self.most - excess,
        }
    }

    fn tightened(&self) -> Inequality {
        self.reversed(0).reversed(1)
    }
}

/// The key of an inequality on two variables whose coefficients are 1.
fn pair_of(linear: &Linear) -> Option<Pair> {
    match linear.terms[..] {
        [(1, x), (1, y)] => Some(([x, y], linear.most)),
        _ => None,
    }
}

impl Model {
    /// An inequality in lowest terms, with each variable once and none that has a value.
    fn normal_form(&self, condition: Literal, inequality: &Inequality) -> Option<Linear> {
        let (mut most, mut signed) = (i128::from(inequality.most), Vec::new());
        for &(c, x) in &inequality.terms {
            let (c, value) = (i128::from(c), self.value(x));
            most = most.checked_sub(c * i128::from(value.unwrap_or(x.offset)))?;
            let sign = if x.side.is_negated() { -1 } else { 1 };
            signed.extend(value.is_none().then_some((x.side.variable(), sign * c)));
        }
        signed.sort_unstable();
        let (mut terms, mut magnitude) = (Vec::new(), most.checked_abs()?);
        for same in signed.chunk_by(|a, b| a.0 == b.0) {
            let (c, side) = (
                same.iter().map(|it| it.1).sum::<i128>(),
                Side::of(same[0].0),
            );
            let (low, high) = self.bounds(View::of(side));
            magnitude = magnitude.checked_add(c.abs().checked_mul(high.max(-low).into())?)?;
            terms.extend((c != 0).then(|| (c.abs() as i64, if c > 0 { side } else { -side })));
        }
        (magnitude <= MOST_MAGNITUDE).then_some(())?;
        let divisor = terms.iter().fold(0, |all, it| gcd(all, it.0)).max(1);
        terms.iter_mut().for_each(|it| it.0 /= divisor);
        terms.sort_unstable();
        Some(Linear {
            condition,
            terms,
            most: divide::<false>(most as i64, divisor),
        })
    }

    pub(crate) fn at_most(&mut self, condition: Literal, inequality: &Inequality) -> Option<()> {
        let linear = self.normal_form(condition, inequality)?;
        let network = &mut self.network;
        network.trail.ticks += 10 * inequality.terms.len() as u64;
        let greatest = linear
            .terms
            .iter()
            .map(|&(c, x)| -c * network.trail.lower(-x));
        if network.trail.is_false(condition) || greatest.sum::<i64>() <= linear.most {
            return Some(());
        }
        match linear.terms[..] {
            [] => self.clause(&[!condition]),
            [(_, x)] => self.clause(&[!condition, !x.at_least(linear.most + 1)]),
            [(1, x), (1, y)] => {
                let edge = Edge {
                    condition,
                    from: x,
                    to: -y,
                    gap: -linear.most,
                };
                let added = network.edges.add(edge, &mut network.trail);
                self.note(added);
            }
            _ => {
                let sides = linear.terms.iter().map(|it| it.1).chain([condition.side]);
                let number = network.linears.len() as u32;
                network.add(Propagator::Linear(number), Cost::Linear, sides);
                network.linears.push(linear);
            }
        }
        Some(())
    }

    /// The sum of an inequality is exactly its bound.
    pub(crate) fn equal(&mut self, condition: Literal, sum: &Inequality) -> Option<()> {
        self.at_most(condition, sum)?;
        self.at_most(condition, &sum.reversed(0))
    }

    /// The sum of an inequality is not its bound.
    pub(crate) fn differs(&mut self, condition: Literal, sum: &Inequality) -> Option<()> {
        let sides = [sum.tightened(), sum.reversed(1)];
        if condition == Literal::TRUE {
            return self.any_of(&sides);
        }
        let clause = [
            !condition,
            self.truth_of(&sides[0])?,
            self.truth_of(&sides[1])?,
        ];
        self.clause(&clause);
        Some(())
    }

    /// `x = y`.
    pub(crate) fn same(&mut self, condition: Literal, x: View, y: View) -> Option<()> {
        self.equalities.push((condition, x, y));
        self.equal(condition, &Inequality::before(x, View::constant(0), y))
    }

    /// `x \= y`.
    pub(crate) fn unequal(&mut self, condition: Literal, x: View, y: View) -> Option<()> {
        for (known, other) in [(x, y), (y, x)] {
            if let Some(value) = self.value(known) {
                self.restrict(condition, other, &[(INF, value - 1), (value + 1, SUP)]);
                return Some(());
            }
        }
        let is_narrow = |it: View| self.bounds(it).1 - self.bounds(it).0 < MOST_DIFFERING_VALUES;
        if !(is_narrow(x) && is_narrow(y)) {
            return self.differs(condition, &Inequality::before(x, View::constant(0), y));
        }
        for (value, has_it) in self.values(x, MOST_DIFFERING_VALUES)? {
            let other = self.equality(y, value, MOST_DIFFERING_VALUES)?;
            self.clause(&[!condition, !has_it, !other]);
        }
        Some(())
    }

    /// Has equal integers share their holes. Call it once all other constraints have asked for their literals.
    pub(crate) fn share_holes(&mut self) {
        for (condition, x, y) in std::mem::take(&mut self.equalities) {
            let has_holes = |it: View| self.encodings.has_literals(it) && self.value(it).is_none();
            if has_holes(x) || has_holes(y) {
                self.carry_values(condition, x, y);
                self.carry_values(condition, y, x);
            }
        }
    }

    fn carry_values(&mut self, condition: Literal, from: View, to: View) -> Option<()> {
        for (value, has_it) in self.values(from, MOST_SHARED_VALUES)? {
            let other = self.equality(to, value, MOST_SHARED_VALUES)?;
            self.clause(&[!condition, !has_it, other]);
        }
        (!self.is_too_large()).then_some(())
    }

    /// A literal is true just when an inequality holds.
    pub(crate) fn reify(&mut self, truth: Literal, inequality: &Inequality) -> Option<()> {
        for (truth, inequality) in [(truth, inequality), (!truth, &inequality.reversed(1))] {
            self.at_most(truth, inequality)?;
            self.remember(truth, inequality);
        }
        Some(())
    }

    fn remember(&mut self, truth: Literal, inequality: &Inequality) {
        let pair = self
            .normal_form(truth, inequality)
            .as_ref()
            .and_then(pair_of);
        self.reified.extend(pair.map(|it| (it, truth)));
    }

    fn known_truth(&self, inequality: &Inequality) -> Option<Literal> {
        let pair = pair_of(&self.normal_form(Literal::TRUE, inequality)?)?;
        self.reified.get(&pair).copied()
    }

    fn truth_of(&mut self, inequality: &Inequality) -> Option<Literal> {
        self.known_truth(inequality).or_else(|| {
            let truth = self.boolean();
            self.reify(truth, inequality).map(|()| truth)
        })
    }

    /// At least one of the inequalities holds. One Boolean chooses between two.
    pub(crate) fn any_of(&mut self, ways: &[Inequality]) -> Option<()> {
        let [first, second] = ways else {
            let truths: Option<Vec<_>> = ways.iter().map(|it| self.truth_of(it)).collect();
            self.clause(&truths?);
            return Some(());
        };
        for (way, other) in [(first, second), (second, first)] {
            if let Some(truth) = self.known_truth(way) {
                return self.at_most(!truth, other);
            }
        }
        let truth = self.boolean();
        self.at_most(truth, first)?;
        self.at_most(!truth, second)?;
        let both = Inequality {
            terms: [&first.terms[..], &second.terms[..]].concat(),
            most: first.most.checked_add(second.most)?,
        };
        let both = self.normal_form(truth, &both)?;
        if both.terms.is_empty() && both.most < 0 {
            self.remember(truth, first);
            self.remember(!truth, second);
        }
        Some(())
    }

    /// `z = max(x, y)`.
    pub(crate) fn maximum(&mut self, x: View, y: View, z: View) -> Option<()> {
        let at_most = |a, b| Inequality::before(a, View::constant(0), b);
        let is_first = self.truth_of(&at_most(y, x))?;
        for (condition, operand) in [(is_first, x), (!is_first, y)] {
            self.at_most(Literal::TRUE, &at_most(operand, z))?;
            self.at_most(condition, &at_most(z, operand))?;
        }
        self.hull(vec![(is_first, -x), (!is_first, -y)], -z);
        Some(())
    }

    /// For some option, the literal holds and `result` is at least the integer.
    pub(super) fn hull(&mut self, options: Vec<(Literal, View)>, result: View) {
        let sides: Vec<Side> = options
            .iter()
            .flat_map(|it| [-it.0.side, it.1.side])
            .collect();
        let hull = Box::new(Hull { options, result });
        (self.network).add(Propagator::Global(hull), Cost::Linear, sides);
    }
}
