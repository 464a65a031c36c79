//! Follows calls of dynamic predicates that leave nothing behind: one clause fits, and its body is the next call.
//!
//! That is how a list is walked. The loop needs no frame and no choice point, and is small enough to stay in the
//! processor's registers, which that of [`perform`](super::perform) is not.

use super::callees::TableId;
use super::image::Image;
use super::outline::Fitting;
use super::registers::each_of_few;
use super::shelf::{ClauseId, Shelf};
use super::state::Machine;
use crate::term::word::Word;

/// How far the last call has come.
pub(super) enum Followed {
    /// Its arguments are on the shelf, and its clause is yet to be chosen.
    Open(TableId),
    /// The head of its only clause has been unified. Nothing has been woken.
    Entered(ClauseId),
    Failed,
}

/// Starts from a clause whose head has been unified.
#[inline(never)]
pub(super) fn follow(
    machine: &mut Machine,
    program: &Image,
    shelf: &mut Shelf,
    mut id: ClauseId,
) -> Followed {
    let Shelf {
        clauses,
        slots,
        args,
    } = shelf;
    let Machine {
        heap,
        world,
        budget,
        control,
        ..
    } = machine;
    let (mut clause, mut last) = (clauses.at(id), (None, None));
    while let Some(link) = &clause.link
        && heap.bindings.is_empty()
        && clause.edition == program.procedures.len()
        && budget.step_unless_due()
    {
        if last.0 != Some(link.table) {
            last = (
                Some(link.table),
                world.database.outline_of(link.table, u64::MAX),
            );
            args.resize(link.args.len(), Word::ZERO);
        }
        each_of_few(&link.args, |position, &slot| args[position] = slots[slot]);
        id = match last.1.map(|outline| outline.glance(&heap.cells, args)) {
            Some(Fitting::One(id)) => id,
            Some(Fitting::None) => return Followed::Failed,
            Some(Fitting::Several) | None => return Followed::Open(link.table),
        };
        clause = clauses.at(id);
        slots.start(heap, clause, control.height());
        if !slots.unify_head(heap, &clause.head, args) {
            return Followed::Failed;
        }
    }
    Followed::Entered(id)
}
