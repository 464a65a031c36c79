//! Vectorised scans: lets a long scan of a whole table try its filter on many constraints at once, where no index can
//! help.
//!
//! This cannot be observed, since it passes over only what the filter would skip.

use crate::plan::form::{Constraint, Filter};
use crate::plan::joins::Joins;
use crate::program::built_in::Comparison;
use crate::program::definitions::Definitions;

pub(crate) fn run(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for partner in constraint
        .occurrences
        .iter_mut()
        .flat_map(|it| &mut it.partners)
    {
        // `=\=` seldom refuses many in a row.
        let is_selective = matches!(&partner.filter, Some(Filter::Integers(test)) if test.comparison != Comparison::UNEQUAL);
        partner.vector_scans = is_selective && partner.lookup.is_none() && partner.seek.is_none();
    }
}
