//! Building the terms of records on a heap, and taking them apart. Each reader returns `None` for another shape.

use crate::Atom;
use crate::term::heap::Heap;
use crate::term::word::Word;

pub(super) fn compound(heap: &mut Heap, name: &str, args: &[Word]) -> Word {
    heap.new_compound(Atom::new(name), args)
}

pub(super) fn list(heap: &mut Heap, items: &[Word]) -> Word {
    heap.new_list(items, Word::NIL)
}

pub(super) fn natural(number: u64) -> Word {
    Word::count(number as usize)
}

/// The name and the arguments of an atom or a compound term.
pub(super) fn parts(heap: &Heap, term: Word) -> Option<(&'static str, Vec<Word>)> {
    Some((
        heap.callable(term)?.name().as_str(),
        heap.args(term).to_vec(),
    ))
}

/// The arguments of a term that has `N`.
pub(super) fn arguments<const N: usize>(heap: &Heap, term: Word) -> Option<[Word; N]> {
    heap.args(term).try_into().ok()
}

pub(super) fn items(heap: &Heap, list: Word) -> Option<Vec<Word>> {
    let mut items = Vec::new();
    (heap.walk_list(list, |item| items.push(item)) == Word::NIL).then_some(items)
}

pub(super) fn as_natural(word: Word) -> Option<u64> {
    word.as_small_int()?.try_into().ok()
}

/// An atom that is to outlast the heap.
pub(super) fn as_name(word: Word) -> Option<Atom> {
    word.as_atom().map(Atom::kept)
}
