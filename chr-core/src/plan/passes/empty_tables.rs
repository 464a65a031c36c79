//! Gives up a join at once while one of its inner loops has nothing to go through.
//!
//! This cannot be observed, since no tuple exists and so no guard would run.

use crate::plan::form::Constraint;
use crate::plan::joins::Joins;
use crate::program::definitions::Definitions;

pub(crate) fn run(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        let mut needed: Vec<_> = occurrence
            .partners
            .iter()
            .skip(1)
            .map(|it| it.slot.symbol)
            .collect();
        needed.dedup();
        occurrence.needed = needed;
    }
}
