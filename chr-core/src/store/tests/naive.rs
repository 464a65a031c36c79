//! The store as it would be if speed did not matter: a list that is scanned, and copied at a choice point.

use hashbrown::HashSet;

use crate::plan::form::KeyPath;
use crate::program::definitions::SymbolId;
use crate::store::record::Key;
use crate::term::heap::Heap;
use crate::term::word::Word;

#[derive(Clone)]
pub(super) struct Constraint {
    pub(super) id: u64,
    /// The constraint's key in the real store.
    pub(super) key: Key,
    pub(super) symbol: SymbolId,
    pub(super) args: Vec<Word>,
}

/// The constraints of a symbol that have certain terms in certain places.
#[derive(Clone)]
pub(super) struct Pattern {
    pub(super) symbol: SymbolId,
    pub(super) parts: Vec<(KeyPath, Word)>,
}

impl Pattern {
    /// Whether a constraint's arguments match the pattern. As in a partner loop, the symbol is not checked.
    pub(super) fn accepts(&self, heap: &Heap, arg: impl Fn(usize) -> Word) -> bool {
        self.parts.iter().all(|(path, wanted)| {
            part_at(heap, arg(path.argument), path).is_some_and(|it| heap.identical(it, *wanted))
        })
    }
}

pub(super) fn part_at(heap: &Heap, argument: Word, path: &KeyPath) -> Option<Word> {
    let mut term = heap.deref(argument);
    for &(functor, position) in &path.steps {
        if !heap.has_functor(term, functor) {
            return None;
        }
        term = heap.arg(term, position);
    }
    Some(term)
}

#[derive(Clone, Default)]
pub(super) struct NaiveStore {
    /// The live constraints, oldest first.
    pub(super) constraints: Vec<Constraint>,
    /// Each rule with the ids of a tuple that it has fired on.
    pub(super) history: HashSet<(u32, Vec<u64>)>,
}

impl NaiveStore {
    pub(super) fn newest_first(&self, symbol: SymbolId) -> impl Iterator<Item = &Constraint> {
        self.constraints
            .iter()
            .rev()
            .filter(move |it| it.symbol == symbol)
    }

    /// The id of the newest match below an id.
    pub(super) fn next_match(&self, heap: &Heap, pattern: &Pattern, below: u64) -> Option<u64> {
        self.newest_first(pattern.symbol)
            .find(|it| it.id < below && pattern.accepts(heap, |position| it.args[position]))
            .map(|it| it.id)
    }
}
