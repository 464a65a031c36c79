//! Code for a predicate: its clauses, and the switches and choice points that select among them.

use hashbrown::HashMap;

use super::assembler::Assembler;
use super::body::Context;
use super::code::{IndexedClauses, Label, Op, Origin, Reg, Switch};
use super::goal::may_cut;
use super::terms::{compound_functor, immediate};
use crate::term::atom;
use crate::term::word::{Functor, Word};
use crate::{Clause, Indicator, Place, Term};

const SWITCHED_ARGUMENTS: usize = 4;
/// More clauses than this are not tried in turn, but found through a `ClauseIndex`.
const LONGEST_CHAIN: usize = 16;
const FEW_KEYS: usize = 6;

/// What `Op::Switch` sees of an argument. Floats, strings and big integers are not told apart.
enum Key {
    Any,
    Exact(Word),
    Boxed,
}

impl Key {
    fn of(argument: &Term) -> Key {
        match immediate(argument).or_else(|| compound_functor(argument).map(Functor::header)) {
            Some(word) => Key::Exact(word),
            None if matches!(argument, Term::Var(_)) => Key::Any,
            None => Key::Boxed,
        }
    }
}

impl Assembler<'_> {
    pub(super) fn predicate(&mut self, predicate: Indicator, clauses: &[Clause]) {
        let is_built_in = predicate.module == atom::SYSTEM;
        let cut = clauses
            .iter()
            .any(|clause| may_cut(&clause.body))
            .then(|| self.mark());
        // The selection comes last, once the clauses have their positions. This makes room for a way there.
        let entry = self.ops.len();
        if clauses.len() != 1 {
            self.emit(Op::Fail);
        }
        self.seal();
        let scope = self.scope();
        let mut starts = Vec::with_capacity(clauses.len());
        for clause in clauses {
            starts.push(self.label_here());
            let is_hidden = is_built_in || clause.place.as_ref().is_some_and(Place::is_in_library);
            self.set_origin(if is_hidden {
                Origin::BuiltIn
            } else {
                Origin::Clause(clause.place.clone())
            });
            self.count_occurrences([&clause.head, &clause.body]);
            let args = (0..).zip(clause.head.args());
            if args.fold(false, |may_bind, (src, arg)| {
                self.unify_register(src, arg) | may_bind
            }) {
                self.wake();
            }
            self.goal(
                &clause.body,
                Context::new(
                    if is_built_in {
                        atom::SYSTEM
                    } else {
                        clause.module
                    },
                    cut,
                    true,
                ),
            );
            self.leave(scope);
            self.seal();
        }
        if clauses.len() > 1 {
            let saved = predicate.arity as Reg + Reg::from(cut.is_some());
            self.ops[entry] = self.selection(clauses, &starts, saved);
        }
    }

    /// Gives the instruction that the predicate starts with.
    fn selection(&mut self, clauses: &[Clause], starts: &[Label], saved: Reg) -> Op {
        let tells_apart = |position: &usize| {
            clauses
                .iter()
                .any(|it| !matches!(it.head.args()[*position], Term::Var(_)))
        };
        let positions = (0..clauses[0].head.args().len()).filter(tells_apart);
        let indexed = self.label_here();
        if clauses.len() > LONGEST_CHAIN {
            let none_tried = Word::small_int(-1).unwrap_or_default();
            self.emit(Op::Constant {
                dst: saved,
                value: none_tried,
            });
            let again = self.label_here();
            let site = self.site_saving(again, 0..=saved);
            let clauses = IndexedClauses {
                starts: starts.into(),
                clauses: clauses.to_vec().into(),
                index: Default::default(),
            };
            self.emit(Op::Select {
                clauses: Box::new(clauses),
                tried: saved,
                site,
            });
        }
        // The index serves the later arguments of a large predicate, which spares it their switches.
        let positions = positions.take(if clauses.len() > 4 * LONGEST_CHAIN {
            1
        } else {
            SWITCHED_ARGUMENTS
        });
        let mut start = Op::Jump {
            to: self.chain(starts, saved, indexed),
        };
        for position in positions.collect::<Vec<_>>().into_iter().rev() {
            if let Some(switch) = self.switch(clauses, starts, position, saved, indexed) {
                let unbound = self.label_here();
                self.emit(start);
                start = Op::Switch(Box::new(Switch { unbound, ..switch }));
            }
        }
        self.emit(start);
        self.seal_as_given();
        self.ops.pop().unwrap_or(Op::Fail)
    }

    fn switch(
        &mut self,
        clauses: &[Clause],
        starts: &[Label],
        position: usize,
        saved: Reg,
        indexed: Label,
    ) -> Option<Switch> {
        let (mut exact, mut any, mut boxed) =
            (HashMap::<Word, Vec<usize>>::new(), Vec::new(), Vec::new());
        for (index, clause) in clauses.iter().enumerate() {
            match Key::of(&clause.head.args()[position]) {
                Key::Any => any.push(index),
                Key::Exact(word) => exact.entry(word).or_default().push(index),
                Key::Boxed => boxed.push(index),
            }
        }
        // Every chain repeats the clauses that take any key, which must not make the code quadratic.
        if exact.len() * any.len() > 8 * clauses.len() + 1024 {
            return None;
        }
        let mut chain_of = |mut indexes: Vec<usize>| {
            indexes.extend(&any);
            indexes.sort_unstable();
            self.chain(
                &indexes
                    .into_iter()
                    .map(|index| starts[index])
                    .collect::<Vec<_>>(),
                saved,
                indexed,
            )
        };
        let (other, boxed) = (chain_of(Vec::new()), chain_of(boxed));
        let is_few = exact.len() <= FEW_KEYS;
        let chains = exact
            .into_iter()
            .map(|(word, indexes)| (word, chain_of(indexes)));
        let (few, many) = if is_few {
            (chains.collect(), HashMap::new())
        } else {
            (Vec::new(), chains.collect())
        };
        Some(Switch {
            argument: position as Reg,
            few,
            many,
            other,
            boxed,
            unbound: Label::FAIL,
        })
    }

    /// Code that tries the clauses in turn.
    fn chain(&mut self, starts: &[Label], saved: Reg, indexed: Label) -> Label {
        if starts.len() > LONGEST_CHAIN {
            return indexed;
        }
        let Some((&last, others)) = starts.split_last() else {
            return Label::FAIL;
        };
        let chain = if others.is_empty() {
            last
        } else {
            self.label_here()
        };
        for (position, &first) in others.iter().enumerate() {
            let is_last_try = position + 1 == others.len();
            let next = if is_last_try { last } else { self.label() };
            let site = self.site_saving(next, 0..saved);
            self.emit(Op::Try { site, first });
            if !is_last_try {
                self.place(next);
            }
        }
        chain
    }
}
