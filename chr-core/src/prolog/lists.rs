//! The list predicates that are worth having natively: measuring, searching and sorting.

use std::cmp::Ordering;

use super::arguments::{LIST_CELLS, define_test};
use super::dicts;
use crate::term::heap::Heap;
use crate::term::word::{Functor, Tag, Word};
use crate::{Call, Exception, ProgramBuilder, Term};

/// How many list items take about as long to walk as one step of the machine.
const ITEMS_PER_STEP: usize = 16;

pub(super) fn register(builder: &mut ProgramBuilder) {
    define_test(builder, "is_list", 1, |call| {
        Ok(measure(call, 0).1 == Word::NIL)
    });
    // `'$finite'/1` protects the library's loops that would never finish a cyclic list.
    builder.native("$finite", 1, |call| {
        let (_, end) = measure(call, 0);
        if call.heap().has_functor(end, Functor::CONS) {
            Err(call.expected("list", call.word(0)))
        } else {
            Ok(true)
        }
    });
    builder.native("length", 2, length);
    builder.native("memberchk", 2, memberchk);
    // `'$list_end'(List, End)`: what follows the items. For a cyclic list, that is one of its cells.
    builder.native("$list_end", 2, |call| {
        let (_, end) = measure(call, 0);
        Ok(call.unify_word(1, end))
    });
    builder.native("$skip_items", 4, skip_items);
    for (name, is_set) in [("msort", false), ("sort", true)] {
        builder.native(name, 2, move |call| {
            let keyed = call
                .list(call.args[0])?
                .into_iter()
                .map(|item| (item, item))
                .collect();
            unify_sorted(call, keyed, Ordering::Less, is_set)
        });
    }
    builder.native("sort", 4, sort_on_key);
    let pair = Functor::named("-", 2);
    builder.native("keysort", 2, move |call| {
        let heap = &call.machine.heap;
        let keyed =
            call.list(call.args[0])?
                .into_iter()
                .map(|item| match heap.has_functor(item, pair) {
                    true => Ok((heap.arg(item, 0), item)),
                    false => Err(call.expected("pair", item)),
                });
        let keyed = keyed.collect::<Result<_, _>>()?;
        unify_sorted(call, keyed, Ordering::Less, false)
    });
}

/// How many items an argument starts with, and what follows them.
fn measure(call: &mut Call<'_>, position: usize) -> (usize, Word) {
    let mut count = 0;
    let end = call
        .machine
        .heap
        .walk_list(call.args[position], |_| count += 1);
    call.machine.budget.spend((count / ITEMS_PER_STEP) as u64);
    (count, end)
}

/// `'$skip_items'(Count, List, Left, Rest)`: skips up to `Count` items that are already there. `Left` is how many
/// remain to be skipped.
fn skip_items(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (heap, mut rest) = (&call.machine.heap, call.word(1));
    let count = call
        .word(0)
        .as_small_int()
        .map_or(0, |count| count.max(0) as usize);
    // Only a cyclic list has more items than the heap has cells.
    let (most, mut passed) = (count.min(heap.cells.len()), 0);
    while passed < most && heap.has_functor(rest, Functor::CONS) {
        (rest, passed) = (heap.arg(rest, 1), passed + 1);
    }
    call.machine.budget.spend((passed / ITEMS_PER_STEP) as u64);
    let left = if passed == 0 {
        call.word(0)
    } else {
        Word::count(count - passed)
    };
    Ok(call.unify_word(2, left) && call.unify_word(3, rest))
}

fn length(call: &mut Call<'_>) -> Result<bool, Exception> {
    let wanted = if call.word(1).is(Tag::Ref) {
        None
    } else {
        Some(call.natural(1)?)
    };
    let (count, end) = measure(call, 0);
    match wanted {
        _ if end == Word::NIL => Ok(call.unify_word(1, Word::count(count))),
        _ if !end.is(Tag::Ref) => Err(call.expected("list", call.word(0))),
        None if end == call.word(1) => Err(Exception::error(Term::compound(
            "resource_error",
            ["length"],
        ))),
        None => call.continue_in("$each_length", &[end, Word::count(count), call.args[1]]),
        Some(wanted) => {
            let Some(missing) = wanted.checked_sub(count) else {
                return Ok(false);
            };
            call.reserve_cells(missing.saturating_mul(LIST_CELLS + 2))?;
            let heap = call.heap();
            let (start, first_serial) = (heap.cells.len(), heap.next_serial);
            // Each variable's cell follows the list cell that holds it.
            let item = |position: usize| start + (LIST_CELLS + 1) * position;
            let list_from = |position: usize| match position < missing {
                true => Word::pointer(Tag::Struct, item(position)),
                false => Word::NIL,
            };
            for position in 0..missing {
                heap.cells.extend([
                    Functor::CONS.header(),
                    Word::pointer(Tag::Ref, item(position) + LIST_CELLS),
                    list_from(position + 1),
                    Word::new(Tag::Free, first_serial + position as u64),
                ]);
            }
            heap.next_serial += missing as u64;
            let rest = list_from(0);
            Ok(heap.bind(end, rest))
        }
    }
}

