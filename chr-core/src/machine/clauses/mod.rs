//! Goals and clauses that are known only at run time: `call/N`, dynamic predicates, `assert` and `retract`.

pub(super) mod determinate;
pub(crate) mod dynamic;
pub(super) mod in_place;
pub(super) mod interpret;
pub(super) mod perform;
