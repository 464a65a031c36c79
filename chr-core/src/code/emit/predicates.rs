//! Code for a predicate: the switches and choice points that select among its clauses, then the clauses.

use hashbrown::HashMap;

use super::assembler::Assembler;
use super::goals::Context;
use crate::code::op::{IndexedClauses, Op, Switch, Then};
use crate::code::procedure::Origin;
use crate::code::site::{Label, Reg};
use crate::plan::form::{self, ClauseSource, Predicate, Selection};
use crate::term::word::Word;

/// So many keys are quicker to go through than to hash.
const FEW_KEYS: usize = 6;

struct Clauses {
    starts: Vec<Label>,
    /// How many registers a clause is entered with: the arguments, and the mark for a cut if there is one.
    saved: Reg,
    /// The code that goes through the index, once there is some.
    indexed: Option<Label>,
}

impl Assembler<'_> {
    pub(super) fn predicate(&mut self, predicate: &Predicate) {
        let cut = predicate
            .clauses
            .iter()
            .any(|clause| clause.body.cuts())
            .then(|| self.mark());
        let starts = predicate.clauses.iter().map(|_| self.label()).collect();
        let mut clauses = Clauses {
            starts,
            saved: self.arity() + Reg::from(cut.is_some()),
            indexed: None,
        };
        if predicate.clauses.len() != 1 {
            self.select(&predicate.selection, &mut clauses);
        }
        self.end_stretch_as_given();
        for (clause, &start) in predicate.clauses.iter().zip(&clauses.starts) {
            self.place(start);
            self.set_origin(match &clause.source {
                ClauseSource::Library => Origin::BuiltIn,
                ClauseSource::Program(place) => Origin::Clause(place.clone()),
            });
            self.singletons.clone_from(&clause.singletons);
            self.apart(|code| {
                code.unify_all((0..).zip(clause.head.args()));
                code.goal(
                    &clause.body,
                    Context {
                        cut,
                        then: Then::Return,
                    },
                );
            });
            self.end_stretch();
        }
    }

    /// Emits a selection here.
    fn select(&mut self, selection: &Selection, clauses: &mut Clauses) {
        match selection {
            Selection::InTurn(chain) => match chain[..] {
                [] => self.emit(Op::Fail),
                [only] => self.emit(Op::Jump {
                    to: clauses.starts[only],
                }),
                [ref others @ .., last] => self.chain(others, last, clauses),
            },
            Selection::Indexed(_) if clauses.indexed.is_some() => {
                self.emit_all(clauses.indexed.map(|to| Op::Jump { to }))
            }
            Selection::Indexed(heads) => {
                clauses.indexed = Some(self.label_here());
                let (tried, none) = (clauses.saved, Word::small_int(-1).unwrap_or_default());
                self.emit(Op::Constant {
                    dst: tried,
                    value: none,
                });
                let again = self.label_here();
                let site = self.site_saving(again, 0..=tried);
                let indexed = IndexedClauses {
                    starts: clauses.starts[..].into(),
                    heads: heads.clone(),
                };
                self.emit(Op::Select {
                    clauses: Box::new(indexed),
                    tried,
                    site,
                });
            }
            Selection::Switch(switch) => self.switch(switch, clauses),
        }
    }

    fn chain(&mut self, others: &[usize], last: usize, clauses: &Clauses) {
        for (position, &clause) in others.iter().enumerate() {
            let next = (position + 1 < others.len()).then(|| self.label());
            let site = self.site_saving(next.unwrap_or(clauses.starts[last]), 0..clauses.saved);
            self.emit(Op::Try {
                site,
                first: clauses.starts[clause],
            });
            next.into_iter().for_each(|next| self.place(next));
        }
    }

    fn switch<'s>(&mut self, switch: &'s form::Switch, clauses: &mut Clauses) {
        let mut pending = Vec::new();
        let mut label_of = |selection: &'s Selection| match selection {
            Selection::InTurn(chain) if chain.len() == 1 => clauses.starts[chain[0]],
            _ => {
                let label = self.label();
                pending.push((label, selection));
                label
            }
        };
        let cases: Vec<(u64, Label)> = switch
            .cases
            .iter()
            .map(|case| (case.key, label_of(&case.selection)))
            .collect();
        let (other, unbound) = (label_of(&switch.other), label_of(&switch.unbound));
        let (few, many) = if cases.len() <= FEW_KEYS {
            (cases, HashMap::new())
        } else {
            (Vec::new(), cases.into_iter().collect())
        };
        self.emit(Op::Switch(Box::new(Switch {
            argument: switch.argument as Reg,
            few,
            many,
            other,
            unbound,
        })));
        for (label, selection) in pending {
            self.place(label);
            self.select(selection, clauses);
        }
    }
}
