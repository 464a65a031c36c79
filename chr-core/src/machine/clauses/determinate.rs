//! A fast loop for determinate calls of dynamic predicates: one clause matches, and its body is only the next call.
//!
//! Walking a list is the typical case. The loop needs no frame and no choice point, and is small enough to stay in
//! the processor's registers, unlike the loop of [`resolution`](super::resolution).

use crate::machine::database::callees::TableId;
use crate::machine::database::outline::Fitting;
use crate::machine::database::runner::{ClauseId, ClauseRunner};
use crate::machine::image::Image;
use crate::machine::registers::each_of_few;
use crate::machine::state::machine::Machine;
use crate::term::word::Word;

/// The state of the last call when [`follow`] stops.
pub(in crate::machine) enum Followed {
    /// The call's arguments are in the clause runner, and its clause is yet to be chosen.
    Open(TableId),
    /// The head of the call's only matching clause has been unified. Nothing has been woken yet.
    Entered(ClauseId),
    Failed,
}

/// Follows a chain of determinate last calls, starting from a clause whose head has been unified.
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
