//! Turns each term that is read into a rule, a clause, a declaration or a directive.

pub(super) mod clauses;
pub(super) mod declarations;
pub(super) mod dicts;
pub(super) mod directives;
pub(super) mod rules;
pub(super) mod tabling;
pub(super) mod units;
mod views;
