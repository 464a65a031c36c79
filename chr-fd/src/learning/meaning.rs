//! What a constraint says of values, and the check of a reason against that by brute force.

use hashbrown::HashMap;

use super::literal::{Literal, Side, View};
use super::trail::Trail;

/// The check tries every combination of values if there are no more than this, and otherwise as many of them.
const MOST_COMBINATIONS: u64 = 256;

pub(super) trait Meaning {
    /// The integers that the constraint is about.
    fn scope(&self) -> Vec<View>;

    fn holds(&self, values: &Values) -> bool;
}

/// For each Boolean that stands for `variable = value`, that variable and value.
pub(super) type Definitions = HashMap<usize, (usize, i64)>;

/// A value for each variable of a scope.
pub(super) struct Values<'a> {
    values: Vec<(usize, i64)>,
    definitions: &'a Definitions,
}

impl Values<'_> {
    fn of_variable(&self, variable: usize) -> Option<i64> {
        let own = self.values.iter().find(|it| it.0 == variable);
        own.map(|it| it.1).or_else(|| {
            let &(other, value) = self.definitions.get(&variable)?;
            Some(i64::from(self.of_variable(other)? == value))
        })
    }

    /// The value of an integer of the scope.
    pub(super) fn of(&self, x: View) -> i64 {
        x.image(self.of_variable(x.side.variable()).unwrap_or(0))
    }

    pub(super) fn satisfy(&self, literal: Literal) -> bool {
        self.of(View::of(literal.side)) >= literal.bound
    }
}

/// Whether some values within the root's bounds satisfy a constraint and all of a nogood, which is then wrong.
pub(super) fn has_counterexample(
    constraint: &dyn Meaning,
    nogood: &[Literal],
    trail: &Trail,
    definitions: &Definitions,
) -> bool {
    let mut variables: Vec<usize> = (constraint.scope().iter())
        .map(|it| it.side.variable())
        .collect();
    variables.sort_unstable();
    variables.dedup();
    let lower = |side: Side| {
        let bounds = nogood.iter().filter(|it| { it.side } == side);
        bounds.fold(trail.root_lower(side), |low, it| low.max(it.bound))
    };
    let ranges: Vec<(i64, i64)> = (variables.iter())
        .map(|&it| (lower(Side::of(it)), -lower(-Side::of(it))))
        .collect();
    let size = |&(low, high): &(i64, i64)| (high - low + 1).max(0) as u64;
    let count = ranges.iter().map(size).fold(1, u64::saturating_mul);
    let mut values = Values {
        values: variables.iter().map(|&it| (it, 0)).collect(),
        definitions,
    };
    let mut random = fastrand::Rng::with_seed(count);
    (0..count.min(MOST_COMBINATIONS)).any(|mut number| {
        for ((_, value), range @ &(low, high)) in values.values.iter_mut().zip(&ranges) {
            *value = if count <= MOST_COMBINATIONS {
                let rest = number / size(range);
                low + (std::mem::replace(&mut number, rest) % size(range)) as i64
            } else {
                // A reason that is wrong is most often so at a bound.
                [low, high, random.i64(low..=high)][random.usize(..3)]
            };
        }
        let is_met =
            |&it: &Literal| values.of_variable(it.side.variable()).is_none() || values.satisfy(it);
        nogood.iter().all(is_met) && constraint.holds(&values)
    })
}
