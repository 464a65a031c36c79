//! The backtrackable part of the global variables: a chain of entries that starts in the heap's first cell.

use super::atom::{self, Atom};
use super::heap::Heap;
use super::word::{Tag, Word};

/// The heap's first cell, which always survives a collection.
pub(crate) const ROOT_CELL: usize = 0;

const NAME: usize = 0;
const VALUE: usize = 1;
const ASSIGNMENT: usize = 2;
const END: usize = 3;
const NEXT: usize = 4;

/// The value that a global variable has on a heap. All its words are dereferenced.
#[derive(Clone, Copy)]
pub(crate) struct Global {
    pub(crate) name: Atom,
    pub(crate) value: Word,
    /// The number of the name's latest non-backtrackable assignment. The next one makes this value void.
    pub(crate) assignment: Word,
    /// For the copy of a non-backtrackable value that backtracking may yet discard: a variable just after its cells.
    /// Otherwise `[]`.
    pub(crate) end: Word,
}

impl Heap {
    fn global_entries(&self) -> impl Iterator<Item = Word> {
        let entry = |link: Word| link.is(Tag::Struct).then_some(link);
        std::iter::successors(entry(self.cells[ROOT_CELL]), move |&it| {
            entry(self.arg(it, NEXT))
        })
    }

    fn global_entry(&self, name: Atom) -> Option<Word> {
        self.global_entries()
            .find(|&entry| self.arg(entry, NAME) == Word::atom(name))
    }

    fn global_in(&self, entry: Word) -> Option<Global> {
        Some(Global {
            name: self.arg(entry, NAME).as_atom()?,
            value: self.arg(entry, VALUE),
            assignment: self.arg(entry, ASSIGNMENT),
            end: self.arg(entry, END),
        })
    }

    pub(crate) fn globals(&self) -> impl Iterator<Item = Global> {
        self.global_entries().filter_map(|it| self.global_in(it))
    }

    #[inline]
    pub(crate) fn global(&self, name: Atom) -> Option<Global> {
        self.global_in(self.global_entry(name)?)
    }

    /// Sets a global variable until backtracking.
    pub(crate) fn set_global(&mut self, global: Global) {
        let Global {
            name,
            value,
            assignment,
            end,
        } = global;
        let Some(entry) = self.global_entry(name) else {
            let next = self.cells[ROOT_CELL];
            let entry =
                self.new_compound(atom::NIL, &[Word::atom(name), value, assignment, end, next]);
            return self.assign(ROOT_CELL, entry);
        };
        self.assign(entry.index() + 1 + VALUE, value);
        for (field, word) in [(ASSIGNMENT, assignment), (END, end)] {
            if self.cells[entry.index() + 1 + field] != word {
                self.assign(entry.index() + 1 + field, word);
            }
        }
    }

    /// Tells the innermost `call_residue_vars/2`, if one is running, that a variable has been given an attribute.
    pub(crate) fn note_residue(&mut self, variable: Word) {
        let Some(entry) = self.global_entry(atom::RESIDUE) else {
            return;
        };
        let noted = self.arg(entry, VALUE);
        if noted == Word::NIL || noted.is(Tag::Struct) {
            let longer = self.new_list(&[variable], noted);
            self.assign(entry.index() + 1 + VALUE, longer);
        }
    }
}
