//! `circuit`: a path of known steps may not close before it has passed every node.

use super::propagator::Global;
use crate::learning::literal::{Literal, View};
use crate::learning::meaning::{Meaning, Values};
use crate::learning::trail::{Propagated, Trail};

/// Following the successors, which are counted from 0, leads through all nodes.
pub(in crate::learning) struct Circuit {
    pub(in crate::learning) successors: Vec<View>,
    /// For each node and each other, the literal that the one is followed by the other.
    pub(in crate::learning) steps: Vec<Vec<Literal>>,
}

impl Global for Circuit {
    fn propagate(&mut self, number: u32, trail: &mut Trail) -> Propagated {
        let count = self.successors.len();
        trail.ticks += 6 * count as u64;
        let known = |(steps, &x): (&Vec<Literal>, &View)| {
            Some(trail.min(x) as usize).filter(|&it| trail.holds(steps[it]))
        };
        let next: Vec<_> = self.steps.iter().zip(&self.successors).map(known).collect();
        let (mut is_entered, mut is_passed) = (vec![false; count], vec![false; count]);
        next.iter().flatten().for_each(|&it| is_entered[it] = true);
        let mut reason = Vec::new();
        // What the open paths leave out lies on closed ones.
        for first in (0..count).filter(|&it| !is_entered[it]).chain(0..count) {
            if std::mem::replace(&mut is_passed[first], true) {
                continue;
            }
            reason.clear();
            let mut last = first;
            while let Some(node) = next[last].filter(|&it| !is_passed[it]) {
                reason.push(self.steps[last][node]);
                (last, is_passed[node]) = (node, true);
            }
            if reason.len() + 1 < count {
                trail.deduce(!self.steps[last][first], number, &reason)?;
            }
        }
        Ok(())
    }
}

impl Meaning for Circuit {
    fn scope(&self) -> Vec<View> {
        self.successors.clone()
    }

    fn holds(&self, values: &Values) -> bool {
        let next = |&node: &usize| Some(values.of(*self.successors.get(node)?) as usize);
        let mut round = std::iter::successors(next(&0), next).take(self.successors.len());
        round.position(|it| it == 0) == Some(self.successors.len() - 1)
    }
}
