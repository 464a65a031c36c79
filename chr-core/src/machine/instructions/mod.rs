//! The instructions that rules and clauses share: [`terms`], [`arithmetic`] and [`native_calls`] of predicates
//! written in Rust.

pub(super) mod arithmetic;
pub(super) mod native_calls;
pub(super) mod terms;
