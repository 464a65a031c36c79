//! Searches for a witness, a query with two different results, by running samples of the cases that were not proved.

use chr_core::Term;

use super::history::HistoryAnalysis;
use super::join::breaks_invariant;
use super::overlaps::{Case, Overlap, identical};
use super::polynomial::Rounding;
use super::samples::Sampler;
use super::state::{Prover, State};
use super::terms::{Bindings, variables_in};
use super::trial::{FinalState, Order, Run, Trial, Unfinished, qualified};
use super::variants::Comparison;

/// A run that does not end costs about as much as this many that do.
const UNENDED_COST: usize = 250;
const SHUFFLES: u64 = 4;
const MAX_CONTEXTS: usize = 8;

/// The units of work allowed for building a case, and for checking a query against the invariants.
const BUDGET: usize = 100_000;

pub struct Witness {
    /// The query's constraints, each as `Module:Constraint`.
    pub query: Vec<Term>,
    /// For each side, the constraints that the chosen rule fired on, and how that ended.
    pub sides: [(Vec<Term>, Run); 2],
}

/// What a search that found no witness observed.
#[derive(Default)]
pub struct Attempts {
    /// How many queries had the same result in both orders.
    pub alike: usize,
    pub refused: Option<usize>,
    /// A query on which one order raises an error and the other ends, with the message.
    pub raised: Option<(Vec<Term>, String)>,
    pub unended: usize,
    runs: usize,
}

pub struct Search<'a> {
    pub prover: &'a Prover<'a>,
    pub history: &'a HistoryAnalysis,
    pub sampler: Sampler<'a>,
    pub trial: Trial,
    /// The most runs to spend on one pair of rules.
    pub max_runs: usize,
}

