//! Searching and building dicts, whose shape `term/dict.rs` describes. `lib/dicts.pl` has the rest.

use super::arguments::{LIST_CELLS, define_test};
use crate::term::atom;
use crate::term::dict::{KEY_TYPE, duplicate_key};
use crate::term::heap::Heap;
use crate::term::word::{Functor, Tag, Word};
use crate::{Atom, Call, Exception, ProgramBuilder, Term};

/// A field of a dict: a value and then its key.
type Field = [Word; 2];

/// What the items of a list of fields may look like.
#[derive(Clone, Copy, PartialEq)]
enum Items {
    /// Only `Key-Value` is accepted.
    Pairs,
    /// `Key=Value`, `Key:Value` and `Key(Value)` are accepted as well as `Key-Value`.
    Any,
}

/// A dict that is being built. Its fields are sorted.
struct Draft {
    tag: Word,
    fields: Vec<Field>,
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    define_test(builder, "is_dict", 1, |call| {
        Ok(fields_of(&call.machine.heap, call.word(0)).is_some())
    });
    builder.native(".", 3, evaluate);
    builder.native("get_dict", 3, get_dict);
    builder.native("put_dict", 3, |call| {
        let (new, mut dict) = (draft(call, 0, Items::Any)?, draft(call, 1, Items::Any)?);
        let heap = &call.machine.heap;
        dict.fields
            .retain(|&[_, key]| search(heap, &new.fields, key).is_err());
        dict.fields.extend(new.fields);
        dict.fields.sort_by(|a, b| heap.compare(a[1], b[1]));
        unify_dict(call, 2, dict)
    });
    builder.native("put_dict", 4, |call| {
        let (key, mut dict) = (key(call, call.word(0))?, draft(call, 1, Items::Any)?);
        match search(&call.machine.heap, &dict.fields, key) {
            Ok(position) => dict.fields[position][0] = call.word(2),
            Err(position) => dict.fields.insert(position, [call.word(2), key]),
        }
        unify_dict(call, 3, dict)
    });
    builder.native("del_dict", 4, |call| {
        let (key, mut dict) = (key(call, call.word(0))?, draft(call, 1, Items::Any)?);
        let Ok(position) = search(&call.machine.heap, &dict.fields, key) else {
            return Ok(false);
        };
        let [value, _] = dict.fields.remove(position);
        Ok(call.unify_word(2, value) && unify_dict(call, 3, dict)?)
    });
    builder.native("dict_create", 3, |call| create(call, Items::Any));
    builder.native("dict_pairs", 3, dict_pairs);
    // `'$dict_argument'(+Key, +Dict, -Position)`: which argument holds the value.
    builder.native("$dict_argument", 3, |call| {
        let (fields, key) = (fields_at(call, 1)?, key(call, call.word(0))?);
        let position = search(&call.machine.heap, fields, key)
            .map_err(|_| no_such_key(call, key, call.word(1)))?;
        call.unify(2, 2 * position + 2)
    });
}

pub(super) fn fields_of(heap: &Heap, term: Word) -> Option<&[Field]> {
    if !term.is(Tag::Struct) || heap.functor(term).name() != Atom::DICT {
        return None;
    }
    let (fields, left_over) = heap.args(term).split_first()?.1.as_chunks();
    left_over.is_empty().then_some(fields)
}

fn fields_at<'a>(call: &'a Call<'_>, position: usize) -> Result<&'a [Field], Exception> {
    let term = call.word(position);
    fields_of(&call.machine.heap, term).ok_or_else(|| call.expected("dict", term))
}

fn key(call: &Call<'_>, word: Word) -> Result<Word, Exception> {
    if word.is_immediate() {
        Ok(word)
    } else {
        Err(call.expected(KEY_TYPE, word))
    }
}

/// The position of a key among a dict's fields, or else the position at which it belongs.
fn search(heap: &Heap, fields: &[Field], key: Word) -> Result<usize, usize> {
    /// The most fields that are scanned linearly. In so few, comparing words is faster than comparing the text of
    /// atoms.
    const SCANNED: usize = 16;
    match fields
        .iter()
        .take(SCANNED)
        .position(|field| field[1] == key)
    {
        Some(position) => Ok(position),
        None => fields.binary_search_by(|field| heap.compare(field[1], key)),
    }
}

fn no_such_key(call: &Call<'_>, key: Word, dict: Word) -> Exception {
    let args = [Term::atom("key"), call.culprit(key), call.culprit(dict)];
    Exception::error(Term::compound("existence_error", args))
}

