//! Comparing terms, and asking what unifying them would do. Such a question wakes nothing and works in a guard.

use hashbrown::HashSet;

use super::arguments::{define_test, supposing};
use crate::term::VarIdentity;
use crate::term::heap::{Heap, OccursCheck};
use crate::term::word::{Tag, Word};
use crate::{Atom, Call, Exception, ProgramBuilder, Var};

pub(super) fn register(builder: &mut ProgramBuilder) {
    let orders = ["<", "=", ">"].map(Atom::new);
    builder.native("compare", 3, move |call| {
        if !call.word(0).is(Tag::Ref) && !orders.contains(&call.atom_at(0)?) {
            return Err(Exception::domain_error("order", call.culprit(call.word(0))));
        }
        let order = call.machine.heap.compare(call.args[1], call.args[2]);
        Ok(call.unify_word(0, Word::atom(orders[(order as i8 + 1) as usize])))
    });
    define_test(builder, "=@=", 2, are_variants);
    define_test(builder, "\\=@=", 2, |call| Ok(!are_variants(call)?));
    define_test(builder, "subsumes_term", 2, subsumes_term);
    define_test(builder, "?=", 2, |call| {
        let (a, b) = (call.word(0), call.word(1));
        Ok(call.heap().identical(a, b) || unifier(call.heap(), a, b)?.is_none())
    });
    define_test(builder, "same_term", 2, |call| {
        let (a, b) = (call.word(0), call.word(1));
        Ok(a == b || a.is(Tag::Boxed) && call.heap().identical(a, b))
    });
    builder.native("unifiable", 3, unifiable);
    builder.native("unify_with_occurs_check", 2, |call| {
        let (a, b, heap) = (call.word(0), call.word(1), call.heap());
        let was_cyclic = heap.tree_size(a).is_none() || heap.tree_size(b).is_none();
        let unifies = failing_on_cycles(heap, |heap| heap.unify(a, b));
        Ok(unifies && (was_cyclic || heap.tree_size(a).is_some()))
    });
}

fn are_variants(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (a, b, heap) = (call.word(0), call.word(1), call.heap());
    let variables = heap.variables(a);
    if variables.is_empty() {
        return Ok(heap.identical(a, b));
    }
    // The terms may share variables, so it is a copy of one that takes on the variables of the other.
    let packed = heap.pack(b);
    call.reserve(packed.bytes())?;
    Ok(supposing(call.heap(), |heap| {
        let copy = heap.unpack(&packed);
        let renamed = heap.variables(copy);
        renamed.len() == variables.len()
            && renamed
                .into_iter()
                .zip(variables)
                .all(|(new, old)| heap.bind(new, old))
            && heap.identical(a, copy)
    }))
}

fn subsumes_term(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (general, specific) = (call.word(0), call.word(1));
    let (variables, mut seen) = (call.heap().variables(specific), HashSet::new());
    Ok(supposing(call.heap(), |heap| {
        failing_on_cycles(heap, |heap| heap.unify(general, specific))
            && variables
                .iter()
                .map(|&it| heap.deref(it))
                .all(|it| it.is(Tag::Ref) && seen.insert(it))
    }))
}

/// Runs a test that is false, and no error, where the occurs check refuses a binding.
fn failing_on_cycles(heap: &mut Heap, test: impl FnOnce(&mut Heap) -> bool) -> bool {
    let setting = heap.occurs_check;
    if setting == OccursCheck::Error {
        heap.occurs_check = OccursCheck::Fail;
    }
    let holds = test(heap);
    heap.occurs_check = setting;
    holds
}

/// Each variable that unifying two dereferenced terms would bind, with its value, last first. `None` if they do not unify.
fn unifier(heap: &mut Heap, a: Word, b: Word) -> Result<Option<Vec<[Word; 2]>>, Exception> {
    supposing(heap, |heap| {
        if a.is(Tag::Ref) && a != b && heap.occurs_check == OccursCheck::Off {
            return Ok(Some(vec![[a, b]]));
        }
        let start = heap.trail.len();
        if !heap.unify(a, b) {
            return Ok(None);
        }
        if let Some(formal) = heap.occurs_error() {
            let variable = |cell: Word| Var(VarIdentity::Cell(cell.index() as u32));
            let formal = heap.export_abridged(formal, variable, |_| None);
            return Err(Exception::error(formal));
        }
        // The occurs check also trails the terms that it marks as ground.
        let changes = heap.trail[start..].iter().rev();
        let bound = changes.filter(|(_, old)| old.is_unbound_cell());
        let pairs = bound.map(|&(cell, _)| [Word::pointer(Tag::Ref, cell), heap.cells[cell]]);
        Ok(Some(pairs.collect()))
    })
}

fn unifiable(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (a, b) = (call.word(0), call.word(1));
    let Some(bindings) = unifier(call.heap(), a, b)? else {
        return Ok(false);
    };
    call.reserve_cells(3 * bindings.len())?;
    let equals = Atom::new("=");
    let equations: Vec<Word> = bindings
        .iter()
        .map(|sides| call.heap().new_compound(equals, sides))
        .collect();
    call.unify_items(2, &equations)
}
