//! The fast path of each instruction outside partner loops. [`instruction`] dispatches to one file for each family.

pub(super) mod arithmetic;
pub(super) mod control;
pub(super) mod floats;
pub(super) mod instruction;
pub(super) mod rules;
pub(super) mod terms;
pub(super) mod unification;
