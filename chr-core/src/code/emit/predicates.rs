//! Code for a predicate: the switches and choice points that select among its clauses, then the clauses.

use hashbrown::HashMap;

use super::assembler::Assembler;
use super::goals::Context;
use crate::code::op::{IndexedClauses, Op, Since, Switch, Then};
use crate::code::procedure::Origin;
use crate::code::site::{Label, Reg};
use crate::plan::form::{self, Clause, ClauseSource, Predicate, Selection};
use crate::plan::tables::Table;
use crate::term::word::Word;

/// The most keys of a switch that are searched in order. For more, hashing is quicker.
const FEW_KEYS: usize = 6;

struct Clauses<'p> {
    all: &'p [Clause],
    starts: Vec<Label>,
    /// The label of each clause's body, after its *neck*: the leading tests that select the clause.
    bodies: Vec<Label>,
    /// The label of the code that tries each sequence of clauses in turn, so that it is emitted once.
    chains: HashMap<&'p [usize], Label>,
    /// The number of registers that a clause is entered with: the arguments, and the mark for a cut if there is one.
    saved: Reg,
    /// The label of the code that selects clauses through the index, once it has been emitted.
    indexed: Option<Label>,
}

impl Assembler<'_> {
    pub(super) fn predicate(&mut self, predicate: &Predicate) {
        let cut = predicate
            .clauses
            .iter()
            .any(Clause::cuts)
            .then(|| self.mark());
        let mut labels = || predicate.clauses.iter().map(|_| self.label()).collect();
        let mut clauses = Clauses {
            all: &predicate.clauses,
            starts: labels(),
            bodies: labels(),
            chains: HashMap::new(),
            saved: self.arity() + Reg::from(cut.is_some()),
            indexed: None,
        };
        if predicate.clauses.len() != 1 {
            self.select(&predicate.selection, &mut clauses);
        }
        self.end_stretch_as_given();
        for (position, clause) in predicate.clauses.iter().enumerate() {
            self.place(clauses.starts[position]);
            self.apart(|code| {
                code.head_and_neck(clause);
                if let Some(mark) = cut.filter(|_| clause.neck.as_ref().is_some_and(|it| it.is_cut))
                {
                    code.cut(mark);
                }
                code.place(clauses.bodies[position]);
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

    pub(super) fn table(&mut self, table: &Table) {
        let (tried, dst) = (self.new_registers(1), self.new_registers(1));
        let value = Word::small_int(-1).unwrap_or_default();
        self.set_origin(Origin::BuiltIn);
        self.emit(Op::Constant { dst: tried, value });
        let again = self.label_here();
        let site = self.site_saving(again, 0..=tried);
        self.emit(Op::Fact {
            facts: table.facts.clone(),
            dst,
            tried,
            site,
        });
        self.end_stretch_as_given();
        self.unify_all((0..).zip(table.call.args()));
        self.unify_all([(dst, &table.call)]);
        self.emit(Op::Return);
        self.end_stretch();
    }

    fn head_and_neck(&mut self, clause: &Clause) {
        self.set_origin(match &clause.source {
            ClauseSource::Library => Origin::BuiltIn,
            ClauseSource::Program(place) => Origin::Clause(place.clone()),
        });
        self.singletons.clone_from(&clause.singletons);
        self.unify_all((0..).zip(clause.head.args()));
        clause.neck.iter().for_each(|neck| self.sealed(&neck.goals));
    }

    /// Emits the code that selects among a predicate's clauses.
    fn select<'s>(&mut self, selection: &'s Selection, clauses: &mut Clauses<'s>) {
        match selection {
            Selection::InTurn(chain) => self.chain(chain, clauses),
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

    fn chain<'s>(&mut self, mut chain: &'s [usize], clauses: &mut Clauses<'s>) {
        while let [first, rest @ ..] = chain {
            if rest.is_empty() {
                return self.emit(Op::Jump {
                    to: clauses.starts[*first],
                });
            }
            if let Some(&to) = clauses.chains.get(chain) {
                return self.emit(Op::Jump { to });
            }
            clauses.chains.insert(chain, self.label_here());
            let next = self.label();
            self.try_clause(*first, next, clauses);
            self.place(next);
            chain = rest;
        }
        self.emit(Op::Fail);
    }

    fn try_clause(&mut self, position: usize, next: Label, clauses: &Clauses<'_>) {
        let (clause, body) = (&clauses.all[position], clauses.bodies[position]);
        let site = self.site_saving(next, 0..clauses.saved);
        let choose = |first, since| Op::Try { site, first, since };
        let whole = choose(clauses.starts[position], Since::Now);
        match &clause.neck {
            None => self.emit(whole),
            Some(neck) if neck.binds => {
                let retreat = self.label();
                self.emit(Op::Attempt);
                self.tentatively(retreat, |code| code.head_and_neck(clause));
                self.emit(if neck.is_cut {
                    Op::Commit { to: body }
                } else {
                    choose(body, Since::Attempt)
                });
                self.place(retreat);
                self.emit_all([Op::Retreat { failed: next }, whole]);
            }
            Some(neck) => {
                self.tentatively(next, |code| code.head_and_neck(clause));
                self.emit(if neck.is_cut {
                    Op::Jump { to: body }
                } else {
                    choose(body, Since::Now)
                });
            }
        }
        self.set_origin(Origin::BuiltIn);
    }

    fn switch<'s>(&mut self, switch: &'s form::Switch, clauses: &mut Clauses<'s>) {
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
