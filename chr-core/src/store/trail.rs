//! Undoing changes to the store. Only changes to constraints older than the newest choice point are recorded.

use hashbrown::HashSet;

use super::record::Key;
use super::run::RunId;
use super::state::{Change, Store, ViewProgress};
use crate::term::heap::Heap;

/// How many entries of spare capacity the trail keeps after tidying, beyond twice its length.
const SPARE_CHANGES: usize = 1 << 12;

impl Store {
    #[inline]
    pub(crate) fn trail_len(&self) -> usize {
        self.trail.len()
    }

    /// Backtracks the store to when its trail had `length` entries and `last_id` was `boundary`. The heap has been
    /// undone already, so the arguments of younger constraints must not be read.
    #[inline]
    pub(crate) fn undo(&mut self, heap: &Heap, length: usize, boundary: u64) {
        self.epoch += 1;
        while self.trail.len() > length
            && let Some(change) = self.trail.pop()
        {
            match change {
                Change::Grew { symbol, previous } => {
                    while let Some(added) = self.runs[RunId::of(symbol)]
                        .newest(&self.records)
                        .filter(|it| it.id > previous)
                    {
                        self.free(added.key);
                    }
                    self.tables[usize::from(symbol.0)].newest = previous;
                }
                Change::Removed(key) => self.undo_removal(heap, key, boundary),
                Change::Rekeyed(key) if self.live(key).is_some_and(|it| it.id() <= boundary) => {
                    self.refile(heap, key)
                }
                Change::Outdated { key, was_stale }
                    if self.live(key).is_some_and(|it| it.id() <= boundary) =>
                {
                    self.undo_outdating(heap, key, was_stale)
                }
                Change::Rekeyed(_) | Change::Outdated { .. } => {}
                Change::Fired(fired) => self.history.forget(&fired, &self.records),
                Change::Adapted => self.needs_adapting = true,
                Change::Viewed {
                    version,
                    program,
                    is_deferred,
                } => {
                    self.view_progress = ViewProgress {
                        version,
                        program,
                        is_deferred,
                    }
                }
            }
        }
    }

    /// Drops the trail entries that only choice points since cut away could have undone. `choices` gives each remaining
    /// choice point, oldest first, as its trail length, which is updated, and its boundary.
    pub(crate) fn tidy_trail<'c>(&mut self, choices: impl Iterator<Item = (&'c mut usize, u64)>) {
        self.unfile_lingering();
        let mut choices = choices.peekable();
        let (mut boundary, mut rekeyed) = (None, HashSet::new());
        let (mut position, mut kept, mut has_viewed) = (0, 0, false);
        self.trail.retain(|change| {
            while let Some((length, next)) = choices.next_if(|(length, _)| **length <= position) {
                (*length, boundary, has_viewed) = (kept, Some(next), false);
                if !rekeyed.is_empty() {
                    rekeyed = HashSet::new();
                }
            }
            let is_old = |key: Key| {
                self.records
                    .get(key)
                    .is_some_and(|record| Some(record.id()) <= boundary)
            };
            let is_needed = match &*change {
                Change::Grew { previous, .. } => Some(*previous) <= boundary,
                Change::Removed(key) => is_old(*key),
                Change::Adapted => boundary.is_some(),
                Change::Viewed { .. } => {
                    !std::mem::replace(&mut has_viewed, true) && boundary.is_some()
                }
                Change::Rekeyed(key) | Change::Outdated { key, .. } => {
                    is_old(*key) && rekeyed.insert(*key)
                }
                Change::Fired(fired) => fired.heads.iter().all(|&key| is_old(key)),
            };
            match *change {
                // This entry now stands for the later changes to its constraint too, which may have moved it.
                Change::Outdated { key, .. } if is_needed => *change = Change::Rekeyed(key),
                Change::Removed(key) if !is_needed => self.records.release(key),
                _ => {}
            }
            (position, kept) = (position + 1, kept + usize::from(is_needed));
            is_needed
        });
        self.trail.shrink_to(2 * kept + SPARE_CHANGES);
        choices.for_each(|(length, _)| *length = kept);
    }
}
