//! The order of the work in an update.
//!
//! In a recursive stratum, a row that has lost its support may have a new one close by, in which case withdrawing all
//! that rests on it is wasted. But looking for that support may cost more than the withdrawal. So the two take turns,
//! with an allowance that grows until one of them is done, and the update costs about as much as the cheaper.

use std::cmp::Reverse;

use hashbrown::HashSet;

use super::counting::Sign;
use super::evaluator::{Evaluator, Queues};
use super::host::Host;
use super::join::Sight;
use super::rescue::Rescues;
use crate::datalog::form::Datalog;
use crate::term::Exception;

/// The first allowance for the suspects of a stratum, in rows tried, and what each suspect adds to it. A debug build
/// allows little, so that the tests take turns too.
const FIRST_ALLOWANCE: (u64, u64) = if cfg!(debug_assertions) {
    (2, 1)
} else {
    (256, 32)
};
/// The factor by which an allowance grows.
const GROWTH: u64 = 4;

/// Which derivations of a stratum are counted first.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    /// New derivations may save suspects. They may also join new rows with some that are about to go.
    GainsFirst,
    /// Every derivation that is tried holds either before the update or after it.
    LossesFirst,
}

impl Evaluator {
    /// Brings every relation in line with the changed inputs.
    pub(crate) fn maintain(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
    ) -> Result<(), Exception> {
        for position in 0..self.touched.len() {
            self.close(datalog, self.touched[position]);
        }
        let mut last = None;
        while let Some(Reverse(stratum)) = self.due.pop() {
            if last.replace(stratum) != Some(stratum) {
                self.maintain_stratum(datalog, host, stratum)?;
                let relations = &datalog.strata[stratum].relations;
                relations.iter().for_each(|&it| self.close(datalog, it));
            }
        }
        Ok(())
    }

    /// How many rows of a stratum hold.
    fn size_of(&self, datalog: &Datalog, stratum: usize) -> u64 {
        let relations = datalog.strata[stratum].relations.iter();
        relations
            .map(|&it| self.database.relations[it].holding as u64)
            .sum()
    }

    fn maintain_stratum(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        stratum: usize,
    ) -> Result<(), Exception> {
        if !datalog.strata[stratum].is_recursive || self.size_of(datalog, stratum) == 0 {
            return self.pass(datalog, host, stratum, Order::GainsFirst);
        }
        let aggregates = &datalog.strata[stratum].aggregates;
        let unsettled = Vec::from_iter(aggregates.iter().map(|&it| self.unsettled[it].clone()));
        let mark = self.database.mark();
        match self.pass(datalog, host, stratum, Order::GainsFirst) {
            Err(error) if !error.is_interruption() => {}
            outcome => return outcome,
        }
        // The error may have come from rows that never hold together.
        self.database.undo(mark, |_, _| {});
        (self.queues, self.batch) = Default::default();
        for (&aggregate, rows) in aggregates.iter().zip(unsettled) {
            self.unsettled[aggregate] = rows;
        }
        self.pass(datalog, host, stratum, Order::LossesFirst)
    }

    fn pass(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        stratum: usize,
        order: Order,
    ) -> Result<(), Exception> {
        let aggregates = &datalog.strata[stratum].aggregates;
        self.follow_lower(datalog, host, stratum, Sign::Lost)?;
        if order == Order::LossesFirst {
            aggregates
                .iter()
                .for_each(|&it| self.take_back_results(datalog, it));
            self.judge_suspects(datalog, host, stratum, Sight::KEPT, 0)?;
        }
        for &number in aggregates {
            if datalog.relations[datalog.aggregates[number].source].stratum != stratum {
                self.settle(datalog, host, number)?;
            }
        }
        self.follow_lower(datalog, host, stratum, Sign::Gained)?;
        let lookahead = match order {
            Order::GainsFirst => self.size_of(datalog, stratum),
            Order::LossesFirst => 0,
        };
        loop {
            self.judge_suspects(datalog, host, stratum, Sight::NOW, lookahead)?;
            self.derive(datalog, host, u64::MAX)?;
            // An aggregate comes after those that are nested in it, so its groups are complete when its turn comes.
            match aggregates
                .iter()
                .find(|&&it| !self.unsettled[it].is_empty())
            {
                Some(&number) => self.settle(datalog, host, number)?,
                None => return Ok(()),
            }
        }
    }

    /// Withdraws every suspect that cannot be rescued, and all that rests on those. Before that, the candidates get up to
    /// `lookahead` work to make new supports.
    fn judge_suspects(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        stratum: usize,
        sight: Sight,
        lookahead: u64,
    ) -> Result<(), Exception> {
        let rescues = |credit| Rescues {
            sight,
            credit,
            was_cut_short: false,
            doomed: HashSet::new(),
        };
        if !datalog.strata[stratum].is_recursive || self.queues.suspects.is_empty() {
            return self.attempt(datalog, host, rescues(0), u64::MAX).map(drop);
        }
        let mut allowance =
            FIRST_ALLOWANCE.0 + FIRST_ALLOWANCE.1 * self.queues.suspects.len() as u64;
        let mark = self.database.mark();
        loop {
            let (queues, mut rescues): (Queues, _) = (self.queues.clone(), rescues(allowance));
            let ahead = allowance / GROWTH;
            if ahead < GROWTH * lookahead {
                rescues.was_cut_short = !self.derive(datalog, host, self.meter.work + ahead)?;
            }
            if self.attempt(datalog, host, rescues, allowance)? {
                return Ok(());
            }
            self.database.undo(mark, |_, _| {});
            (self.queues, allowance) = (queues, allowance.saturating_mul(GROWTH));
        }
    }

    /// Judges the suspects, and returns whether it got to the end. Gives up if withdrawing takes more work than the
    /// `allowance` while a rescue has been cut short.
    fn attempt(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        mut rescues: Rescues,
        allowance: u64,
    ) -> Result<bool, Exception> {
        let mut work = 0;
        while let Some(Reverse((_, fact))) = self.queues.suspects.pop() {
            let state = self.database.state(fact);
            if !state.holds()
                || state.support() > 0
                || self.rescue(datalog, host, fact, &mut rescues)?
            {
                continue;
            }
            if work > allowance && rescues.was_cut_short {
                return Ok(false);
            }
            let start = self.meter.work;
            self.withdraw(datalog, host, fact, rescues.sight)?;
            work += self.meter.work - start;
        }
        Ok(true)
    }
}
