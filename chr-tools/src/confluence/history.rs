//! Finds the propagation rules whose history a proof must respect.
//!
//! A propagation rule fires once on the same constraints. In a critical pair it may have done so already, and what it
//! added may be gone, so a proof can neither count on its firing nor take a constraint for a copy of it.
//!
//! That is too strict for the common rule whose conclusions *persist*, as those of transitivity do beside a rule that
//! drops duplicates. A rule `Kept \ C <=> Guard | true` *absorbs* `C`. A constraint persists if a copy of it is absorbed,
//! and if whatever is absorbed stays so after any firing. To fire such a rule again then changes nothing, so its
//! history can be ignored.

use std::collections::{HashMap, HashSet};

use chr_core::{Indicator, Term};

use super::goals::Goal;
use super::overlaps::{Overlap, overlaps};
use super::polynomial::Rounding;
use super::state::{Constraint, Prover, State};
use super::subject::Rule;
use super::terms::variables_in;

const BUDGET: usize = 200_000;

pub struct HistoryAnalysis {
    /// The propagation rules whose history matters.
    pub counted: Vec<usize>,
    /// The constraints in the heads of the rules in `counted`.
    pub tracked: HashSet<Indicator>,
}

impl HistoryAnalysis {
    pub fn of(prover: &Prover) -> HistoryAnalysis {
        let rules = &prover.subject.rules;
        let mut lasting = HashMap::new();
        let mut lasts = |symbol| {
            *lasting
                .entry(symbol)
                .or_insert_with(|| lasts(prover, symbol))
        };
        let propagating = (0..rules.len()).filter(|&it| rules[it].is_propagation());
        let counted: Vec<usize> = propagating
            .filter(|&it| !can_repeat(&rules[it], &mut lasts))
            .collect();
        let tracked = counted
            .iter()
            .flat_map(|&it| &rules[it].symbols)
            .copied()
            .collect();
        HistoryAnalysis { counted, tracked }
    }
}

fn can_repeat(rule: &Rule, lasts: &mut impl FnMut(Indicator) -> bool) -> bool {
    let mut determined = rule.head_variables();
    determined.extend(rule.source.guard.variables());
    let can_repeat = |goal: &Goal| match goal {
        // A body's new variable would differ on a second firing, so the second constraint would be no duplicate.
        Goal::Add(symbol, term) => {
            term.variables().all(|it| determined.contains(&it)) && lasts(*symbol)
        }
        Goal::Is(result, _) => {
            determined.extend(variables_in([result]));
            true
        }
        Goal::Unify(..) | Goal::Fail => true,
        Goal::If(_, then, otherwise) => then
            .iter()
            .chain(otherwise)
            .all(|it| matches!(it, Goal::Fail | Goal::Unify(..))),
        Goal::Opaque(_) => false,
    };
    rule.effect.is_none() && rule.body.iter().all(can_repeat)
}

/// The position of the head that a rule absorbs.
fn absorbed_head(rule: &Rule) -> Option<usize> {
    let mut removed = (0..rule.heads().len()).filter(|&it| rule.heads()[it].removed);
    removed
        .next()
        .filter(|_| removed.next().is_none() && rule.body.is_empty() && rule.effect.is_none())
}

/// Whether some rule absorbs the constraint with this id: removes it and does nothing else.
pub fn is_absorbed(prover: &Prover, state: &State, id: usize) -> bool {
    let symbol = state
        .constraints
        .iter()
        .find(|it| it.id == id)
        .map(|it| it.symbol);
    prover
        .subject
        .rules
        .iter()
        .enumerate()
        .any(|(position, rule)| {
            let head = absorbed_head(rule).filter(|&head| Some(rule.symbols[head]) == symbol);
            head.is_some_and(|head| {
                prover
                    .instances(state, rule, position)
                    .iter()
                    .any(|it| it.ids[head] == id)
            })
        })
}

fn lasts(prover: &Prover, symbol: Indicator) -> bool {
    prover.oracle.budget.renew(BUDGET);
    let rules = &prover.subject.rules;
    let absorbers = (0..rules.len()).filter_map(|it| Some((it, absorbed_head(&rules[it])?)));
    let mut absorbers = absorbers.filter(|&(it, head)| rules[it].symbols[head] == symbol);
    absorbs_copy(prover, symbol)
        && absorbers.all(|(absorber, head)| {
            (0..rules.len()).all(|other| stays_absorbed(prover, [absorber, other], head))
        })
}

fn absorbs_copy(prover: &Prover, symbol: Indicator) -> bool {
    let term = match symbol.arity {
        0 => Term::Atom(symbol.name),
        arity => Term::compound(symbol.name, (0..arity).map(|_| Term::fresh_var())),
    };
    let copies = (0..2).map(|id| Constraint {
        id,
        symbol,
        term: term.clone(),
    });
    is_absorbed(
        prover,
        &State::new(copies.collect(), Vec::new(), Rounding::Respected),
        1,
    )
}

/// Whether the constraint that the first rule absorbs at `head` is still absorbed after the second rule removes one of
/// the first rule's kept heads.
fn stays_absorbed(prover: &Prover, pair: [usize; 2], head: usize) -> bool {
    let heads = prover.subject.rules[pair[1]].heads();
    let takes_kept = |shared: &[Option<usize>]| {
        !shared.contains(&Some(head))
            && shared
                .iter()
                .zip(heads)
                .any(|(it, own)| it.is_some() && own.removed)
    };
    let stays = |overlap: &Overlap| match overlap.case(
        prover.subject,
        prover.oracle,
        Rounding::Respected,
    ) {
        Ok(Some(case)) => {
            let after = prover.fire(&case.state, &case.sides[1]);
            after.is_ok_and(|state| state.has_failed || is_absorbed(prover, &state, head))
        }
        outcome => outcome.is_ok(),
    };
    overlaps(prover.subject, pair, takes_kept).is_ok_and(|all| all.iter().all(stays))
}