/// The value under a key, which the dict must have.
pub(super) fn value(call: &Call<'_>, dict: Word, key: Word) -> Result<Word, Exception> {
    let heap = &call.machine.heap;
    let fields = fields_of(heap, dict).ok_or_else(|| call.expected("dict", dict))?;
    let position = search(heap, fields, key).map_err(|_| no_such_key(call, key, dict))?;
    Ok(heap.deref(fields[position][0]))
}

/// `'.'(Dict, Function, Value)`, which is what `Dict.Function` stands for.
fn evaluate(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (dict, key, heap) = (call.word(0), call.word(1), &call.machine.heap);
    if fields_of(heap, dict).is_none() || !key.is_immediate() {
        return call.continue_in("$dict_evaluate", call.args);
    }
    let value = value(call, dict, key)?;
    Ok(call.unify_word(2, value))
}

fn get_dict(call: &mut Call<'_>) -> Result<bool, Exception> {
    let fields = fields_at(call, 1)?;
    if call.word(0).is(Tag::Ref) {
        return call.continue_in("$dict_member", call.args);
    }
    match search(&call.machine.heap, fields, key(call, call.word(0))?) {
        Ok(position) => Ok(call.unify_word(2, fields[position][0])),
        Err(_) => Ok(false),
    }
}

fn dict_pairs(call: &mut Call<'_>) -> Result<bool, Exception> {
    if call.word(0).is(Tag::Ref) {
        return create(call, Items::Pairs);
    }
    let Draft { tag, fields } = draft(call, 0, Items::Any)?;
    call.reserve_cells(LIST_CELLS * fields.len())?;
    let pair = |[value, key]: Field| call.heap().new_compound(atom::MINUS, &[key, value]);
    let pairs: Vec<Word> = fields.into_iter().map(pair).collect();
    Ok(call.unify_word(1, tag) && call.unify_items(2, &pairs)?)
}

/// Creates a dict, for a built-in whose arguments are the dict, its tag and its fields. Fields that are given as a
/// dict keep that dict's tag.
fn create(call: &mut Call<'_>, items: Items) -> Result<bool, Exception> {
    let mut dict = draft(call, 2, items)?;
    if fields_of(&call.machine.heap, call.word(2)).is_none() {
        dict.tag = call.word(1);
    }
    unify_dict(call, 0, dict)
}

/// Reads an argument that is a dict or a list of fields.
fn draft(call: &mut Call<'_>, position: usize, items: Items) -> Result<Draft, Exception> {
    let (source, heap) = (call.word(position), &call.machine.heap);
    if let Some(fields) = fields_of(heap, source) {
        let (tag, fields) = (heap.arg(source, 0), fields.to_vec());
        return Ok(Draft { tag, fields });
    }
    if source != Word::NIL && !heap.has_functor(source, Functor::new(atom::CONS, 2)) {
        return Err(call.expected("dict-data", source));
    }
    let listed = call
        .list(source)?
        .into_iter()
        .map(|item| field(call, item, items));
    let mut fields = listed.collect::<Result<Vec<Field>, _>>()?;
    fields.sort_by(|a, b| heap.compare(a[1], b[1]));
    if let Some(pair) = fields.windows(2).find(|pair| pair[0][1] == pair[1][1]) {
        return Err(duplicate_key(call.culprit(pair[0][1])));
    }
    let tag = call.heap().new_var();
    Ok(Draft { tag, fields })
}

fn field(call: &Call<'_>, item: Word, items: Items) -> Result<Field, Exception> {
    let heap = &call.machine.heap;
    let name = heap.callable(item).map(Functor::name);
    let joins =
        |name| name == atom::MINUS || (items == Items::Any && (name == atom::COLON || name == "="));
    match (name, heap.args(item), items) {
        (Some(name), &[first, value], _) if joins(name) => {
            Ok([value, key(call, heap.deref(first))?])
        }
        (Some(name), &[value], Items::Any) => Ok([value, Word::atom(name)]),
        (_, _, Items::Pairs) => Err(call.expected("pair", item)),
        (_, _, Items::Any) => Err(call.expected("key-value", item)),
    }
}

fn unify_dict(call: &mut Call<'_>, position: usize, dict: Draft) -> Result<bool, Exception> {
    let args = [&[dict.tag], dict.fields.as_flattened()].concat();
    if args.len() > Functor::MAX_ARITY {
        return Err(crate::Limit::Memory.into());
    }
    call.reserve_cells(args.len() + 1)?;
    let dict = call.heap().new_compound(Atom::DICT, &args);
    Ok(call.unify_word(position, dict))
}
