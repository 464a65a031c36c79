//! The instructions that rules and clauses share: terms, arithmetic and calls of native predicates.

pub(super) mod arithmetic;
pub(super) mod native_calls;
pub(super) mod terms;
