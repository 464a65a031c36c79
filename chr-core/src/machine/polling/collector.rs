//! The garbage collector: tidies the trails, marks from the roots, and compacts the heap.

use hashbrown::HashSet;

use crate::machine::state::machine::Machine;
use crate::term::compact::Marks;
use crate::term::exception::Limit;
use crate::term::globals::ROOT_CELL;
use crate::term::word::{Tag, Word};

/// The machine's *weight*: the size, in cells, of all that a collection can shrink.
pub(in crate::machine) fn weight(Machine { heap, store, .. }: &Machine) -> usize {
    heap.cells.len()
        + 2 * heap.trail.len()
        + 8 * store.trail_len()
        + heap.leases.bytes() / size_of::<Word>()
}

pub(in crate::machine) fn collect(machine: &mut Machine, live: &mut [u64]) -> Result<(), Limit> {
    let mut heap = std::mem::take(&mut machine.heap);
    machine.tidy_store_trail();
    let mut first_changes = HashSet::new();
    // Only the first change to a cell since a choice point is needed to undo them all.
    machine
        .control
        .retain_heap_trail(&mut heap, |(cell, _), choice, boundary| {
            *cell < boundary && first_changes.insert((choice, *cell))
        });

    let mut marks = Marks::new(&heap);
    marks.mark(&heap, Word::pointer(Tag::Ref, ROOT_CELL));
    heap.trail
        .iter()
        .for_each(|&(_, old)| marks.mark(&heap, old));
    visit_roots(machine, live, |word| marks.mark(&heap, *word));

    let relocation = marks.compact(&mut heap);
    visit_roots(machine, live, |word| *word = relocation.word(*word));
    machine
        .control
        .retain_heap_trail(&mut heap, |change, _, _| {
            let is_kept = relocation.is_kept(change.0);
            *change = (relocation.index(change.0), relocation.word(change.1));
            is_kept
        });
    machine
        .control
        .relocate(|cell| relocation.index(cell), &mut heap, &mut machine.store);
    machine.names.get_mut().relocate(&relocation);
    machine.observers.names.relocate(&relocation);
    machine.cycles.forget();

    if !heap.leases.is_empty() {
        let cells = heap
            .cells
            .iter()
            .chain(heap.trail.iter().map(|(_, old)| old));
        cells.for_each(|&cell| heap.leases.mark(cell));
        visit_roots(machine, live, |word| heap.leases.mark(*word));
        heap.leases.sweep();
    }
    machine.heap = heap;
    plan_next(machine)
}

fn visit_roots(machine: &mut Machine, live: &mut [u64], mut visit: impl FnMut(&mut Word)) {
    for register in live {
        let mut word = Word(*register);
        visit(&mut word);
        *register = word.0;
    }
    machine.store.records.visit_arguments(&mut visit);
    machine
        .control
        .words()
        .iter_mut()
        .chain(machine.roots.words())
        .for_each(visit);
}

fn plan_next(machine: &mut Machine) -> Result<(), Limit> {
    let (weight, bytes) = (weight(machine), machine.bytes());
    let work = weight + machine.control.words().len() + machine.store.records.extent() / 2;
    let due_at =
        machine
            .budget
            .plan_next_collection(machine.heap.cells.len(), weight, work, bytes)?;
    machine.heap.cells.shrink_to(2 * due_at);
    Ok(())
}
