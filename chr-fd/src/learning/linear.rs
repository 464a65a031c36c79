//! Linear inequalities.

use super::literal::{Literal, Side, View};
use super::meaning::{Meaning, Values};
use super::trail::{Propagated, Reason, Trail};

/// `condition` implies that the terms add up to at most `most`. The coefficients are positive and ascend, and no
/// variable is in two terms.
pub(super) struct Linear {
    pub(super) condition: Literal,
    pub(super) terms: Vec<(i64, Side)>,
    pub(super) most: i64,
}

impl Linear {
    pub(super) fn propagate(&self, number: u32, trail: &mut Trail) -> Propagated {
        if trail.is_false(self.condition) {
            return Ok(());
        }
        trail.ticks += 2 + self.terms.len() as u64;
        let least: i64 = self.terms.iter().map(|&(c, x)| c * trail.lower(x)).sum();
        let slack = self.most - least;
        if slack < 0 {
            return trail.raise(!self.condition, Reason::BrokenLinear(number));
        }
        if trail.holds(self.condition) {
            for &(c, x) in &self.terms {
                let low = trail.lower(x);
                if c * (-trail.lower(-x) - low) > slack {
                    trail.raise(!x.at_least(low + slack / c + 1), Reason::Linear(number))?;
                }
            }
        }
        Ok(())
    }

    /// Appends the lower bounds, from just before an event, under which the sum is too great. `supposed` is a lower
    /// bound that one term is supposed to have. What the sum exceeds by is spent on leaving out terms, the lightest
    /// first, and then on weakening the others.
    pub(super) fn explain(
        &self,
        supposed: Option<Literal>,
        position: usize,
        trail: &Trail,
        reason: &mut Vec<Literal>,
    ) {
        let (start, mut excess) = (reason.len(), -self.most - 1);
        for &(c, x) in &self.terms {
            let (low, listed) = match supposed.filter(|it| { it.side } == x) {
                Some(literal) => (literal.bound, trail.root_lower(x)),
                None => [trail.lower_before(x, position); 2].into(),
            };
            excess += c * low;
            reason.push(x.at_least(listed));
        }
        for is_weakening in [false, true] {
            for (literal, &(c, x)) in reason[start..].iter_mut().zip(&self.terms) {
                if c > excess {
                    break;
                }
                let height = literal.bound - trail.root_lower(x);
                if height > 0 && (is_weakening || c * height <= excess) {
                    let fall = height.min(excess / c);
                    (literal.bound, excess) = (literal.bound - fall, excess - c * fall);
                }
            }
        }
    }
}

impl Meaning for Linear {
    fn scope(&self) -> Vec<View> {
        let sides = self.terms.iter().map(|it| it.1);
        sides.chain([self.condition.side]).map(View::of).collect()
    }

    fn holds(&self, values: &Values) -> bool {
        let terms = self.terms.iter().map(|&(c, x)| c * values.of(View::of(x)));
        !values.satisfy(self.condition) || terms.sum::<i64>() <= self.most
    }
}
