//! Throwing, halting, and alarms.

use std::time::Duration;

use crate::term::exception::Raised;
use crate::{Exception, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("throw", 1, |call| match call.brief_term(call.args[0])? {
        Term::Var(_) => Err(Exception::instantiation_error()),
        ball if ball.is_ground() => Err(Exception::throw(ball)),
        ball => {
            let copy = call.machine.heap.pack_with_attributes(call.args[0]);
            Err(Raised::Ball(ball, copy.has_attributes().then_some(copy)).into())
        }
    });
    builder.native("halt", 0, |_| Err(Raised::Halt(0).into()));
    builder.native("halt", 1, |call| Err(Raised::Halt(call.get(0)?).into()));

    // `'$alarm'(Seconds, Id)` has `time_limit_exceeded` thrown then, unless `'$cancel_alarm'(Id)` comes first.
    builder.native("$alarm", 2, |call| {
        let wait =
            Duration::try_from_secs_f64(call.get::<f64>(0)?.max(0.0)).unwrap_or(Duration::MAX);
        let id = call.machine.world.context.set_alarm(wait);
        call.unify(1, id)
    });
    // `'$step_alarm'(-Old, +New)` sets the step count, or `inf`, after which `inference_limit_exceeded` is thrown.
    builder.native("$step_alarm", 2, |call| {
        let new = call.get(1).ok();
        let old = std::mem::replace(&mut call.machine.world.step_alarm, new);
        call.unify(0, old.map_or_else(|| Term::atom("inf"), Term::from))
    });
    builder.native("$cancel_alarm", 1, |call| {
        let id = call.get(0)?;
        call.machine.world.context.cancel_alarm(id);
        Ok(true)
    });
}
