//! Goes through the pairs of rules, and says what is wrong or unknown about each.

use std::collections::BTreeMap;

use chr_core::Term;
use chr_lang::Outline;

use super::history::HistoryAnalysis;
use super::join::{Joinability, Joiner};
use super::knowledge::Oracle;
use super::overlaps::{Overlap, critical};
use super::samples::Sampler;
use super::state::{Prover, Stuck};
use super::subject::Subject;
use super::timing::{Timing, passive_head, with_shared_variables};
use super::trial::{Trial, limited};
use super::witness::{Attempts, Search, Witness};

/// The units of proof work for a whole program, then the least and the most for one pair of rules.
const PROOF_WORK: [usize; 3] = [10_000_000, 10_000, 1_000_000];
/// The sample runs for a whole program, then the least and the most for one pair of rules.
const RUNS: [usize; 3] = [20_000, 8, 800];

/// How many rules that bind variables are tried against each rule that is sensitive to bindings.
const MAX_BINDERS: usize = 4;

/// Why a pair is not known to join.
pub enum Reason {
    Effect(usize),
    Opaque(usize, Term),
    /// No proof was found for the store with these constraints.
    Unproved(Vec<Term>),
    TooMany,
    /// The first rule is sensitive to a binding that the second may make.
    Timing,
    Passive(Term),
    /// A propagation rule may fire again on the same constraints.
    NoHistory,
}

pub enum Finding {
    Differs(Witness),
    Undecided(Reason, Attempts),
}

#[derive(Default)]
pub struct Findings {
    /// Each finding with its two rules. A finding about one rule names it twice.
    pub by_rules: Vec<([usize; 2], Finding)>,
    /// The critical pairs, and how many of them are proved to join.
    pub pairs: usize,
    pub joined: usize,
    /// How many pairs of rules would have had a finding without `chr_accept/2`.
    pub accepted: usize,
    pub ignores_rounding: bool,
}

/// A pair of rules that is not proved, with the stores on which to look for a witness.
struct Doubt {
    pair: [usize; 2],
    reason: Reason,
    overlaps: Vec<Overlap>,
}

fn share([whole, least, most]: [usize; 3], pairs: usize) -> usize {
    (whole / pairs.max(1)).clamp(least, most)
}

impl Findings {
    pub fn of(subject: &Subject, outline: &Outline, max_steps: u64) -> Result<Findings, String> {
        let trial = Trial::new(subject, outline, max_steps)?;
        let oracle = Oracle::new(limited(trial.program(), max_steps));
        let prover = Prover {
            subject,
            oracle: &oracle,

            doubts: Default::default(),
        };
        let history = HistoryAnalysis::of(&prover);
        let mut findings = Findings::default();
        let mut doubts = findings.prove(&Joiner {
            prover: &prover,
            history: &history,
        });
        findings.ignores_rounding = oracle.has_ignored_rounding.get();
        doubts.extend(findings.beyond_critical_pairs(subject));
        let (sampler, max_runs) = (Sampler::new(subject, &oracle), share(RUNS, doubts.len()));
        let mut search = Search {
            prover: &prover,
            history: &history,
            sampler,
            trial,
            max_runs,
        };
        let mut by_rules: BTreeMap<[usize; 2], ([usize; 2], Finding)> = BTreeMap::new();
        for Doubt {
            pair,
            reason,
            overlaps,
        } in doubts
        {
            let key = [pair[0].min(pair[1]), pair[0].max(pair[1])];
            if !matches!(by_rules.get(&key), Some((_, Finding::Differs(_)))) {
                match search.find(&overlaps) {
                    Ok(witness) => _ = by_rules.insert(key, (pair, Finding::Differs(witness))),
                    Err(attempts) => {
                        _ = by_rules
                            .entry(key)
                            .or_insert((pair, Finding::Undecided(reason, attempts)))
                    }
                }
            }
        }
        findings.by_rules = by_rules.into_values().collect();
        Ok(findings)
    }

