//! Native code for each instruction outside partner loops.

pub(super) mod arithmetic;
pub(super) mod control;
pub(super) mod floats;
pub(super) mod instruction;
pub(super) mod rules;
pub(super) mod terms;
pub(super) mod unification;
