//! Packs the facts that follow a clause, and unpacks them.

use std::borrow::Cow;
use std::sync::Arc;

use super::source::{Clause, Place};
use crate::term::heap::Heap;
use crate::term::{Term, Var, atom};

impl Clause {
    /// Packs a fact after this clause and the facts appended before. `head` must be a ground compound term of the same
    /// predicate, from the same file.
    pub fn append_fact(&mut self, head: &Term, line: u32, column: u32) {
        let facts = Arc::make_mut(self.followers.get_or_insert_default());
        let mut scratch = Heap::of_cells(std::mem::take(&mut facts.cells));
        facts
            .heads
            .push(scratch.import(head, |heap, _| heap.new_var()));
        facts.positions.push([line, column]);
        facts.cells = scratch.cells;
    }

    /// How many clauses this one stands for: itself and its appended facts.
    pub(crate) fn count(&self) -> usize {
        1 + self.followers.as_ref().map_or(0, |it| it.heads.len())
    }

    /// This clause, followed by a clause for each fact that was appended to it.
    pub fn unpacked(&self) -> impl Iterator<Item = Cow<'_, Clause>> {
        let followers =
            self.followers.iter().flat_map(move |facts| {
                let heap = Heap::of_cells(facts.cells.clone());
                let name = |_| Var::fresh();
                facts.heads.iter().zip(&facts.positions).filter_map(
                    move |(&head, &[line, column])| {
                        Some(Cow::Owned(Clause {
                            head: heap.export(head, usize::MAX, name).ok()?,
                            body: Term::Atom(atom::TRUE),
                            module: self.module,
                            place: self.place.clone().map(|place| Place {
                                line,
                                column,
                                ..place
                            }),
                            followers: None,
                        }))
                    },
                )
            });
        std::iter::once(Cow::Borrowed(self)).chain(followers)
    }
}
