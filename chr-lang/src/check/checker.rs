//! What all checks share.

use chr_core::{Atom, Indicator, Program, Term};
use hashbrown::{HashMap, HashSet};

use crate::Diagnostic;
use crate::forms::names::indicator;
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

    /// The example queries that can be read.
    pub(super) fn example_goals(&self) -> Vec<Term> {
        let examples = self.collected.examples.iter();
        examples
            .filter_map(|example| example.parse(self.program?).ok())
            .collect()
    }

    /// The constraint that a head or a goal of a module names.
    pub(super) fn called(&self, module: Atom, goal: &Term) -> Option<Indicator> {
        self.constraint(indicator(module, goal.functor()?))
    }
}

/// An indicator as a message shows it, which is as the author of its module would write it.
pub(super) fn shown(indicator: Indicator) -> Indicator {
    indicator.in_module(Atom::USER)
}
