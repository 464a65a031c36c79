//! The views that have been read so far.

use chr_core::{Atom, Indicator, ViewClause};

use super::item::Item;

/// The text of `library(views)`.
pub(crate) const LIBRARY: &str = include_str!("../../../lib/views.pl");

#[derive(Clone, Default)]
pub(crate) struct Views {
    pub(crate) declared: Vec<Item<Indicator>>,
    pub(crate) clauses: Vec<Item<ViewClause>>,
    /// The modules whose `lost/1` is called for the facts that go.
    pub(in crate::load) listeners: Vec<Atom>,
}

impl Views {
    pub(crate) fn has(&self, name: Indicator) -> bool {
        self.declared.iter().any(|it| it.value == name)
    }
}
