//! Packs the facts that follow a clause, and unpacks them.

use std::borrow::Cow;
use std::sync::Arc;

use super::source::{Clause, Place};
use crate::term::heap::Heap;
use crate::term::{Term, Var, atom};

impl Clause {
    /// Adds a fact right after this clause and those that were added so. It is a compound term of the same predicate,
    /// from the same file, and has no variable.
    #[doc(hidden)]
    pub fn append_fact(&mut self, head: &Term, line: u32, column: u32) {
        let facts = Arc::make_mut(self.followers.get_or_insert_default());
        let mut scratch = Heap::of_cells(std::mem::take(&mut facts.cells));
        facts
            .heads
            .push(scratch.import(head, |heap, _| heap.new_var()));
        facts.positions.push([line, column]);
        facts.cells = scratch.cells;
    }

    /// With those that were appended.
    pub(crate) fn count(&self) -> usize {
        1 + self.followers.as_ref().map_or(0, |it| it.heads.len())
    }

    /// Itself, and then a clause for each fact that was appended.
    #[doc(hidden)]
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
