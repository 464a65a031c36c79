//! How a native predicate gets at the kernel.

use chr_core::{Atom, Call, Cell, Exception};

use crate::kernel::{Kernel, NAMES, Narrowed, Scratch, require};

thread_local! {
    /// Nothing in the buffers outlasts a call, so the engines of a thread share them.
    static SCRATCH: std::cell::Cell<Option<Box<Scratch>>> = const { std::cell::Cell::new(None) };
}

/// Runs `work` on the kernel, and then wakes the program's constraints on what it has narrowed.
#[inline]
pub(super) fn with_kernel(
    call: &mut Call,
    work: impl FnOnce(&mut Kernel) -> Narrowed,
) -> Result<bool, Exception> {
    let mut scratch = SCRATCH.take().unwrap_or_default();
    let mut kernel = Kernel::open(call.cells(), &mut scratch);
    let holds = work(&mut kernel).is_ok();
    if !kernel.scratch.watched.is_empty() {
        // What the woken goals narrow is news to an idempotent propagator.
        kernel.running = Cell::NIL;
    }
    kernel.close(holds);
    if holds && !scratch.watched.is_empty() {
        call.wake_watchers(&scratch.watched);
    }
    scratch.watched.clear();
    SCRATCH.set(Some(scratch));
    Ok(holds)
}

#[inline]
pub(super) fn unify(kernel: &mut Kernel, a: Cell, b: Cell) -> Narrowed {
    require(kernel.cells.unify(a, b))
}

/// An argument that must be an unbound variable, since the rules have dealt with integers.
pub(super) fn variable_at(call: &Call, position: usize) -> Result<Cell, Exception> {
    let term = call.cell(position);
    if term.is_variable() {
        Ok(term)
    } else {
        Err(call.wrong_type("integer", term))
    }
}

/// Leaves the call to a predicate of `library(propagators)`.
#[cold]
pub(super) fn leave_to_rules(
    call: &mut Call,
    name: &str,
    args: &[Cell],
) -> Result<bool, Exception> {
    let mut cells = call.cells();
    let goal = cells.compound(Atom::new(name), args);
    let goal = cells.compound(NAMES.colon, &[Cell::atom(NAMES.module), goal]);
    call.then_cell(goal);
    Ok(true)
}