impl Search<'_> {
    pub fn find(&mut self, overlaps: &[Overlap]) -> Result<Witness, Attempts> {
        let mut attempts = Attempts::default();
        let mut overlaps = overlaps.to_vec();
        // A reader learns more from `less(A, B)` than from `less(A, A)`, even at the cost of one more constraint.
        overlaps.sort_by_cached_key(|it| {
            let store = it.store(self.prover.oracle);
            let repeats = store
                .iter()
                .filter(|it| it.variables().count() > variables_in([*it]).len());
            (repeats.count(), store.len())
        });
        let wider: Vec<Overlap> = overlaps
            .iter()
            .flat_map(|it| self.contexts(it))
            .take(MAX_CONTEXTS)
            .collect();
        let mut tried = Vec::new();
        // Each overlap has its share, and half is kept for the other orders.
        let share = (self.max_runs / 4 / (overlaps.len() + wider.len()).max(1)).max(1);
        for overlap in overlaps.iter().chain(&wider) {
            self.prover.oracle.budget.renew(BUDGET);
            let case = overlap.case(self.prover.subject, self.prover.oracle, Rounding::Respected);
            let Some(case) = case.ok().flatten().filter(|_| self.may_go_on(&attempts)) else {
                continue;
            };
            attempts.runs += 1;
            for query in self.queries(&case).into_iter().take(share) {
                if let Some(witness) = self.compare(&query, &case, Order::Usual, &mut attempts) {
                    return Ok(witness);
                }
                tried.push((query, case.clone()));
            }
        }
        let alike = attempts.alike;
        for seed in 0..SHUFFLES {
            for (number, (query, case)) in tried.iter().enumerate() {
                let order = Order::Shuffled(
                    (seed << 32 | number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15),
                );
                if let Some(witness) = self.compare(query, case, order, &mut attempts) {
                    return Ok(witness);
                }
            }
        }
        Err(Attempts { alike, ..attempts })
    }

    fn may_go_on(&self, attempts: &Attempts) -> bool {
        attempts.runs + attempts.unended * UNENDED_COST < self.max_runs
    }

    /// Extensions of an overlap by the partners of a propagation rule, which can distinguish a constraint from a copy
    /// of it.
    fn contexts(&self, overlap: &Overlap) -> Vec<Overlap> {
        let mut found = Vec::new();
        let rules = self
            .history
            .counted
            .iter()
            .map(|&it| &self.prover.subject.rules[it]);
        for rule in rules.filter(|it| it.effect.is_none() && it.heads().len() > 1) {
            for (shared, symbol) in rule.symbols.iter().enumerate() {
                for (_, term) in overlap.constraints.iter().filter(|it| it.0 == *symbol) {
                    let mut values = Bindings::default();
                    let mut instantiate = |term: &Term| values.instantiate(term, &mut Vec::new());
                    let mut wider =
                        overlap.with(identical(term, &instantiate(&rule.heads()[shared].pattern)));
                    let partners = rule
                        .symbols
                        .iter()
                        .zip(rule.heads())
                        .enumerate()
                        .filter(|it| it.0 != shared);
                    wider.constraints.extend(
                        partners.map(|(_, (symbol, head))| (*symbol, instantiate(&head.pattern))),
                    );
                    let guard = rule
                        .guard
                        .alternatives(4)
                        .into_iter()
                        .flatten()
                        .next()
                        .unwrap_or_default();
                    wider
                        .tests
                        .extend(guard.iter().map(|it| it.map(&mut instantiate)));
                    found.push(wider);
                }
            }
        }
        found
    }

    /// The sample queries for a case that break no invariant.
    fn queries(&self, case: &Case) -> Vec<Vec<Term>> {
        let is_allowed = |query: &Vec<Term>| {
            let mut constraints = case.state.constraints.clone();
            constraints
                .iter_mut()
                .zip(query)
                .for_each(|(it, term)| it.term = term.clone());
            self.prover.oracle.budget.renew(BUDGET);
            !breaks_invariant(
                self.prover,
                &State::new(constraints, Vec::new(), Rounding::Respected),
            )
        };
        self.sampler
            .queries(&case.state)
            .into_iter()
            .filter(is_allowed)
            .map(|it| lettered(&it))
            .collect()
    }

    fn compare(
        &mut self,
        terms: &[Term],
        case: &Case,
        order: Order,
        attempts: &mut Attempts,
    ) -> Option<Witness> {
        if !self.may_go_on(attempts) {
            return None;
        }
        attempts.runs += 2;
        let constraints = case.state.constraints.iter().zip(terms);
        let query: Vec<Term> = constraints
            .map(|(it, term)| qualified(it.symbol.module, term.clone()))
            .collect();
        let mut has_reached_limit = false;
        let runs = case.sides.each_ref().map(|side| {
            if has_reached_limit {
                return Err(Unfinished::Limit);
            }
            let heads: Vec<Term> = side.ids.iter().map(|&id| terms[id].clone()).collect();
            let run = self.trial.run(&query, side.rule, &heads, order);
            has_reached_limit = matches!(run, Err(Unfinished::Limit));
            Ok((heads, run?))
        });
        match runs {
            [Ok(a), Ok(b)] if differ(&a.1, &b.1) => {
                return Some(Witness {
                    query,
                    sides: [a, b],
                });
            }
            [Ok(_), Ok(_)] => attempts.alike += 1,
            [Err(Unfinished::Refused(rule)), _] | [_, Err(Unfinished::Refused(rule))] => {
                attempts.refused = Some(rule)
            }
            [Err(Unfinished::Limit), _] | [_, Err(Unfinished::Limit)] => attempts.unended += 1,
            [Err(Unfinished::Raised(message)), Ok(_)]
            | [Ok(_), Err(Unfinished::Raised(message))] => {
                attempts.raised.get_or_insert((query, message));
            }
            _ => {}
        }
        None
    }
}

/// The terms with their variables renamed to `A`, `B` and so on.
pub fn lettered(terms: &[Term]) -> Vec<Term> {
    let mut names = Bindings::default();
    for (number, variable) in variables_in(terms).into_iter().enumerate() {
        let (letter, round) = (char::from(b'A' + (number % 26) as u8), number / 26);
        let name = if round == 0 {
            letter.to_string()
        } else {
            format!("{letter}{round}")
        };
        names.set(variable, Term::var(name.as_str()));
    }
    terms.iter().map(|term| names.apply(term)).collect()
}

/// Whether one run is sure to have an answer that the other lacks.
fn differ(a: &Run, b: &Run) -> bool {
    let comparison = Comparison::UP_TO_RENAMING;
    let values = |ending: &FinalState| {
        ending
            .bindings
            .iter()
            .map(|it| it.1.clone())
            .collect::<Vec<Term>>()
    };
    let are_unlike = |x: &FinalState, y: &FinalState| {
        comparison.are_alike([&values(x), &values(y)], [&x.store, &y.store]) == Some(false)
    };
    let has_own = |a: &Run, b: &Run| {
        a.final_states
            .iter()
            .any(|x| b.final_states.iter().all(|y| are_unlike(x, y)))
    };
    has_own(a, b) || has_own(b, a)
}
