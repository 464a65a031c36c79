//! Comparing terms, and asking what unifying them would do. Asking wakes nothing and works in a guard.

use hashbrown::HashSet;

use super::arguments::{define_test, supposing};
use crate::term::word::{Tag, Word};
use crate::{Atom, Call, Exception, ProgramBuilder};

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
        Ok(call.heap().identical(a, b) || !supposing(call.heap(), |heap| heap.unify(a, b)))
    });
    define_test(builder, "same_term", 2, |call| {
        let (a, b) = (call.word(0), call.word(1));
        Ok(a == b || a.is(Tag::Boxed) && call.heap().identical(a, b))
    });
    builder.native("unifiable", 3, unifiable);
    builder.native("unify_with_occurs_check", 2, |call| {
        let (a, b, heap) = (call.word(0), call.word(1), call.heap());
        let was_cyclic = heap.tree_size(a).is_none() || heap.tree_size(b).is_none();
        Ok(heap.unify(a, b) && (was_cyclic || heap.tree_size(a).is_some()))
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
        heap.unify(general, specific)
            && variables
                .iter()
                .map(|&it| heap.deref(it))
                .all(|it| it.is(Tag::Ref) && seen.insert(it))
    }))
}

/// The bindings are listed last first.
fn unifiable(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (a, b) = (call.word(0), call.word(1));
    let bindings: Option<Vec<[Word; 2]>> = supposing(call.heap(), |heap| {
        if a.is(Tag::Ref) && a != b {
            return Some(vec![[a, b]]);
        }
        let start = heap.trail.len();
        heap.unify(a, b).then(|| {
            let cells = heap.trail[start..].iter().rev().map(|&(cell, _)| cell);
            cells
                .map(|cell| [Word::pointer(Tag::Ref, cell), heap.cells[cell]])
                .collect()
        })
    });
    let Some(bindings) = bindings else {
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
