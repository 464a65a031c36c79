//! The optimisations, a file for each. A pass rewrites the middle form, and says at its top why no program can tell.
//!
//! Every form that a pass is given or leaves can be emitted and run, so a pass can be left out to find a fault.

pub(super) mod attempts;
pub(super) mod clause_selection;
pub(super) mod early_guards;
pub(super) mod empty_tables;
pub(super) mod guard_joins;
pub(super) mod history;
pub(super) mod indexes;
pub(super) mod last_calls;
pub(super) mod late_storage;
pub(super) mod plain_tests;
pub(super) mod scan_filters;
pub(super) mod vector_scans;

use super::form::{Constraint, Predicate};
use super::joins::Joins;
use crate::program::definitions::Definitions;

pub(super) type PredicatePass = fn(&Definitions, &mut Predicate);
pub(super) type ConstraintPass = fn(&Definitions, &Joins, &mut Constraint);

pub(super) const FOR_PREDICATES: &[PredicatePass] = &[
    last_calls::in_predicate,
    plain_tests::in_predicate,
    attempts::in_predicate,
    clause_selection::run,
];

pub(super) const FOR_CONSTRAINTS: &[ConstraintPass] = &[
    indexes::run,
    empty_tables::run,
    last_calls::in_constraint,
    plain_tests::in_constraint,
    attempts::in_constraint,
    history::go_by_age,
];
/// These change how many partners and guards are tried.
pub(super) const THAT_SKIP: &[ConstraintPass] = &[
    early_guards::run,
    scan_filters::run,
    guard_joins::run,
    vector_scans::run,
    history::ask_last,
    history::skip_younger,
];
/// The same without the filters, which look at a partner and refuse it where no counter sees that.
pub(super) const THAT_SKIP_UNTRIED: &[ConstraintPass] = &[
    early_guards::run,
    guard_joins::run,
    history::ask_last,
    history::skip_younger,
];
/// These rest on what all the others decided.
pub(super) const LAST: &[ConstraintPass] = &[late_storage::run];
