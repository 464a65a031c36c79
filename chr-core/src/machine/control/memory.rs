//! The control stack's part in garbage collection and memory accounting.

use super::state::{Choice, Control};
use crate::memory::Array;
use crate::store::Store;
use crate::term::heap::Heap;
use crate::term::word::Word;

/// Releases an array's unused capacity. Leaving some slack keeps the cost of growing again in proportion.
pub(in crate::machine) fn shrink<T>(items: &mut Array<T>) {
    if items.capacity() > 4 * items.len() + (1 << 12) {
        items.shrink_to(2 * items.len());
    }
}

impl Control {
    pub(in crate::machine) fn bytes(&self) -> usize {
        self.stack.capacity() * size_of::<Word>() + self.choices.capacity() * size_of::<Choice>()
    }

    pub(in crate::machine) fn release_spare_memory(&mut self) {
        self.stack.truncate(self.frame.max(self.protected));
        shrink(&mut self.stack);
        shrink(&mut self.choices);
    }

    /// The words of every frame that may still be needed.
    pub(crate) fn words(&mut self) -> &mut [Word] {
        self.stack.truncate(self.frame.max(self.protected));
        &mut self.stack
    }

    pub(in crate::machine) fn tidy_store_trail(&mut self, store: &mut Store) {
        store.tidy_trail(
            self.choices
                .iter_mut()
                .map(|choice| (&mut choice.store_trail, choice.last_id)),
        );
    }

    /// Keeps the entries of the heap's trail that `keep` accepts. `keep` gets each entry with the number and the heap
    /// boundary of the choice point before it.
    pub(in crate::machine) fn retain_heap_trail(
        &mut self,
        heap: &mut Heap,
        mut keep: impl FnMut(&mut (usize, Word), usize, usize) -> bool,
    ) {
        let (mut position, mut kept, mut passed, mut boundary) = (0, 0, 0, 0);
        heap.trail.retain(|change| {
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

    pub(in crate::machine) fn relocate(
        &mut self,
        position_of: impl Fn(usize) -> usize,
        heap: &mut Heap,
        store: &mut Store,
    ) {
        self.choices
            .iter_mut()
            .for_each(|choice| choice.heap.cells = position_of(choice.heap.cells));
        self.cut(self.height(), heap, store);
    }
}
