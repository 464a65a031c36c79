//! What a solver's search needs to know of the engine: its choice points, its steps and its room.

use super::call::Call;
use super::cells::{Cell, Cells};
use crate::{Exception, Term};

impl Cells<'_> {
    /// The number of open choice points.
    #[inline]
    pub fn choices(&self) -> usize {
        self.0.control.height()
    }

    /// The steps that the query has taken. They measure work, and are the same in every run.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.0.budget.steps()
    }

    /// The number of an unbound variable, which outlasts collections and is never given to another.
    #[inline]
    pub fn serial(&self, variable: Cell) -> u64 {
        self.0.heap.serial(variable.0)
    }

    /// Whether a trace or a page records the run step by step.
    pub fn is_traced(&self) -> bool {
        let observers = &self.0.observers;
        observers.is_listening() && (observers.is_tracing || observers.follower.is_some())
    }

    /// The bytes that were left below the memory limit when that was last checked.
    pub fn room(&self) -> usize {
        self.0.world.context.room
    }

    /// Sets what [`Progress`](crate::Progress) says of an optimisation, until this is next called or the query ends.
    pub fn report_cost(&mut self, best: Option<i64>, bound: Option<i64>) {
        self.0.budget.cost = (best, bound);
    }
}

impl Call<'_> {
    /// The owned form of a term on the heap, as [`arg`](Self::arg) gives it.
    pub fn term_of(&mut self, cell: Cell) -> Result<Term, Exception> {
        self.term(cell.0)
    }

    /// Runs `look` on the heap as it was when the choice point after the first `choices` was made, or as it is if
    /// there is no such choice point. Whatever `look` does to the heap is undone. The store is not rewound.
    pub fn as_at_choice<T>(&mut self, choices: usize, look: impl FnOnce(&mut Self) -> T) -> T {
        let heap = &mut self.machine.heap;
        let (now, boundary) = (heap.mark(), heap.boundary);
        let changes = self.machine.control.heap_mark(choices).unwrap_or(now).trail..now.trail;
        let bindings = std::mem::take(&mut heap.bindings);
        changes.clone().rev().for_each(|it| heap.exchange(it));
        heap.boundary = now.cells;
        let seen = look(self);
        let heap = &mut self.machine.heap;
        heap.undo(now);
        changes.for_each(|it| heap.exchange(it));
        (heap.boundary, heap.bindings) = (boundary, bindings);
        seen
    }
}
