//! Follows calls of dynamic predicates that leave nothing behind: one clause fits, and its body is the next call.
//!
//! That is how a list is walked. The loop needs no frame and no choice point, and is small enough to stay in the
//! processor's registers, which that of [`perform`](super::perform) is not.

use crate::machine::database::callees::TableId;
use crate::machine::database::outline::Fitting;
use crate::machine::database::runner::{ClauseId, ClauseRunner};
use crate::machine::image::Image;
use crate::machine::registers::each_of_few;
use crate::machine::state::machine::Machine;
use crate::term::word::Word;

/// How far the last call has come.
pub(in crate::machine) enum Followed {
    /// Its arguments are on the shelf, and its clause is yet to be chosen.
    Open(TableId),
    /// The head of its only clause has been unified. Nothing has been woken.
    Entered(ClauseId),
    Failed,
}

/// Starts from a clause whose head has been unified.
#[inline(never)]
pub(in crate::machine) fn follow(
    machine: &mut Machine,
    program: &Image,
    runner: &mut ClauseRunner,
    mut id: ClauseId,
) -> Followed {
    let ClauseRunner {
        clauses,
        slots,
        args,
    } = runner;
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
