//! The optimisations, a file for each. A pass rewrites the middle form, and says at its top why no program can tell.
//!
//! Every form that a pass is given or leaves can be emitted and run, so a pass can be left out to find a fault.
//!
//! | File | Optimisation |
//! |---|---|
//! | `indexes` | Finds partners through hash indexes |
//! | `empty_tables` | Skips a join while an inner loop's table is empty |
//! | `plain_tests` | Runs goals that bind nothing without a choice point |
//! | `early_guards` | Tests a guard's prefix before the inner loops |
//! | `scan_filters` | Tests a guard's first comparison inside the scan |
//! | `vector_scans` | Tests that filter on many constraints at once |
//! | `guard_joins` | Answers a join in a guard from a sorted index |
//! | `history` | Avoids or delays lookups in the propagation history |
//! | `late_storage` | Stores the active constraint only when something could see it |
//! | `clause_selection` | Switches on arguments to choose clauses |
//! | `attempts` | Tries a clause's start or a condition before making a choice point |
//! | `last_calls` | Turns last calls into jumps |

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
/// The passes that change how many partners and guards are tried.
pub(super) const THAT_SKIP: &[ConstraintPass] = &[
    early_guards::run,
    scan_filters::run,
    guard_joins::run,
    vector_scans::run,
    history::ask_last,
    history::skip_younger,
];
/// The passes of `THAT_SKIP` that are used while profiling. The filters are left out, since they reject a partner where
/// no counter sees it.
pub(super) const THAT_SKIP_UNTRIED: &[ConstraintPass] = &[
    early_guards::run,
    guard_joins::run,
    history::ask_last,
    history::skip_younger,
];
/// The passes that run last, because they depend on what all the others decided.
pub(super) const LAST: &[ConstraintPass] = &[late_storage::run];
