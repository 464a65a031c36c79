//! The sort order that a source promises.

use std::cmp::Ordering;

use chr_core::{Atom, Term};

use crate::order::{compare, is_number};
use crate::request::part;

/// The order in which a source promises its values. In either direction, numbers come before all else.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pub(super) field: Option<Atom>,
    pub(super) is_descending: bool,
}

impl Order {
    pub(super) fn name(self) -> &'static str {
        if self.is_descending {
            "descending"
        } else {
            "ascending"
        }
    }

    pub(super) fn written(self) -> Term {
        self.field.map_or(Term::atom(self.name()), |field| {
            Term::compound(self.name(), [field])
        })
    }

    /// Whether `later` may follow `earlier`. Returns `None` if either lacks the field or is NaN.
    pub(super) fn allows(self, earlier: &Term, later: &Term) -> Option<bool> {
        let (earlier, later) = (part(earlier, self.field)?, part(later, self.field)?);
        if is_number(earlier) != is_number(later) {
            return Some(is_number(earlier));
        }
        let wrong = if self.is_descending {
            Ordering::Less
        } else {
            Ordering::Greater
        };
        Some(compare(earlier, later)? != wrong)
    }
}
