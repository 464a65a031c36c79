//! Dynamic predicates at rest: their tables, and the prepared form in which their clauses run.

pub(super) mod callees;
pub(super) mod outline;
pub(super) mod prepared;
pub(super) mod preparing;
pub(super) mod runner;
pub(super) mod slots;
pub(super) mod tables;
