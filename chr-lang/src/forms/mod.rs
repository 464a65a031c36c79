//! What the terms of source text stand for, wherever they are met.
//!
//! A grammar rule, an `op/3` or a `Name/Arity` means the same in a user's file, in the standard library
//! and in a goal that a running program calls. Each is understood once, here, by functions of the term
//! alone, which know nothing of files or of what has been loaded.

pub(crate) mod clauses;
pub(crate) mod dicts;
pub(crate) mod grammar;
pub(crate) mod names;
pub(crate) mod operators;
