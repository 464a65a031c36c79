//! Has saved states hold descriptions of the kernel's private terms.

use chr_core::{Call, Cell, ProgramBuilder};

use super::calling::with_kernel;
use crate::compiled::uncompile;
use crate::kernel::{Failed, Kernel, NAMES, STATE_ARITY, Var};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.describes(
        NAMES.module,
        |call, state| match call.cells().functor(state) == Some((NAMES.state, STATE_ARITY)) {
            true => described(call, |kernel| kernel.describe(Var(state), uncompile)),
            false => state,
        },
        |call, variable, description| rebuilt(call, |kernel| kernel.rebuild(variable, description)),
    );
    builder.describes(
        NAMES.agenda,
        |call, _| described(call, |kernel| kernel.describe_agenda(uncompile)),
        |call, _, description| rebuilt(call, |kernel| kernel.rebuild_agenda(description)),
    );
}

fn described(call: &mut Call, describe: impl FnOnce(&mut Kernel) -> Cell) -> Cell {
    let mut description = Cell::NIL;
    rebuilt(call, |kernel| {
        description = describe(kernel);
        Some(())
    });
    description
}

fn rebuilt(call: &mut Call, rebuild: impl FnOnce(&mut Kernel) -> Option<()>) -> bool {
    with_kernel(call, |kernel| rebuild(kernel).ok_or(Failed)).unwrap_or(false)
}
