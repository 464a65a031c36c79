//! Applies the filter of a partner loop, with its operands read from the registers, by a vectorised scan.

use crate::code::op::{Scan, Source};
use crate::machine::registers::{RegisterFile, Registers};
use crate::machine::state::machine::Machine;
use crate::plan::form::Filter;
use crate::store::{Job, Part};

/// How many entries a vectorised scan passes in the time of one step.
const VECTOR_SCANNED_PER_STEP: usize = 128;

#[inline]
pub(crate) fn part_of(source: Source, regs: &Registers) -> Part {
    match source {
        Source::Register(register) => Part::Fixed(regs.at(register)),
        Source::Argument(position) => Part::Argument(position.into()),
    }
}

/// Skips, by a vectorised scan, the entries that a partner loop's filter would reject. The loop has just rejected a
/// stretch of its table and has the first `left` entries to visit. Returns how many remain.
pub(crate) fn vector_scan(
    machine: &mut Machine,
    scan: &Scan,
    left: usize,
    regs: &Registers,
) -> usize {
    let (Some(Filter::Integers(test)), Some(stretch)) = (&scan.filter, &scan.stretch) else {
        return left;
    };
    let parts = test.operands().map(|source| match part_of(source, regs) {
        Part::Fixed(word) => Part::Fixed(machine.heap.deref(word)),
        argument => argument,
    });
    let backend = machine
        .program
        .2
        .as_deref()
        .filter(|_| machine.may_run_native());
    let run = |job: &Job<'_>| backend.map_or_else(|| job.run(), |it| it.vector_scan(job));
    let rest = machine.store.vector_scan(
        scan.symbol,
        &test.with(parts),
        [left, stretch.length()],
        &run,
    );
    stretch.note_vector_scan(left - rest);
    machine
        .budget
        .spend_in_runtime(((left - rest) / VECTOR_SCANNED_PER_STEP) as u64);
    rest
}
