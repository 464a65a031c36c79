//! The propagation history: whether a propagation rule may still fire on a tuple.

use super::fired::Fired;
use super::record::Key;
use super::state::{Change, Store};
use crate::program::definitions::SymbolId;

impl Store {
    /// Notes that a constraint is not inert.
    #[inline]
    pub(crate) fn set_watching(&mut self, key: Key) {
        self.records.set_watching(key);
        self.tables[usize::from(self.records.at(key).symbol().0)].has_watched = true;
    }

    /// Whether [`is_new_by_age`](Self::is_new_by_age) decides for every tuple of these symbols.
    pub(crate) fn are_all_inert(&self, symbols: &[SymbolId]) -> bool {
        symbols
            .iter()
            .all(|symbol| !self.tables[usize::from(symbol.0)].has_watched)
    }

    /// Whether a rule that has one head, or else a pure guard and no passive head, has yet to fire on these
    /// constraints, if they are all inert. It then needs no history. None of them is ever woken and nothing that the
    /// rule inspects can change, so the youngest finds the tuple exactly once, during its call, with the result that
    /// any other would get. An older one meets the tuple only after that call has ended.
    #[inline]
    pub(crate) fn is_new_by_age(
        &self,
        mut heads: impl Iterator<Item = Key>,
        active: Key,
    ) -> Option<bool> {
        let own = self.records.at(active).id();
        heads.try_fold(true, |is_youngest, key| {
            let record = self.records.at(key);
            record.is_inert().then(|| is_youngest && record.id() <= own)
        })
    }

    /// Whether the active constraint is the youngest of a tuple, and nothing has been woken since it was called. No
    /// other activation can then have met the tuple, and this one meets it once.
    #[inline]
    pub(crate) fn is_surely_new(&self, heads: &[Key], active: Key) -> bool {
        let own = self.records.at(active).id();
        own > self.last_id_at_waking && heads.iter().all(|&key| self.records.at(key).id() <= own)
    }

    #[inline]
    pub(crate) fn has_fired(&mut self, fired: &Fired) -> bool {
        self.history.contains(fired, &self.records)
    }

    /// Of a tuple that is new.
    #[inline]
    pub(crate) fn note_fired(&mut self, fired: Fired) {
        // Otherwise backtracking frees the youngest, and the tuple can never come up again.
        if fired
            .heads
            .iter()
            .all(|&key| self.records.at(key).id() <= self.boundary)
        {
            self.trail.push(Change::Fired(Box::new(fired.clone())));
        }
        self.history.add(fired, &self.records);
    }
}
