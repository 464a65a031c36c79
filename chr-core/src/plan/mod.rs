//! The middle form: how each rule and clause will run, as a tree that knows no instruction and no store.
//!
//! [`lower`] turns text into the plainest tree that follows the execution order. Each of the [`passes`] then
//! rewrites it in one way that no program can observe. What is left for a back end is to choose registers and
//! instructions. For the second head of `gcd(N) \ gcd(M) <=> N =< M | R is M - N, gcd(R)`:
//!
//! ```text
//! as lowered                         after the passes
//!
//! match gcd(M)                       match gcd(M)
//! store the active constraint        for each gcd(N): scan
//! for each gcd(N): scan                skip at once unless N =< M
//!   guard, under a choice point        test N =< M
//!     test N =< M                      fire
//!   fire                               R is M - N
//!   R is M - N                         jump to gcd(R)
//!   call gcd(R)
//! ```
//!
//! [`joins`] is the one analysis of the whole program, since every rule adds indexes that the others must keep up.
//!
//! | File | Job |
//! |---|---|
//! | `form` | The types of the middle form |
//! | `joins` | The order of partners, the indexes and the watched arguments |
//! | `lower` | From rules and clauses to the middle form |
//! | `inlining`, `shortcuts` | While lowering: inlined library predicates, and arithmetic in place of integer constraints |
//! | `passes/` | The optimisations |
//! | `linear` | Linear bounds on integers, for joins in guards |
//! | `tables` | Which predicates are held as tables of facts |
//! | `print` | The text of `chr explain` |
//! | `tests/` | A snapshot of each pass |

pub(crate) mod form;
mod inlining;
pub(crate) mod joins;
mod linear;
mod lower;
mod passes;
mod print;
mod shortcuts;
pub(crate) mod tables;
#[cfg(test)]
mod tests;

use form::{Constraint, Predicate};
use joins::Joins;
pub(crate) use print::Printer;

use crate::program::definitions::{Definition, Definitions, ProcedureId};

/// Whether a constraint's code counts its partners and guards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Counting {
    Off,
    /// Counters are on. The code tries the same partners as without them, but none inside a loop's own filter.
    On,
}

pub(crate) enum Plan {
    Constraint(Constraint, Counting),
    Predicate(Predicate),
    Table(tables::Table),
}

/// The plan of any procedure but a primitive.
pub(crate) fn plan(program: &Definitions, joins: &Joins, id: ProcedureId) -> Plan {
    let (symbol, counting) = match program.procedure(id).definition {
        Definition::Constraint(symbol) | Definition::Retrial(symbol, _) => (symbol, Counting::Off),
        Definition::Profiled(symbol) => (symbol, Counting::On),
        _ => {
            if let Some(table) = tables::of(program.procedure(id)) {
                return Plan::Table(table);
            }
            let mut predicate = lower::predicate(program, id);
            passes::FOR_PREDICATES
                .iter()
                .for_each(|pass| pass(program, &mut predicate));
            return Plan::Predicate(predicate);
        }
    };
    let mut constraint = lower::constraint(program, joins, symbol);
    let skipping = match counting {
        Counting::Off => passes::THAT_SKIP,
        Counting::On => passes::THAT_SKIP_UNTRIED,
    };
    for pass in passes::FOR_CONSTRAINTS {
        pass(program, joins, &mut constraint);
    }
    if let Definition::Retrial(_, rules) = &program.procedure(id).definition {
        constraint.occurrences.retain(|it| rules[it.rule]);
        // No member of a stored tuple has met the rule, so its ages tell nothing.
        let histories = constraint.occurrences.iter_mut();
        for history in histories.filter_map(|it| it.history.as_mut()) {
            history.is_retried_by_age = std::mem::take(&mut history.goes_by_age);
        }
    }
    for pass in skipping.iter().chain(passes::LAST) {
        pass(program, joins, &mut constraint);
    }
    Plan::Constraint(constraint, counting)
}

/// The `wanted` rules that have a partner loop with neither an index lookup nor a sorted index.
pub(crate) fn unindexed_rules(
    program: &Definitions,
    joins: &Joins,
    wanted: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let mut rules = Vec::new();
    for symbol in program.symbol_ids() {
        if joins
            .of(symbol)
            .occurrences
            .iter()
            .any(|it| wanted(it.rule))
            && let Plan::Constraint(plan, _) =
                plan(program, joins, program.symbol(symbol).procedure)
        {
            let scans = |it: &form::Partner| it.lookup.is_none() && it.seek.is_none();
            let unindexed = plan
                .occurrences
                .iter()
                .filter(|it| it.partners.iter().any(scans));
            rules.extend(unindexed.map(|it| it.rule).filter(|&rule| wanted(rule)));
        }
    }
    rules
}
