//! Which predicates are held as a [`FactTable`] and not compiled clause by clause.
//!
//! This cannot be observed, since a fact does nothing but unify its head.

use std::sync::Arc;

use crate::program::Clause;
use crate::program::definitions::Procedure;
use crate::term::clause_index::FixedClauses;
use crate::term::fact_table::FactTable;
use crate::term::{Term, atom};

/// The fewest facts for which a predicate is held as a table. Fewer are compiled in a few milliseconds, and then answer
/// a little sooner.
const LEAST_FACTS: usize = 2000;

pub(crate) struct Table {
    /// The predicate's name, with a variable for each argument.
    pub(crate) call: Term,
    pub(crate) count: usize,
    pub(crate) facts: Arc<FactTable>,
}

pub(super) fn of(procedure: &Procedure) -> Option<Table> {
    let (clauses, predicate) = (procedure.clauses(), procedure.indicator);
    let is_fact = |clause: &Clause| clause.body.as_atom() == Some(atom::TRUE);
    let is_table = procedure.clause_count() >= LEAST_FACTS
        && predicate.arity > 0
        && !procedure.is_dynamic()
        && clauses.iter().all(is_fact);
    is_table.then(|| Table {
        call: Term::compound(
            predicate.name,
            (0..predicate.arity).map(|_| Term::fresh_var()),
        ),
        count: procedure.clause_count(),
        facts: Arc::new(FactTable::new(heads_of(clauses))),
    })
}

fn heads_of(clauses: &[Clause]) -> FixedClauses {
    let mut heads = FixedClauses::default();
    for clause in clauses {
        heads.add(&clause.head);
        if let Some(facts) = &clause.followers {
            heads.add_block(&facts.cells, &facts.heads);
        }
    }
    heads
}
