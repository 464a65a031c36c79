//! The lower bound of an integer that equals one of several, as in `element` and `max`.

use super::propagator::Global;
use crate::learning::literal::{Literal, View};
use crate::learning::meaning::{Meaning, Values};
use crate::learning::trail::{Propagated, Trail};

/// For some option, the literal holds and `result` is at least the integer.
pub(in crate::learning) struct Hull {
    pub(in crate::learning) options: Vec<(Literal, View)>,
    pub(in crate::learning) result: View,
}

impl Global for Hull {
    fn propagate(&mut self, number: u32, trail: &mut Trail) -> Propagated {
        trail.ticks += self.options.len() as u64;
        let open = self.options.iter().filter(|it| !trail.is_false(it.0));
        let least = open.map(|it| trail.min(it.1)).min();
        let Some(least) = least.filter(|&it| it > trail.min(self.result)) else {
            return Ok(());
        };
        let is_high = |x: View| trail.min(x) >= least;
        let reason: Vec<Literal> = (self.options.iter())
            .map(|&(chosen, x)| {
                if is_high(x) {
                    x.at_least(least)
                } else {
                    !chosen
                }
            })
            .collect();
        trail.deduce(self.result.at_least(least), number, &reason)
    }
}

impl Meaning for Hull {
    fn scope(&self) -> Vec<View> {
        let options = self
            .options
            .iter()
            .flat_map(|it| [View::of(it.0.side), it.1]);
        options.chain([self.result]).collect()
    }

    fn holds(&self, values: &Values) -> bool {
        (self.options.iter())
            .any(|&(chosen, x)| values.satisfy(chosen) && values.of(self.result) >= values.of(x))
    }
}
