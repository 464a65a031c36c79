//! Proves that the two sides of a critical pair can come to the same state.
//!
//! Where that depends on a test that cannot be decided, the pair is split into a case where it holds and one where it
//! does not, and each is proved by itself.

use chr_core::Term;

use super::goals::{Literal, Relation};
use super::history::{HistoryAnalysis, is_absorbed};
use super::inequalities::Orderings;
use super::knowledge::Truth;
use super::overlaps::{Case, Overlap};
use super::polynomial::Rounding;
use super::state::{Instance, Prover, State, Stuck};
use super::trial::qualified;
use super::variants::Comparison;

/// How many states of each side are compared, in the first search and in the later ones.
const REACHES: [usize; 3] = [1, 12, 60];
const MAX_SPLITS: usize = 7;

pub enum Joinability {
    /// The overlap cannot arise: its tests are contradictory, or it breaks an invariant.
    Impossible,
    Joins,
    /// No proof was found for this case of the overlap, for this reason.
    Unproved(Box<Overlap>, Stuck),
}

pub struct Joiner<'a> {
    pub prover: &'a Prover<'a>,
    pub history: &'a HistoryAnalysis,
}

/// A state that one side of a critical pair can reach.
struct Reached {
    state: State,
    /// Whether each propagation rule whose history matters has fired wherever it can.
    is_saturated: bool,
}

