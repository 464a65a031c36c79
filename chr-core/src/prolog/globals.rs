//! Global variables. `b_setval/2` and `nb_setval/2` share their names, and the later assignment is the one seen.

use hashbrown::HashMap;

use crate::machine::ROOT_CELL;
use crate::term::atom;
use crate::term::heap::Heap;
use crate::term::packed::Packed;
use crate::term::word::{Tag, Word};
use crate::{Atom, Call, Exception, ProgramBuilder, Term};

/// The values that backtracking does not touch, each with the number of the assignment that made it.
#[derive(Default)]
struct Lasting {
    values: HashMap<Atom, (Option<Packed>, usize)>,
    assignments: usize,
}

/// The arguments of an entry in the chain that starts at `ROOT_CELL`. An entry holds a backtrackable value, or
/// a lasting one that has been read, which so passes to later queries. It counts until the next lasting assignment to its name.
const NAME: usize = 0;
const VALUE: usize = 1;
const ASSIGNMENT: usize = 2;
const NEXT: usize = 3;

/// A number or a string up to this size is copied again after backtracking.
const SMALL_BYTES: usize = 256;

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("b_setval", 2, |call| {
        let name = call.atom_at(0)?;
        let assignment = assignment_of(call, name);
        enter(&mut call.machine.heap, name, call.args[1], assignment);
        Ok(true)
    });
    builder.native("nb_setval", 2, |call| {
        let (name, value) = (
            call.atom_at(0)?,
            call.machine.heap.pack_with_attributes(call.args[1]),
        );
        assign_lasting(call, name, Some(value))
    });
    builder.native("nb_delete", 1, |call| {
        assign_lasting(call, call.atom_at(0)?, None)
    });
    for getter in ["b_getval", "nb_getval"] {
        builder.native(getter, 2, |call| {
            let name = call.atom_at(0)?;
            let value = value_of(call, name)?;
            let value =
                value.ok_or_else(|| Exception::existence_error("variable", Term::Atom(name)))?;
            Ok(call.unify_word(1, value))
        });
    }
    // Like `nb_getval/2`, but fails if there is no value.
    builder.native("$global", 2, |call| {
        Ok(value_of(call, call.atom_at(0)?)?.is_some_and(|value| call.unify_word(1, value)))
    });
    // The backtrackable value of a name that is never given a lasting one, or `[]`.
    builder.native("$global_or_nil", 2, |call| {
        let heap = &call.machine.heap;
        let value = entry_of(heap, call.brief_atom_at(0)?)
            .map_or(Word::NIL, |entry| heap.arg(entry, VALUE));
        Ok(call.unify_word(1, value))
    });
    builder.native("$global_names", 1, |call| {
        let mut names: Vec<Word> = call
            .state::<Lasting>()
            .values
            .keys()
            .copied()
            .map(Word::atom)
            .collect();
        let heap = &call.machine.heap;
        names.extend(entries(heap).map(|entry| heap.arg(entry, NAME)));
        call.unify_items(0, &names)
    });
}

/// Puts an item in front of a backtrackable global variable, if that holds a list.
pub(super) fn push_if_set(heap: &mut Heap, name: Atom, item: Word) {
    let is_list = |list: Word| list == Word::NIL || list.is(Tag::Struct);
    if let Some(entry) = entry_of(heap, name).filter(|&entry| is_list(heap.arg(entry, VALUE))) {
        let longer = heap.new_list(&[item], heap.arg(entry, VALUE));
        heap.assign(entry.index() + 1 + VALUE, longer);
    }
}

fn entries(heap: &Heap) -> impl Iterator<Item = Word> {
    let entry = |link: Word| link.is(Tag::Struct).then_some(link);
    std::iter::successors(entry(heap.cells[ROOT_CELL]), move |&it| {
        entry(heap.arg(it, NEXT))
    })
}

fn entry_of(heap: &Heap, name: Atom) -> Option<Word> {
    entries(heap).find(|&entry| heap.arg(entry, NAME) == Word::atom(name))
}

fn enter(heap: &mut Heap, name: Atom, value: Word, assignment: Word) {
    let Some(entry) = entry_of(heap, name) else {
        let entry = heap.new_compound(
            atom::NIL,
            &[Word::atom(name), value, assignment, heap.cells[ROOT_CELL]],
        );
        return heap.assign(ROOT_CELL, entry);
    };
    heap.assign(entry.index() + 1 + VALUE, value);
    if heap.arg(entry, ASSIGNMENT) != assignment {
        heap.assign(entry.index() + 1 + ASSIGNMENT, assignment);
    }
}

fn assignment_of(call: &mut Call<'_>, name: Atom) -> Word {
    Word::count(
        call.state::<Lasting>()
            .values
            .get(&name)
            .map_or(0, |(_, assignment)| *assignment),
    )
}

fn assign_lasting(
    call: &mut Call<'_>,
    name: Atom,
    value: Option<Packed>,
) -> Result<bool, Exception> {
    let bytes =
        |value: &Option<Packed>| size_of::<Lasting>() + value.as_ref().map_or(0, Packed::bytes);
    let added = bytes(&value);
    if value.as_ref().is_some_and(|it| !it.parts().0.is_empty()) {
        let replaced = call
            .state::<Lasting>()
            .values
            .get(&name)
            .map_or(0, |(old, _)| bytes(old));
        call.machine
            .reserve_lasting(added.saturating_sub(replaced))?;
    }
    call.machine.forget_global(name);
    let lasting = call.state::<Lasting>();
    lasting.assignments += 1;
    let freed = lasting
        .values
        .insert(name, (value, lasting.assignments))
        .map_or(0, |(old, _)| bytes(&old));
    let held = &mut call.machine.world.other_bytes;
    *held = (*held + added).saturating_sub(freed);
    Ok(true)
}

fn value_of(call: &mut Call<'_>, name: Atom) -> Result<Option<Word>, Exception> {
    let assignment = assignment_of(call, name);
    let heap = call.heap();
    if let Some(entry) =
        entry_of(heap, name).filter(|&entry| heap.arg(entry, ASSIGNMENT) == assignment)
    {
        return Ok(Some(heap.arg(entry, VALUE)));
    }
    if let Some(value) = call.machine.kept_global(name, assignment) {
        enter(call.heap(), name, value, assignment);
        return Ok(Some(value));
    }
    let Some((Some(packed), _)) = call.state::<Lasting>().values.get(&name).cloned() else {
        return Ok(None);
    };
    let value = call.machine.unpack(&packed)?;
    if !value.is_immediate() {
        if value.is(Tag::Struct) || packed.bytes() > SMALL_BYTES {
            call.machine
                .keep_global(name, assignment, value, packed.bytes());
        }
        enter(call.heap(), name, value, assignment);
    }
    Ok(Some(value))
}
