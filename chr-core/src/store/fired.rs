//! A set of the tuples that rules have fired on.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::record::{Key, Records};
use crate::memory::Array;
use crate::term::traverse::mix;

/// The least number of tuples at which the history drops those with a freed constraint.
const FIRST_SWEEP: usize = 1024;

#[derive(Clone, PartialEq)]
pub(crate) struct Fired {
    pub(crate) rule: u32,
    pub(crate) heads: SmallVec<[Key; 2]>,
}

impl Fired {
    #[inline]
    fn hash(&self) -> u64 {
        self.heads
            .iter()
            .fold(self.rule.into(), |hash, key| mix(hash, key.to_word().0))
    }

    #[inline]
    fn can_recur(&self, records: &Records) -> bool {
        self.heads.iter().all(|&key| records.get(key).is_some())
    }
}

#[derive(Default)]
pub(super) struct History {
    hashed: HashTable<Fired>,
    /// The tuples added since the history was last queried. They are hashed late, since most are never looked up.
    unhashed: Array<Fired>,
    /// The number of tuples at which the history next drops those with a freed constraint.
    pub(super) sweep_at: usize,
    /// How many tuples have ever been added.
    pub(super) additions: u64,
}

impl History {
    #[inline]
    pub(super) fn contains(&mut self, fired: &Fired, records: &Records) -> bool {
        if !self.unhashed.is_empty() {
            self.catch_up(records);
        }
        self.hashed.find(fired.hash(), |it| it == fired).is_some()
    }

    fn catch_up(&mut self, records: &Records) {
        while let Some(fired) = self.unhashed.pop() {
            if fired.can_recur(records) {
                self.hashed.insert_unique(fired.hash(), fired, Fired::hash);
            }
        }
        self.unhashed.shrink_to(FIRST_SWEEP);
    }

    /// Adds a tuple to the history, which must not hold it already.
    #[inline]
    pub(super) fn add(&mut self, fired: Fired, records: &Records) {
        if self.len() >= self.sweep_at {
            self.sweep(records);
        }
        self.additions += 1;
        self.unhashed.push(fired);
    }

    /// Removes a tuple whose firing backtracking has undone. Tuples added after it are undone too, so unhashed ones may
    /// be dropped with it.
    pub(super) fn forget(&mut self, fired: &Fired, records: &Records) {
        // A tuple that may have been swept would be searched for in vain, through all the unhashed ones.
        if !fired.can_recur(records) {
            return;
        }
        if let Some(position) = self.unhashed.iter().rposition(|it| it == fired) {
            self.unhashed.truncate(position);
        } else if let Ok(entry) = self.hashed.find_entry(fired.hash(), |it| it == fired) {
            entry.remove();
            self.unhashed.clear();
        }
    }

    #[cold]
    fn sweep(&mut self, records: &Records) {
        let before = self.len();
        self.hashed.retain(|it| it.can_recur(records));
        self.unhashed.retain(|it| it.can_recur(records));
        let was_in_vain = self.len() > before - before / 8;
        let growth = if was_in_vain { 4 } else { 2 };
        self.sweep_at = (growth * self.len()).max(FIRST_SWEEP);
        self.hashed.shrink_to(2 * self.sweep_at, Fired::hash);
        self.unhashed.shrink_to(2 * self.sweep_at);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Fired> {
        self.hashed.iter().chain(self.unhashed.iter())
    }

    pub(super) fn retain(&mut self, keeps: impl Fn(&Fired) -> bool) {
        self.hashed.retain(|it| keeps(it));
        self.unhashed.retain(|it| keeps(it));
        self.hashed.shrink_to(2 * self.hashed.len(), Fired::hash);
    }

    fn len(&self) -> usize {
        self.hashed.len() + self.unhashed.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.len() * 3 * size_of::<Fired>()
    }
}