impl Joiner<'_> {
    pub fn prove(&self, overlap: &Overlap) -> Joinability {
        // A proof that two guards exclude each other must hold for floats too.
        let case = overlap.case(self.prover.subject, self.prover.oracle, Rounding::Respected);
        match case {
            Ok(None) => Joinability::Impossible,
            Ok(Some(case))
                if case.state.knowledge.contradicts(
                    None,
                    Rounding::Ignored,
                    self.prover.oracle,
                ) =>
            {
                self.prove_case(overlap, Rounding::Respected, MAX_SPLITS)
            }
            _ => self.prove_case(overlap, Rounding::Ignored, MAX_SPLITS),
        }
    }

    fn prove_case(&self, overlap: &Overlap, rounding: Rounding, splits: usize) -> Joinability {
        let unproved = |stuck| Joinability::Unproved(Box::new(overlap.clone()), stuck);
        let case = match overlap.case(self.prover.subject, self.prover.oracle, rounding) {
            Ok(Some(case)) => case,
            Ok(None) => return Joinability::Impossible,
            Err(_) => return unproved(Stuck::Unsure),
        };
        self.prover.doubts.take();
        if breaks_invariant(self.prover, &case.state) {
            return Joinability::Impossible;
        }
        let Err(stuck) = self.join(&case) else {
            return Joinability::Joins;
        };
        let is_open = |it: &Literal| {
            case.state.knowledge.truth(it, &[], self.prover.oracle) == Truth::Unknown
        };
        // Little is learnt in the case where two numbers merely differ, so equations come last. A test of a `min` or
        // a `max` is mostly settled by those of its arguments.
        let mut doubts = self.prover.doubts.take();
        let has_extreme = |it: &Literal| {
            it.left
                .subterms()
                .chain(it.right.subterms())
                .any(|it| matches!(it.parts(), Some(("min" | "max", _))))
        };
        doubts.sort_by_key(|it| {
            (
                it.relation == Relation::Numeric(Orderings::EQUAL),
                has_extreme(it),
            )
        });
        let doubt = doubts.into_iter().find(is_open);
        let Some((Some(opposite), test)) = doubt
            .map(|it| (it.negated(), it))
            .filter(|_| splits > 0 && self.prover.spend(1))
        else {
            return unproved(stuck);
        };
        match self.prove_case(&overlap.with(opposite), rounding, splits - 1) {
            Joinability::Impossible => self.prove_case(&overlap.with(test), rounding, splits - 1),
            Joinability::Joins => {
                match self.prove_case(&overlap.with(test), rounding, splits - 1) {
                    Joinability::Impossible => Joinability::Joins,
                    outcome => outcome,
                }
            }
            unproved => unproved,
        }
    }

    fn join(&self, case: &Case) -> Result<(), Stuck> {
        let [first, second] = case
            .sides
            .each_ref()
            .map(|side| self.prover.fire(&case.state, side));
        let (starts, mut stuck) = ([first?, second?], Stuck::Unsure);
        for reach in REACHES {
            let [these, those] = starts
                .each_ref()
                .map(|start| self.reach(start, reach, &mut stuck));
            if these
                .iter()
                .any(|a| those.iter().any(|b| self.meet(a, b, &case.state)))
            {
                return Ok(());
            }
            if these.len() < reach && those.len() < reach {
                break;
            }
        }
        Err(stuck)
    }

    /// Up to `most` states reachable from `start`. The search is depth first and tries removing rules first, since most
    /// pairs join at their final states.
    fn reach(&self, start: &State, most: usize, stuck: &mut Stuck) -> Vec<Reached> {
        let (mut reached, mut pending) = (Vec::<Reached>::new(), Vec::<(usize, Instance)>::new());
        let mut next = Some(start.clone());
        while reached.len() < most && self.prover.spend(1) {
            let is_new = |state: &State| {
                let is_same = |it: &Reached| {
                    self.counted(&it.state) == self.counted(state)
                        && self.look_alike(&it.state, state, None)
                };
                !reached.iter().any(is_same)
            };
            if let Some(state) = next.take().filter(is_new) {
                let instances = self.instances(&state);
                let is_saturated = self.prover.spend(1)
                    && instances
                        .iter()
                        .all(|it| !self.history.counted.contains(&it.rule));
                pending.extend(instances.into_iter().rev().map(|it| (reached.len(), it)));
                reached.push(Reached {
                    state,
                    is_saturated,
                });
            }
            let Some((from, instance)) = pending.pop() else {
                break;
            };
            match self.step(&reached[from].state, &instance) {
                Ok(state) => next = Some(state),
                Err(Stuck::Unsure) => {}
                Err(reason) => *stuck = reason,
            }
        }
        reached
    }

    fn instances(&self, state: &State) -> Vec<Instance> {
        let rules = &self.prover.subject.rules;
        let each = rules.iter().enumerate().filter(|(_, it)| {
            state
                .constraints
                .iter()
                .any(|own| own.symbol == it.symbols[0])
        });
        let mut found: Vec<Instance> = each
            .flat_map(|(position, it)| self.prover.instances(state, it, position))
            .collect();
        found.retain(|it| {
            let may_have_fired = self.history.counted.contains(&it.rule)
                && it.ids.iter().all(|&id| id < state.originals);
            !may_have_fired
                && !state
                    .history
                    .iter()
                    .any(|(rule, ids)| (*rule, ids) == (it.rule, &it.ids))
        });
        found.sort_by_key(|it| rules[it.rule].is_propagation());
        found
    }

    /// Fires a rule. A constraint that a propagation rule adds, and that another rule absorbs, is dropped at once.
    fn step(&self, state: &State, instance: &Instance) -> Result<State, Stuck> {
        let mut next = self.prover.fire(state, instance)?;
        if self.prover.subject.rules[instance.rule].is_propagation()
            && !self.history.counted.contains(&instance.rule)
        {
            for id in state.next_id..next.next_id {
                if is_absorbed(self.prover, &next, id) {
                    next.constraints.retain(|it| it.id != id);
                }
            }
        }
        Ok(next)
    }

    /// The number of entries in a state's propagation history that still matter.
    fn counted(&self, state: &State) -> usize {
        let matters = |(rule, ids): &&(usize, Vec<usize>)| {
            self.history.counted.contains(rule)
                && ids.iter().all(|&id| state.has(id))
                && ids.iter().any(|&id| id >= state.originals)
        };
        state.history.iter().filter(matters).count()
    }

    fn meet(&self, a: &Reached, b: &Reached, start: &State) -> bool {
        let have_same_history = a.is_saturated && b.is_saturated
            || self.counted(&a.state) + self.counted(&b.state) == 0;
        have_same_history && self.look_alike(&a.state, &b.state, Some(start))
    }

    /// Whether two states are variants. If their common `start` is given, numbers that are known to be equal there
    /// count as identical.
    fn look_alike(&self, a: &State, b: &State, start: Option<&State>) -> bool {
        if a.has_failed || b.has_failed {
            return a.has_failed == b.has_failed;
        }
        if a.constraints.len() != b.constraints.len() || !self.prover.spend(1) {
            return false;
        }
        // An original constraint may be in the propagation history, with partners that the pair does not show.
        let stores = [a, b].map(|state| {
            let marked = state.constraints.iter().map(|it| {
                let is_tracked =
                    it.id < state.originals && self.history.tracked.contains(&it.symbol);
                let mark = if is_tracked {
                    Term::atom(it.id.to_string().as_str())
                } else {
                    Term::NIL
                };
                Term::compound("#", [qualified(it.symbol.module, it.term.clone()), mark])
            });
            marked.collect::<Vec<Term>>()
        });
        let are_equal = |x: &Term, y: &Term| {
            start.is_some_and(|it| {
                self.prover.spend(4) && it.knowledge.are_equal(x, y, self.prover.oracle)
            })
        };
        let comparison = Comparison {
            fixed: &a.shared,
            are_equal: &are_equal,
        };
        comparison.are_alike([&a.values, &b.values], [&stores[0], &stores[1]]) == Some(true)
    }
}

/// Whether a state breaks one of the program's `chr_never/1` invariants.
pub fn breaks_invariant(prover: &Prover, state: &State) -> bool {
    let invariants = &prover.subject.invariants;
    if invariants.is_empty() {
        return false;
    }
    // Keys that are known to have equal values count as identical.
    let mut state = state.clone();
    let shared: Vec<Term> = state.shared.iter().copied().map(Term::Var).collect();
    let first_equal = |variable| {
        let mut earlier = shared.iter();
        let equal = earlier.find(|it| {
            state
                .knowledge
                .are_equal(it, &Term::Var(variable), prover.oracle)
        });
        equal.cloned().unwrap_or(Term::Var(variable))
    };
    let terms: Vec<Term> = state
        .constraints
        .iter()
        .map(|it| it.term.map_variables(first_equal))
        .collect();
    state
        .constraints
        .iter_mut()
        .zip(terms)
        .for_each(|(it, term)| it.term = term);
    invariants
        .iter()
        .any(|it| !prover.instances(&state, it, 0).is_empty())
}
