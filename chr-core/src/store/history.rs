//! The propagation history: whether a propagation rule may still fire on a tuple.

use super::fired::Fired;
use super::record::Key;
use super::state::{Change, InertUntil, Store};
use crate::program::definitions::SymbolId;

/// A summary of a tuple's ids and inertness, from which a rule can often tell that the tuple is new without a history
/// lookup.
#[derive(Clone, Copy)]
pub(crate) struct Ages {
    active: u64,
    youngest: u64,
    are_inert: bool,
}

impl Ages {
    /// Whether a rule has yet to fire on a tuple, judged by ids alone, or `None` unless all its constraints are inert.
    /// The rule must have one head, or else a pure guard and no passive head.
    ///
    /// Such a tuple needs no history. No member is ever woken and nothing that the rule inspects can change, so the
    /// youngest finds the tuple exactly once, during its call, with the result that any other would get. An older
    /// member meets the tuple only after that call has ended.
    #[inline]
    pub(crate) fn is_new(self) -> Option<bool> {
        self.are_inert.then_some(self.active == self.youngest)
    }
}

impl Store {
    /// Marks a constraint as watching a variable, and so not inert.
    #[inline]
    pub(crate) fn set_watching(&mut self, key: Key) {
        self.records.set_watching(key);
        self.tables[usize::from(self.records.at(key).symbol().0)].has_watched = true;
    }

    /// Marks a constraint as watching a variable because of newly loaded rules, and records until when it was inert.
    /// `rules` is the number of rules before the load.
    pub(crate) fn begin_watching_late(&mut self, key: Key, rules: usize) {
        let (record, last_id) = (self.records.at(key), self.last_id);
        if record.is_inert() {
            let rules = self.seniority.base + rules;
            self.once_inert
                .insert(record.id(), InertUntil { last_id, rules });
        }
        self.set_watching(key);
    }

    /// Whether a rule that goes by age met this tuple while all of it was inert, and so kept no history of it.
    #[inline]
    pub(crate) fn was_met_while_inert(&self, rule: usize, heads: &[Key], ages: Ages) -> bool {
        let was_inert = |&key: &Key| {
            let record = self.records.at(key);
            let until = self.once_inert.get(&record.id());
            record.is_inert()
                || until.is_some_and(|it| {
                    ages.youngest <= it.last_id && self.seniority.of(rule) < it.rules
                })
        };
        !self.once_inert.is_empty() && heads.iter().all(was_inert)
    }

    /// Whether a constraint that the running retrial added has met this tuple by age, and so kept no history of it.
    #[inline]
    pub(crate) fn was_met_during_retrial(&self, ages: Ages) -> bool {
        ages.are_inert && ages.youngest > self.last_retried
    }

    /// Whether [`Ages::is_new`] decides for every tuple of these symbols.
    pub(crate) fn are_all_inert(&self, symbols: &[SymbolId]) -> bool {
        symbols
            .iter()
            .all(|symbol| !self.tables[usize::from(symbol.0)].has_watched)
    }

    #[inline]
    pub(crate) fn ages(&self, heads: &[Key], active: Key) -> Ages {
        let mut ages = Ages {
            active: self.records.at(active).id(),
            youngest: 0,
            are_inert: true,
        };
        for record in heads.iter().map(|&key| self.records.at(key)) {
            ages.youngest = ages.youngest.max(record.id());
            ages.are_inert &= record.is_inert();
        }
        ages
    }

    /// Whether the active constraint is the youngest of a tuple, and nothing has been woken since it was called. No
    /// other activation can then have met the tuple, and this one meets it once.
    #[inline]
    pub(crate) fn is_surely_new(&self, ages: Ages) -> bool {
        ages.active > self.last_id_at_waking && ages.active == ages.youngest
    }

    #[inline]
    pub(crate) fn has_fired(&mut self, fired: &Fired) -> bool {
        self.history.contains(fired, &self.records)
    }

    /// Adds a tuple that has just fired for the first time to the propagation history, and trails that if needed.
    #[inline]
    pub(crate) fn note_fired(&mut self, fired: Fired, ages: Ages) {
        // A tuple with a young member needs no trail entry: backtracking frees that member, so the tuple cannot recur.
        if ages.youngest <= self.boundary {
            self.trail.push(Change::Fired(Box::new(fired.clone())));
        }
        self.history.add(fired, &self.records);
    }
}
