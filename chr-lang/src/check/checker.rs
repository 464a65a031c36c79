//! What all checks share.

use chr_core::{Atom, Indicator, Program};
use hashbrown::{HashMap, HashSet};

use crate::Diagnostic;
use crate::load::{Collected, Signature};

/// A place in a constraint: the argument, then the argument of that, and so on.
pub(super) type Slot = (Indicator, Vec<usize>);

pub(super) struct Checker<'a> {
    pub(super) collected: &'a Collected,
    pub(super) program: Option<&'a Program>,
    pub(super) signatures: HashMap<Indicator, Vec<&'a Signature>>,
    pub(super) value_slots: HashSet<Slot>,
    pub(super) found: Vec<Diagnostic>,
}

impl Checker<'_> {
    pub(super) fn constraint(&self, called: Indicator) -> Option<Indicator> {
        self.collected
            .resolve(called)
            .filter(|found| self.collected.is_constraint.contains(found))
    }
}

/// An indicator as a message shows it, which is as the author of its module would write it.
pub(super) fn shown(indicator: Indicator) -> Indicator {
    indicator.in_module(Atom::USER)
}
