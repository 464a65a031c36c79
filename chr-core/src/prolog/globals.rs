//! The predicates on global variables.

use crate::term::word::Word;
use crate::{Exception, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("b_setval", 2, |call| {
        let name = call.atom_at(0)?;
        call.machine.set_backtrackable(name, call.args[1]);
        Ok(true)
    });
    builder.native("nb_setval", 2, |call| {
        let name = call.atom_at(0)?;
        let value = call.machine.heap.pack_with_attributes(call.args[1]);
        call.machine.set_lasting(name, Some(value))?;
        Ok(true)
    });
    builder.native("nb_delete", 1, |call| {
        let name = call.atom_at(0)?;
        call.machine.set_lasting(name, None)?;
        Ok(true)
    });
    for getter in ["b_getval", "nb_getval"] {
        builder.native(getter, 2, |call| {
            let name = call.atom_at(0)?;
            let value = call.machine.global(name)?;
            let value =
                value.ok_or_else(|| Exception::existence_error("variable", Term::Atom(name)))?;
            Ok(call.unify_word(1, value))
        });
    }
    // Like `nb_getval/2`, but fails if there is no value.
    builder.native("$global", 2, |call| {
        let name = call.atom_at(0)?;
        let value = call.machine.global(name)?;
        Ok(value.is_some_and(|value| call.unify_word(1, value)))
    });
    // The backtrackable value of a name that is never given a lasting one, or `[]`.
    builder.native("$global_or_nil", 2, |call| {
        let global = call.machine.heap.global(call.brief_atom_at(0)?);
        Ok(call.unify_word(1, global.map_or(Word::NIL, |it| it.value)))
    });
    builder.native("$global_names", 1, |call| {
        let names: Vec<Word> = call.machine.global_names().map(Word::atom).collect();
        call.unify_items(0, &names)
    });
}
