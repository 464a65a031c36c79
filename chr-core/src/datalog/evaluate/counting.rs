//! Counts the derivations that come and go, and makes rows hold or not as their counts require.

use std::cmp::Reverse;
use std::hint::black_box;

use super::evaluator::{Batch, Derived, Evaluator, Witnesses, join};
use super::host::Host;
use super::join::{Join, OnError, Sight, Sink, Stop};
use crate::datalog::form::{Datalog, Plan};
use crate::datalog::tables::{Fact, Row, Value, hash_of};
use crate::term::{Exception, Term};

/// The distance between the ranks of rows that come to hold in turn. A rescue ranks rows in the gaps.
const RANK_STEP: u64 = 1 << 20;
/// The rank of the result of an aggregate, which rests on no row of its own stratum.
const LOWEST_RANK: u64 = 1;
/// How many derivations are gathered before they are counted, so that their rows can be fetched from memory together.
const BATCH: usize = 128;

/// Whether derivations have come or gone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    Gained,
    Lost,
}

/// A sink that adds derivations to a batch.
struct Gatherer<'a> {
    batch: &'a mut Batch,
    witnesses: Option<&'a mut Witnesses>,
}

impl Sink for Gatherer<'_> {
    #[inline]
    fn take(&mut self, join: &Join<'_>, rank: u64) -> Result<(), Stop> {
        let (head, tuples) = (&join.rule.head, &mut self.batch.tuples);
        let start = tuples.len();
        tuples.extend(join.read(&head.args));
        self.batch.derivations.push(Derived {
            relation: head.relation as u32,
            hash: hash_of(tuples[start..].iter().copied()),
            rank,
        });
        if let Some(witnesses) = &mut self.witnesses {
            let entry = witnesses.entry((join.plan.rule, tuples[start..].into()));
            entry.or_insert_with(|| join.slots[join.rule.slots.clone()].into());
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        let witnesses = self.witnesses.as_ref().map_or(0, |it| it.len());
        size_of_val(&self.batch.tuples[..])
            + size_of_val(&self.batch.derivations[..])
            + witnesses * 16 * size_of::<Value>()
    }
}

impl Evaluator {
    /// Adds the derivations that a plan finds from one row to the batch.
    #[inline]
    fn gather(
        &mut self,
        (datalog, host): (&Datalog, &mut dyn Host),
        (plan, sight, sign): (&Plan, Sight, Sign),
        (seed, rank): (Fact, u64),
    ) -> Result<(), Exception> {
        let mut sink = Gatherer {
            batch: &mut self.batch,
            witnesses: self.witnesses.as_mut().filter(|_| sign == Sign::Gained),
        };
        let on_error = match sign {
            Sign::Gained => OnError::Raise,
            Sign::Lost => OnError::Fail,
        };
        let mut join = join!(self, datalog, host, plan, sight, on_error);
        Stop::unless_raised(join.run(seed, rank, &mut sink))
    }

    /// Counts the derivations in the batch, and empties it.
    fn count_batch(
        &mut self,
        datalog: &Datalog,
        host: &dyn Host,
        sign: Sign,
    ) -> Result<(), Exception> {
        let mut batch = std::mem::take(&mut self.batch);
        let (mut tuples, mut outcome) = (&batch.tuples[..], Ok(()));
        for chunk in batch.derivations.chunks(BATCH) {
            if chunk.len() > BATCH / 8 {
                let rows = |it: &Derived| &self.database.relations[it.relation as usize].rows;
                black_box(
                    chunk
                        .iter()
                        .fold(0, |all, it| all ^ rows(it).read_slot(it.hash)),
                );
                black_box(
                    chunk
                        .iter()
                        .fold(0, |all, it| all ^ rows(it).read_row(it.hash)),
                );
            }
            for derived in chunk {
                let (relation, tuple) = (derived.relation as usize, tuples);
                let arity = self.database.relations[relation].rows.arity();
                tuples = &tuples[arity..];
                let fact = self
                    .database
                    .find_or_add(relation, derived.hash, &tuple[..arity]);
                match sign {
                    Sign::Gained => self.gain(fact, derived.rank),
                    Sign::Lost if self.database.state(fact).total() > 0 => {
                        self.lose(fact, derived.rank)
                    }
                    Sign::Lost => outcome = Err(relation),
                }
            }
        }
        batch.tuples.clear();
        batch.derivations.clear();
        self.batch = batch;
        outcome.map_err(|relation| impurity(datalog, host, relation))
    }

