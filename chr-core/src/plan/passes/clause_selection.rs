//! Chooses among a predicate's clauses by its arguments: by switches while they are few, and else by an index.
//!
//! This cannot be observed, since only clauses that could not unify are skipped.

use std::sync::Arc;

use crate::plan::form::{Case, Predicate, Selection, Switch};
use crate::program::definitions::Definitions;
use crate::term::Term;
use crate::term::clause_index::FixedClauses;

/// The most clauses that a call tries in turn. Among more, it uses the clause index.
const LONGEST_CHAIN: usize = 16;
/// The most arguments of a predicate that get a switch.
const SWITCHED_ARGUMENTS: usize = 4;

pub(crate) fn run(_: &Definitions, predicate: &mut Predicate) {
    let clauses = &predicate.clauses;
    let [first, _, ..] = &clauses[..] else { return };
    let fixed = Arc::new(FixedClauses::new(clauses.iter().map(|clause| &clause.head)));
    let tells_apart = |&argument: &usize| {
        clauses
            .iter()
            .any(|it| !matches!(it.head.args()[argument], Term::Var(_)))
    };
    // The index serves the later arguments of a large predicate, which spares it their switches.
    let most = if clauses.len() > 4 * LONGEST_CHAIN {
        1
    } else {
        SWITCHED_ARGUMENTS
    };
    let arguments: Vec<usize> = (0..first.head.args().len())
        .filter(tells_apart)
        .take(most)
        .collect();
    let all = among(&fixed, &[], &(0..clauses.len()).collect::<Vec<_>>());
    predicate.selection = arguments.into_iter().rfold(all, |unbound, argument| {
        let (keyed, open) = fixed.by_argument(argument);
        let cases = keyed.into_iter().map(|(key, own)| Case {
            key,
            clause: own[0],
            selection: among(&fixed, &own, &open),
        });
        Selection::Switch(Box::new(Switch {
            argument,
            cases: cases.collect(),
            other: among(&fixed, &[], &open),
            unbound,
        }))
    });
}

fn among(fixed: &Arc<FixedClauses>, some: &[usize], others: &[usize]) -> Selection {
    if some.len() + others.len() > LONGEST_CHAIN {
        return Selection::Indexed(fixed.clone());
    }
    let mut clauses = [some, others].concat();
    clauses.sort_unstable();
    Selection::InTurn(clauses)
}
