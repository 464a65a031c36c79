//! Making, cutting and restoring choice points. A *height* is a number of choice points.

use super::state::{Choice, Control, FrameId};
use crate::code::frames::Frame;
use crate::store::Store;
use crate::term::heap::{Heap, HeapMark};
use crate::trace::Moment;

impl Control {
    #[inline]
    pub(crate) fn height(&self) -> usize {
        self.choices.len()
    }

    pub(in crate::machine) fn set_barrier(&mut self, height: usize) {
        self.barrier = height;
    }

    /// Whether a cut to this height stays within the open query.
    pub(in crate::machine) fn may_cut_to(&self, height: usize) -> bool {
        (self.barrier + 1..=self.height()).contains(&height)
    }

    /// The frame of the choice point that is just above a height.
    pub(in crate::machine) fn alternative(&self, height: usize) -> Option<FrameId> {
        self.choices.get(height).map(|choice| choice.frame)
    }

    /// The state of the heap that the choice point just above a height restores.
    pub(crate) fn heap_mark(&self, height: usize) -> Option<HeapMark> {
        self.choices.get(height).map(|choice| choice.heap)
    }

    pub(in crate::machine) fn note_cleanup(&mut self, height: usize) {
        self.cleanups.push(height);
    }

    #[inline]
    pub(in crate::machine) fn has_cleanup_above(&self, height: usize) -> bool {
        self.cleanups.last().is_some_and(|&newest| newest >= height)
    }

    /// Removes and returns the heights of the cleanup goals above a height, outermost first. The caller is about to
    /// remove their choice points.
    pub(in crate::machine) fn take_cleanups(&mut self, height: usize) -> Vec<usize> {
        let kept = self.cleanups.partition_point(|&it| it < height);
        let taken = self.cleanups[kept..].to_vec();
        self.cleanups.truncate(kept);
        taken
    }

    /// Where the heap, the store's trail and the ids stood when the choice point just above a height was made.
    pub(in crate::machine) fn marks_at(&self, height: usize) -> Option<(HeapMark, usize, u64)> {
        let choice = self.choices.get(height)?;
        Some((choice.heap, choice.store_trail, choice.last_id))
    }

    pub(in crate::machine) fn moment_at(&self, height: usize) -> Moment {
        self.choices[height].moment
    }

    /// Turns the frame on top of the stack into a choice point.
    #[inline]
    pub(in crate::machine) fn make_choice(
        &mut self,
        heap: &mut Heap,
        store: &mut Store,
        moment: Moment,
    ) {
        self.choices.push(Choice {
            frame: self.frame,
            heap: heap.mark(),
            store_trail: store.trail_len(),
            last_id: store.last_id,
            guard_floor: heap.guard_floor,
            moment,
        });
        (self.protected, heap.boundary, store.boundary) =
            (self.frame, heap.cells.len(), store.last_id);
        self.frame = self.previous(self.frame);
    }

    /// Makes the newest choice point, which ends an attempt (a tentative unification), undo the attempt's bindings
    /// too.
    #[inline]
    pub(in crate::machine) fn include_attempt(&mut self, heap: &mut Heap) {
        if let Some(choice) = self.choices.last_mut() {
            (choice.heap, heap.boundary) = (heap.attempt.0, heap.attempt.0.cells);
        }
    }

    /// Cuts the choice points above a height.
    #[inline]
    pub(in crate::machine) fn cut(&mut self, height: usize, heap: &mut Heap, store: &mut Store) {
        self.choices.truncate(height);
        (self.protected, heap.boundary, store.boundary) =
            self.choices.last().map_or((0, 0, 0), |choice| {
                (choice.frame, choice.heap.cells, choice.last_id)
            });
    }

    /// Disables the choice point that is just above a height.
    pub(in crate::machine) fn soft_cut(
        &mut self,
        height: usize,
        heap: &mut Heap,
        store: &mut Store,
    ) {
        match self.choices.get(height) {
            Some(choice) if height + 1 < self.choices.len() => {
                self.stack[choice.frame - 1] = Frame::Disabled.address().0
            }
            _ => self.cut(height, heap, store),
        }
    }

    /// Backtracks to a choice point and removes it. The choice point's frame is then the one to return to.
    #[inline]
    pub(in crate::machine) fn restore(
        &mut self,
        height: usize,
        heap: &mut Heap,
        store: &mut Store,
    ) -> Moment {
        let choice = self.choices[height];
        heap.undo(choice.heap);
        heap.guard_floor = choice.guard_floor;
        if store.trail_len() > choice.store_trail {
            store.undo(heap, choice.store_trail, choice.last_id);
        }
        self.frame = choice.frame;
        self.cut(height, heap, store);
        choice.moment
    }

    /// Makes the choice points above a height keep the whole current heap on backtracking.
    pub(in crate::machine) fn keep_heap_from(
        &mut self,
        height: usize,
        heap: &mut Heap,
        store: &mut Store,
    ) {
        let within = self.choices.iter_mut().skip(height);
        within.for_each(|choice| choice.heap.cells = heap.cells.len());
        self.cut(self.height(), heap, store);
    }

    /// Makes every choice point that would keep this cell on backtracking keep the whole current heap.
    pub(crate) fn keep_heap_as_long_as(&mut self, cell: usize, heap: &mut Heap, store: &mut Store) {
        let younger = self
            .choices
            .iter_mut()
            .rev()
            .take_while(|choice| choice.heap.cells > cell);
        younger.for_each(|choice| choice.heap.cells = heap.cells.len());
        self.cut(self.height(), heap, store);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::word::Word;

    #[test]
    fn a_choice_point_keeps_its_frames_and_undoes_the_heap() {
        let (mut control, mut heap, mut store) = (
            Control::default(),
            Heap::default(),
            Store::new(std::iter::empty()),
        );
        let variable = heap.new_var();
        control.push(Frame::Woken, &[Word::count(1)]);
        control.push(Frame::Cause, &[Word::count(2)]);
        control.make_choice(&mut heap, &mut store, Moment::default());
        assert!(heap.unify(variable, Word::NIL));
        assert_eq!(control.discard(), [Word::count(1)]);
        control.push(Frame::Woken, &[Word::count(3)]);
        control.restore(0, &mut heap, &mut store);
        assert_eq!(
            (control.discard(), control.discard()),
            ([Word::count(2)], [Word::count(1)])
        );
        assert_eq!(
            (heap.deref(variable), heap.boundary, control.height()),
            (variable, 0, 0)
        );
    }

    #[test]
    fn a_soft_cut_leaves_the_choice_points_above_it() {
        let (mut control, mut heap, mut store) = (
            Control::default(),
            Heap::default(),
            Store::new(std::iter::empty()),
        );
        for _ in 0..2 {
            control.push(Frame::Solved, &[]);
            control.make_choice(&mut heap, &mut store, Moment::default());
        }
        control.soft_cut(0, &mut heap, &mut store);
        let is_disabled =
            |height| control.is(control.alternative(height).unwrap(), Frame::Disabled);
        assert_eq!([0, 1].map(is_disabled), [true, false]);
    }
}
