//! The collector: tidies the trails, finds the roots, and compacts the heap.

use hashbrown::HashSet;

use super::{Machine, ROOT_CELL};
use crate::Limit;
use crate::term::compact::Marks;
use crate::term::word::{Tag, Word};

/// In cells. A heap that keeps little stays within the processor's cache.
pub(super) const LEAST_GROWTH: usize = 1 << 16;

impl Machine {
    /// The size, in cells, of all that a collection can shrink.
    pub(super) fn weight(&self) -> usize {
        self.heap.cells.len()
            + 2 * self.heap.trail.len()
            + 8 * self.store.trail_len()
            + self.heap.leases.bytes() / size_of::<Word>()
    }

    pub(super) fn collect(&mut self, live: &mut [u64]) -> Result<(), Limit> {
        self.store.tidy_trail(
            self.choices
                .iter_mut()
                .map(|choice| (&mut choice.store_trail, choice.last_id)),
        );
        let mut first_changes = HashSet::new();
        // Only the first change to a cell since a choice point is needed to undo them all.
        self.retain_trail(|(cell, _), choice, boundary| {
            *cell < boundary && first_changes.insert((choice, *cell))
        });
        self.stack.truncate(self.frame.max(self.protected));

        let mut heap = std::mem::take(&mut self.heap);
        let mut marks = Marks::new(&heap);
        marks.mark(&heap, Word::pointer(Tag::Ref, ROOT_CELL));
        heap.trail
            .iter()
            .for_each(|&(_, old)| marks.mark(&heap, old));
        self.update_roots(live, |word| {
            marks.mark(&heap, word);
            word
        });
        let relocation = marks.compact(&mut heap);
        self.update_roots(live, |word| relocation.word(word));
        self.heap = heap;

        self.retain_trail(|change, _, _| {
            let is_kept = relocation.is_kept(change.0);
            *change = (relocation.index(change.0), relocation.word(change.1));
            is_kept
        });
        self.choices
            .iter_mut()
            .for_each(|choice| choice.heap.cells = relocation.index(choice.heap.cells));
        self.cut(self.choices.len());
        self.names.get_mut().relocate(&relocation);
        self.observers.names.relocate(&relocation);
        self.free_atoms(live);
        self.cycles.forget();
        self.plan_next_collection()
    }

    fn free_atoms(&mut self, live: &mut [u64]) {
        if self.heap.leases.is_empty() {
            return;
        }
        let mut leases = std::mem::take(&mut self.heap.leases);
        self.heap
            .cells
            .iter()
            .chain(self.heap.trail.iter().map(|(_, old)| old))
            .for_each(|&cell| leases.mark(cell));
        self.update_roots(live, |word| {
            leases.mark(word);
            word
        });
        leases.sweep();
        self.heap.leases = leases;
    }

    fn update_roots(&mut self, live: &mut [u64], mut update: impl FnMut(Word) -> Word) {
        live.iter_mut()
            .for_each(|word| *word = update(Word(*word)).0);
        let stored = self
            .store
            .records
            .values_mut()
            .flat_map(|record| &mut record.words);
        let remembered = self.roots.iter_mut().map(|(_, word)| word);
        self.stack
            .iter_mut()
            .chain(stored)
            .chain(remembered)
            .for_each(|word| *word = update(*word));
    }

    /// `keep` gets each change with the number and the heap boundary of the choice point before it.
    fn retain_trail(&mut self, mut keep: impl FnMut(&mut (usize, Word), usize, usize) -> bool) {
        let (mut position, mut kept, mut passed, mut boundary) = (0, 0, 0, 0);
        self.heap.trail.retain_mut(|change| {
            while let Some(choice) = self
                .choices
                .get_mut(passed)
                .filter(|choice| choice.heap.trail <= position)
            {
                (choice.heap.trail, boundary, passed) = (kept, choice.heap.cells, passed + 1);
            }
            let is_kept = keep(change, passed, boundary);
            (position, kept) = (position + 1, kept + usize::from(is_kept));
            is_kept
        });
        self.choices[passed..]
            .iter_mut()
            .for_each(|choice| choice.heap.trail = kept);
    }

    /// Lets the heap grow in proportion to the work of a collection, which keeps the total linear.
    fn plan_next_collection(&mut self) -> Result<(), Limit> {
        let weight = self.weight();
        let work = weight + self.stack.len() + 2 * self.store.records.capacity();
        let room = self.budget.max_memory.saturating_sub(self.bytes()) / size_of::<Word>();
        // With less room than this, the engine would do little but collect.
        if room < work / 16 {
            return Err(Limit::Memory);
        }
        let growth = (2 * work).max(LEAST_GROWTH).min(room);
        (self.budget.live_cells, self.budget.collect_at) = (self.heap.cells.len(), weight + growth);
        self.heap.cells.shrink_to(2 * (weight + growth));
        Ok(())
    }
}
