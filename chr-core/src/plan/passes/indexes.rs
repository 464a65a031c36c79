//! Finds a partner through an index on whatever is known of it.
//!
//! This cannot be observed, since a bucket holds the matching constraints in the order of a scan.

use crate::plan::form::Constraint;
use crate::plan::joins::Joins;
use crate::program::definitions::Definitions;

pub(crate) fn run(_: &Definitions, joins: &Joins, constraint: &mut Constraint) {
    for (occurrence, join) in constraint
        .occurrences
        .iter_mut()
        .zip(&joins.of(constraint.symbol).occurrences)
    {
        for (partner, (_, lookup)) in occurrence.partners.iter_mut().zip(&join.partners) {
            partner.lookup = lookup.clone();
        }
    }
}
