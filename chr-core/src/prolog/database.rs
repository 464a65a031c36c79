//! Adding to the database. The machine itself runs `clause/2` and `retract/1`, which have several solutions.

use crate::machine::dynamic;
use crate::term::atom;
use crate::{Indicator, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    for (name, at_end) in [("assert", true), ("assertz", true), ("asserta", false)] {
        builder.native(name, 1, move |call| {
            dynamic::assert(call.machine, call.definitions, call.args[0], at_end).map(|()| true)
        });
        builder.takes_goals(name, 1, &[0]);
    }
    // Makes the predicate of a head dynamic, unless it is already.
    builder.native("$make_dynamic", 1, |call| {
        let (module, head) = call.machine.unqualified(atom::USER, call.args[0])?;
        let predicate = Indicator::of(module, call.machine.callable(head)?);
        dynamic::dynamic_table(call.machine, call.definitions, predicate).map(|_| true)
    });
}