    /// Counts a new derivation of a row, whose premises have at most this rank.
    #[inline]
    pub(super) fn gain(&mut self, fact: Fact, rank: u64) {
        let is_well_founded = rank < self.database.rank(fact);
        let state = self.database.count(fact, |it| {
            let support = it.support() + u64::from(is_well_founded && it.holds());
            it.with_total(it.total() + 1).with_support(support)
        });
        if state.total() == 1 && !state.holds() {
            self.queues.candidates.push_back(fact);
        }
    }

    /// Takes back a derivation that was counted.
    pub(super) fn lose(&mut self, fact: Fact, rank: u64) {
        let own = self.database.rank(fact);
        let state = self.database.count(fact, |it| {
            let support = it.support().saturating_sub(u64::from(rank < own));
            it.with_total(it.total() - 1)
                .with_support(support.min(it.total() - 1))
        });
        if state.holds() && state.support() == 0 {
            self.queues.suspects.push(Reverse((own, fact)));
        }
    }

    /// Counts the derivations of a stratum that the changes of the lower strata have begun, or ended.
    pub(super) fn follow_lower(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        stratum: usize,
        sign: Sign,
    ) -> Result<(), Exception> {
        let sight = match sign {
            Sign::Gained => Sight::GAINED,
            Sign::Lost => Sight::LOST,
        };
        for plan in &datalog.strata[stratum].plans {
            let literal = &datalog.rules[plan.rule].body[plan.literal.unwrap_or_default()];
            let relation = literal.pattern().map_or(0, |it| it.relation);
            let has_come = literal.is_negative() == (sign == Sign::Lost);
            let seed = |evaluator: &Evaluator, position: usize| -> Option<Row> {
                let changes = &evaluator.changes[relation];
                if has_come {
                    &changes.came
                } else {
                    &changes.gone
                }
                .get(position)
                .copied()
            };
            if seed(self, 0).is_none() || sight.is_blind(plan, &self.database.relations) {
                continue;
            }
            let mut position = 0;
            while let Some(row) = seed(self, position) {
                self.gather(
                    (datalog, host),
                    (plan, sight, sign),
                    (Fact { relation, row }, 0),
                )?;
                if self.batch.derivations.len() >= BATCH {
                    self.count_batch(datalog, host, sign)?;
                }
                position += 1;
            }
        }
        self.count_batch(datalog, host, sign)
    }

    /// Makes each candidate that has a derivation hold, and all that follows, but stops once the meter has reached
    /// `most_work`. Returns whether nothing is left to do.
    pub(super) fn derive(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        most_work: u64,
    ) -> Result<bool, Exception> {
        while self.meter.work < most_work
            && let Some(fact) = self.queues.candidates.pop_front()
        {
            let (state, schema) = (self.database.state(fact), &datalog.relations[fact.relation]);
            if !state.holds() && state.total() > 0 {
                self.tick(host)?;
                self.clock += RANK_STEP;
                let rank = if schema.rules.is_empty() {
                    LOWEST_RANK
                } else {
                    self.clock
                };
                self.database.set_rank(fact, rank);
                // Every derivation so far uses only rows that already hold.
                self.database.count(fact, |it| it.with_support(it.total()));
                self.set_holding(datalog, fact, true);
                for plan in &schema.recursive_plans {
                    self.gather(
                        (datalog, host),
                        (plan, Sight::NOW, Sign::Gained),
                        (fact, rank),
                    )?;
                }
            }
            if self.batch.derivations.len() >= BATCH || self.queues.candidates.is_empty() {
                self.count_batch(datalog, host, Sign::Gained)?;
            }
        }
        self.count_batch(datalog, host, Sign::Gained)?;
        Ok(self.queues.candidates.is_empty())
    }

    /// Makes a row no longer hold, and takes back the derivations that use it.
    pub(super) fn withdraw(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        fact: Fact,
        sight: Sight,
    ) -> Result<(), Exception> {
        self.tick(host)?;
        let rank = self.database.rank(fact);
        for plan in &datalog.relations[fact.relation].recursive_plans {
            self.gather((datalog, host), (plan, sight, Sign::Lost), (fact, rank))?;
        }
        self.set_holding(datalog, fact, false);
        self.count_batch(datalog, host, Sign::Lost)?;
        if self.database.state(fact).total() > 0 {
            self.queues.candidates.push_back(fact);
        }
        Ok(())
    }
}

/// The error for a derivation that ends without having been counted.
#[cold]
fn impurity(datalog: &Datalog, host: &dyn Host, relation: usize) -> Exception {
    let error = Exception::error(Term::compound("determinism_error", ["view"]))
        .with_message("a Prolog goal has given two different answers for the same arguments");
    host.blame(error, datalog.relations[relation].clause, None)
}
