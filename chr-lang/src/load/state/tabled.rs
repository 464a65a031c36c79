//! A tabled predicate, and the clauses that stand for it in a program.

use chr_core::{Atom, Clause, Indicator, Term};

use crate::forms::names::qualified;

/// A predicate that `:- table` names.
#[derive(Clone)]
pub(crate) struct Tabled {
    pub(in crate::load) predicate: Indicator,
    /// For each argument, how `lib/tabling.pl` combines its values, or `None` if it is part of the variant.
    pub(in crate::load) modes: Vec<Option<Term>>,
}

impl Tabled {
    /// The name under which the predicate's own clauses are compiled.
    fn worker(&self) -> Atom {
        Atom::new(&format!("{} tabled", self.predicate.name))
    }

    /// One of the predicate's clauses, as a clause of its worker.
    pub(in crate::load) fn as_worker(&self, mut clause: Clause) -> Clause {
        clause.head = Term::goal(self.worker(), clause.head.args().to_vec());
        clause
    }

    /// The clause that answers a call of the predicate from its tables.
    pub(in crate::load) fn wrapper(&self) -> Clause {
        let Indicator { module, name, .. } = self.predicate;
        let args: Vec<Term> = self.modes.iter().map(|_| Term::fresh_var()).collect();
        let moded = || args.iter().zip(&self.modes);
        // A constant in place of each moded argument keeps the subgoal's name and arity.
        let key =
            moded().map(|(arg, mode)| mode.as_ref().map_or_else(|| arg.clone(), |_| Term::NIL));
        let values = moded().filter(|it| it.1.is_some()).map(|it| it.0.clone());
        let parts = [
            qualified(module, Term::goal(name, key.collect())),
            qualified(module, Term::goal(self.worker(), args.clone())),
            Term::list(self.modes.iter().flatten().cloned()),
            Term::list(values),
        ];
        let mut clause = Clause::new(
            Term::goal(name, args.clone()),
            Term::compound("$tabled", parts),
        );
        clause.module = module;
        clause
    }
}