    fn prove(&mut self, joiner: &Joiner) -> Vec<Doubt> {
        let (subject, mut doubts) = (joiner.prover.subject, Vec::new());
        let pairs = competing(subject);
        for &pair in &pairs {
            let (mut reason, mut unproved, mut joined) = (None, Vec::new(), 0);
            let overlaps = critical(subject, pair).unwrap_or_else(|_| {
                reason = Some(Reason::TooMany);
                Vec::new()
            });
            let mut whole = Vec::new();
            for overlap in &overlaps {
                joiner
                    .prover
                    .oracle
                    .budget
                    .renew(share(PROOF_WORK, pairs.len()) / overlaps.len().isqrt());
                match joiner.prove(overlap) {
                    Joinability::Impossible => {}
                    Joinability::Joins => joined += 1,
                    Joinability::Unproved(case, stuck) => {
                        reason.get_or_insert_with(|| match stuck {
                            Stuck::Effect(rule) => Reason::Effect(rule),
                            Stuck::Opaque(rule, goal) => Reason::Opaque(rule, goal),
                            Stuck::Unsure => Reason::Unproved(overlap.store(joiner.prover.oracle)),
                        });
                        whole.extend(
                            (case.tests.len() > overlap.tests.len()).then(|| overlap.clone()),
                        );
                        unproved.push(*case);
                    }
                }
            }
            if reason.is_some() && subject.is_accepted(pair) {
                self.accepted += 1;
                continue;
            }
            (self.pairs, self.joined) =
                (self.pairs + joined + unproved.len(), self.joined + joined);
            let can_run = pair.iter().all(|&it| subject.rules[it].effect.is_none());
            let overlaps = if can_run {
                [whole, unproved].concat()
            } else {
                Vec::new()
            };
            doubts.extend(reason.map(|reason| Doubt {
                pair,
                reason,
                overlaps,
            }));
        }
        doubts
    }

    fn beyond_critical_pairs(&mut self, subject: &Subject) -> Vec<Doubt> {
        let timings: Vec<Timing> = subject
            .rules
            .iter()
            .map(|it| Timing::of(it, subject))
            .collect();
        let mut doubts = Vec::new();
        for (own, rule) in subject.rules.iter().enumerate() {
            let alone = match (&rule.effect, passive_head(rule)) {
                (Some(effect), _) if !effect.is_output() || rule.guard_effect.is_some() => {
                    Some(Reason::Effect(own))
                }
                _ if rule.is_propagation() && !rule.source.keeps_history => Some(Reason::NoHistory),
                (_, head) => head.cloned().map(Reason::Passive),
            };
            match alone {
                Some(_) if subject.is_accepted([own, own]) => self.accepted += 1,
                Some(reason) => doubts.push(Doubt {
                    pair: [own, own],
                    reason,
                    overlaps: Vec::new(),
                }),
                None => {}
            }
            let binders = (0..timings.len()).filter(|&it| timings[own].looks && timings[it].binds);
            let (accepted, others): (Vec<usize>, Vec<usize>) =
                binders.partition(|&it| subject.is_accepted([own, it]));
            self.accepted += accepted.len();
            for pair in others
                .into_iter()
                .take(MAX_BINDERS)
                .map(|binder| [own, binder])
            {
                let overlaps = with_shared_variables(subject, pair, &timings);
                doubts.push(Doubt {
                    pair,
                    reason: Reason::Timing,
                    overlaps,
                });
            }
        }
        doubts
    }
}

/// The pairs of rules of which one removes a constraint of a name that the other has in a head.
fn competing(subject: &Subject) -> Vec<[usize; 2]> {
    let rules = &subject.rules;
    let takes_from = |a: usize, b: usize| {
        let mut heads = rules[a].heads().iter().zip(&rules[a].symbols);
        heads.any(|(head, symbol)| head.removed && rules[b].symbols.contains(symbol))
    };
    let pairs = (0..rules.len()).flat_map(|a| (a..rules.len()).map(move |b| [a, b]));
    pairs
        .filter(|&[a, b]| takes_from(a, b) || takes_from(b, a))
        .collect()
}
