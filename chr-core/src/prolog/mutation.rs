//! Changing an argument of a term in place.

use crate::machine::Machine;
use crate::term::word::{Blob, GROUND, Tag, Word};
use crate::{Call, Exception, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("setarg", 3, |call| {
        let Some((term, cell)) = target(call)? else {
            return Ok(false);
        };
        let value = call.word(2);
        before_change(call.machine, term, value);
        call.heap().assign_argument(cell, value);
        Ok(true)
    });
    builder.native("nb_setarg", 3, |call| {
        let Some((term, cell)) = target(call)? else {
            return Ok(false);
        };
        let value = call.duplicate(call.args[2])?;
        assign_for_good(call, term, cell, value);
        Ok(true)
    });
    // `'$nb_link'(Position, Term, Value)` is `nb_setarg/3` with no copy, for a value that backtracking will not change.
    builder.native("$nb_link", 3, |call| {
        let Some((term, cell)) = target(call)? else {
            return Ok(false);
        };
        let value = call.word(2);
        assign_for_good(call, term, cell, value);
        Ok(true)
    });
    // `'$increment'(Term, Count)` adds one, for good, to the small integer that is a term's first argument.
    builder.native("$increment", 2, |call| {
        let (term, heap) = (call.word(0), call.heap());
        let before = heap.args(term).first().and_then(|it| it.as_small_int());
        let Some(count) = before.and_then(|it| Word::small_int(it + 1)) else {
            return Ok(false);
        };
        heap.cells[term.index() + 1] = count;
        Ok(call.unify_word(1, count))
    });
    // `'$nb_push'(Position, Term, Item)` is `nb_setarg/3` of a longer list, which copies only the new item.
    builder.native("$nb_push", 3, |call| {
        let Some((term, cell)) = target(call)? else {
            return Ok(false);
        };
        let (item, older) = (call.duplicate(call.args[2])?, call.heap().cells[cell]);
        let list = call.heap().new_list(&[item], older);
        assign_for_good(call, term, cell, list);
        Ok(true)
    });
}

/// The term to change and the cell of its argument, if it has that many.
fn target(call: &Call<'_>) -> Result<Option<(Word, usize)>, Exception> {
    let (position, term) = (call.natural(0)?, call.word(1));
    if term.is(Tag::Ref) {
        return Err(Exception::instantiation_error());
    }
    let exists = (1..=call.machine.heap.args(term).len()).contains(&position);
    Ok(exists.then(|| (term, term.index() + position)))
}

fn assign_for_good(call: &mut Call<'_>, term: Word, cell: usize, value: Word) {
    before_change(call.machine, term, value);
    call.machine.pin_global_at(cell);
    call.machine.note_overwriting(term, cell);
    call.heap().cells[cell] = value;
    if !value.is_immediate() {
        let machine = &mut *call.machine;
        machine
            .control
            .keep_heap_as_long_as(cell, &mut machine.heap, &mut machine.store);
    }
}

/// Clears the marks of groundness when a term marked as ground gets a non-ground argument. The terms that contain it
/// may be marked too, and nothing leads to them, so all marks go.
///
/// A transaction is told of either change, since it takes a marked term for one that has been saved.
fn before_change(machine: &mut Machine, term: Word, value: Word) {
    if machine.heap.cells[term.index()].0 & GROUND == 0 {
        return;
    }
    if machine.heap.is_ground(value) {
        machine.world.shares_terms |= machine.predates_transaction(term);
        return;
    }
    machine.world.shares_terms |= machine.world.undo.is_some();
    let (heap, mut index) = (&mut machine.heap, 0);
    while let Some(cell) = heap.cells.get_mut(index) {
        if cell.is(Tag::Header) {
            cell.0 &= !GROUND;
        }
        index += 1 + Blob::cells_after(*cell);
    }
}
