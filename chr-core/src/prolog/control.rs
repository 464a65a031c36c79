//! Throwing, halting, and the delayed goals that `freeze`, `dif` and `when` are made of.

use crate::machine::wake;
use crate::term::exception::Raised;
use crate::term::word::{Tag, Word};
use crate::{Exception, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("throw", 1, |call| match call.brief_term(call.args[0])? {
        Term::Var(_) => Err(Exception::instantiation_error()),
        ball => Err(Exception::throw(ball)),
    });
    builder.native("halt", 0, |_| Err(Raised::Halt(0).into()));
    builder.native("halt", 1, |call| Err(Raised::Halt(call.get(0)?).into()));

    // Runs the goal once, when the first variable of the term is bound. Until then answers show the goal.
    builder.native("$suspend", 2, |call| {
        let (term, goal, machine) = (call.word(0), call.word(1), &mut *call.machine);
        machine
            .wakes
            .suspend(&mut machine.heap, &machine.store, term, goal);
        Ok(true)
    });
    builder.native("$delayed_goals", 2, |call| {
        let goals =
            wake::delayed_goals(&mut call.machine.heap, &call.machine.store, &call.args[..1]);
        let list = call.heap().new_list(&goals, Word::NIL);
        Ok(call.unify_word(1, list))
    });
    builder.native("attvar", 1, |call| {
        Ok(call.word(0).is(Tag::Ref)
            && wake::live_attachments(&call.machine.heap, &call.machine.store, call.word(0))
                .next()
                .is_some())
    });
}