fn memberchk(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (wanted, mut rest) = (call.word(0), call.word(1));
    // A list with more items than the heap has cells is cyclic.
    for count in 0..call.heap().cells.len() {
        let heap = call.heap();
        if !heap.has_functor(rest, Functor::CONS) {
            call.machine.budget.spend((count / ITEMS_PER_STEP) as u64);
            return match rest {
                Word::NIL => Ok(false),
                _ if rest.is(Tag::Ref) => call.continue_in("$first_member", &[wanted, rest]),
                _ => Err(call.expected("list", rest)),
            };
        }
        let item = heap.arg(rest, 0);
        if item == wanted {
            return Ok(true);
        }
        if !clash(heap, wanted, item) {
            match heap
                .tentatively(|heap| heap.unify(wanted, item).then_some(heap.bindings.is_empty()))
            {
                Some(true) => return Ok(heap.unify(wanted, item)),
                // The goals that this binding wakes may fail, and then the search goes on.
                Some(false) => return call.continue_in("$first_member", &[wanted, rest]),
                None => {}
            }
        }
        rest = heap.arg(rest, 1);
    }
    Err(call.expected("list", call.word(1)))
}

/// Whether a shallow comparison shows that two different dereferenced words do not unify.
#[inline]
fn clash(heap: &Heap, a: Word, b: Word) -> bool {
    if !(a.is(Tag::Struct) && b.is(Tag::Struct)) {
        return a.is_immediate() && b.is_immediate();
    }
    heap.functor(a) != heap.functor(b)
        || heap.functor(a).arity() > 0 && {
            let (a, b) = (heap.arg(a, 0), heap.arg(b, 0));
            a != b && a.is_immediate() && b.is_immediate()
        }
}

/// `sort/4`, which sorts a list in a given order, on a key or on a list of keys that leads into each item.
fn sort_on_key(call: &mut Call<'_>) -> Result<bool, Exception> {
    let key = call.word(0);
    let path = match key {
        Word::ZERO => Vec::new(),
        _ if key.is(Tag::Struct) => call.list(key)?,
        _ => vec![key],
    };
    let steps = path
        .into_iter()
        .map(|step| Ok((step, key_position(call, step)?)));
    let steps: Vec<_> = steps.collect::<Result<_, Exception>>()?;
    let (direction, is_set) = match call.atom_at(1)?.as_str() {
        "@<" | "<" => (Ordering::Less, true),
        "@=<" | "=<" => (Ordering::Less, false),
        "@>" | ">" => (Ordering::Greater, true),
        "@>=" | ">=" => (Ordering::Greater, false),
        _ => return Err(Exception::domain_error("order", call.culprit(call.word(1)))),
    };
    let heap = &call.machine.heap;
    let part = |item: Word, &(step, position): &(Word, Option<usize>)| match position {
        _ if !item.is(Tag::Struct) => Err(call.expected("compound", item)),
        Some(position) if dicts::fields_of(heap, item).is_none() => argument(call, item, position),
        _ => dicts::value(call, item, step),
    };
    let keyed = call.list(call.args[2])?.into_iter().map(|item| {
        let key = steps
            .iter()
            .try_fold(item, |item, step| part(heap.deref(item), step))?;
        Ok((key, item))
    });
    let keyed = keyed.collect::<Result<_, Exception>>()?;
    unify_sorted(call, keyed, direction, is_set)
}

/// The argument position that a step of a sort key names, or `None` for an atom, which is the key of a dict.
fn key_position(call: &Call<'_>, step: Word) -> Result<Option<usize>, Exception> {
    match step.as_small_int() {
        Some(position @ 1..) => Ok(Some(position as usize)),
        Some(_) => Err(Exception::domain_error(
            "not_less_than_one",
            call.culprit(step),
        )),
        None if step.as_atom().is_some() => Ok(None),
        None => Err(call.expected("integer", step)),
    }
}

fn argument(call: &Call<'_>, item: Word, position: usize) -> Result<Word, Exception> {
    let heap = &call.machine.heap;
    if position <= heap.functor(item).arity() {
        return Ok(heap.arg(item, position - 1));
    }
    let culprits = [Term::atom("argument"), position.into(), call.culprit(item)];
    Err(Exception::error(Term::compound(
        "existence_error",
        culprits,
    )))
}

/// Sorts items by their keys, stably, and unifies the last argument with them.
fn unify_sorted(
    call: &mut Call<'_>,
    mut keyed: Vec<(Word, Word)>,
    direction: Ordering,
    is_set: bool,
) -> Result<bool, Exception> {
    call.reserve(2 * size_of_val(&keyed[..]))?;
    let heap = &call.machine.heap;
    if keyed.iter().all(|(key, _)| key.is(Tag::Int)) {
        keyed.sort_by_key(|(key, _)| -(direction as i64) * key.int_value());
    } else {
        merge_sort(call, &mut keyed, |a, b| heap.compare(a, b) == direction)?;
    }
    if is_set {
        keyed.dedup_by(|(a, _), (b, _)| heap.identical(*a, *b));
    }
    let items: Vec<Word> = keyed.into_iter().map(|(_, item)| item).collect();
    call.unify_items(call.args.len() - 1, &items)
}

/// A merge sort that tolerates any comparison. The standard library's sort may panic unless the order is total, which
/// it is not among cyclic terms.
fn merge_sort(
    call: &Call<'_>,
    keyed: &mut Vec<(Word, Word)>,
    precedes: impl Fn(Word, Word) -> bool,
) -> Result<(), Exception> {
    let (mut merged, mut width) = (Vec::with_capacity(keyed.len()), 1);
    while width < keyed.len() {
        for runs in keyed.chunks(2 * width) {
            let (mut left, mut right) = runs.split_at(width.min(runs.len()));
            while let (Some(&first), Some(&second)) = (left.first(), right.first()) {
                let taken = if precedes(second.0, first.0) {
                    &mut right
                } else {
                    &mut left
                };
                merged.push(taken[0]);
                *taken = &taken[1..];
                if merged.len() % 1024 == 0 {
                    call.poll()?;
                }
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(keyed, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(())
}
