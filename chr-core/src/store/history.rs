//! The propagation history: whether a propagation rule may still fire on a tuple.

use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use super::fired::{Fired, hash};
use super::record::Key;
use super::state::{Change, Store};

impl Store {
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

    /// Whether the rule has yet to fire on these constraints. With `record`, it counts as fired from now on.
    #[inline]
    pub(crate) fn is_unfired(&mut self, rule: u32, heads: &[Key], record: bool) -> bool {
        let is_same = |fired: &Fired| fired.rule == rule && *fired.heads == *heads;
        if !record {
            return self
                .history
                .tuples
                .find(hash(rule, heads), is_same)
                .is_none();
        }
        if self.history.tuples.len() >= self.history.sweep_at {
            self.sweep_history();
        }
        match self
            .history
            .tuples
            .entry(hash(rule, heads), is_same, |it| hash(it.rule, &it.heads))
        {
            Entry::Occupied(_) => false,
            Entry::Vacant(entry) => {
                let fired = entry.insert(Fired {
                    rule,
                    heads: SmallVec::from_slice(heads),
                });
                // Otherwise backtracking frees the youngest, and the tuple can never come up again.
                if heads
                    .iter()
                    .all(|&key| self.records.at(key).id() <= self.boundary)
                {
                    self.trail
                        .push(Change::Fired(Box::new(fired.get().clone())));
                }
                true
            }
        }
    }

    #[cold]
    fn sweep_history(&mut self) {
        let tuples = &mut self.history.tuples;
        tuples.retain(|fired| {
            fired
                .heads
                .iter()
                .all(|&key| self.records.get(key).is_some())
        });
        self.history.sweep_at = (2 * tuples.len()).max(1024);
        tuples.shrink_to(2 * self.history.sweep_at, |it| hash(it.rule, &it.heads));
    }
}
