//! Terms outside any heap, in a form that is quick to copy into one.

use std::sync::Arc;

use hashbrown::HashMap;

use super::heap::Heap;
use super::interner::Lease;
use super::word::{Blob, Tag, Word};

/// A block of cells whose pointers and serial numbers start at zero. It carries no attachments.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    cells: Box<[Word]>,
    root: Word,
    variables: u64,
    leases: Box<[Arc<Lease>]>,
}

impl Packed {
    /// Takes over a scratch heap that holds nothing but the term.
    pub(crate) fn of_scratch(heap: Heap, root: Word) -> Packed {
        Packed {
            cells: heap.cells.into(),
            root,
            variables: heap.next_serial,
            leases: Box::default(),
        }
    }

    /// Its cells, laid out as a heap's, and the word of the whole term.
    pub(crate) fn parts(&self) -> (&[Word], Word) {
        (&self.cells, self.root)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Packed>() + size_of_val(&self.cells[..]) + size_of_val(&self.leases[..])
    }
}

impl Heap {
    /// Copies a term out of the heap. Cycles are kept.
    pub(crate) fn pack(&self, term: Word) -> Packed {
        let term = self.deref(term);
        if term.is_immediate() {
            let leases = self.leases.needed_by(std::iter::once(term));
            return Packed {
                cells: Box::default(),
                root: term,
                variables: 0,
                leases,
            };
        }
        let mut copy = Heap::default();
        let mut copies: HashMap<Word, Word> = HashMap::new();
        // Remembering every compound term is slow, and only needed once the copy suggests sharing or a cycle.
        let share_beyond = self.cells.len().min(1 << 22);
        let mut root = Word::NIL;
        let mut pending: Vec<(Word, Option<usize>)> = vec![(term, None)];
        while let Some((word, slot)) = pending.pop() {
            let word = self.deref(word);
            let start = copy.cells.len();
            let copied = match word.tag() {
                Tag::Ref => *copies.entry(word).or_insert_with(|| copy.new_var()),
                Tag::Struct | Tag::Boxed => {
                    let fresh = Word::pointer(word.tag(), start);
                    let shared = if start > share_beyond {
                        *copies.entry(word).or_insert(fresh)
                    } else {
                        fresh
                    };
                    if shared == fresh && word.is(Tag::Boxed) {
                        copy.cells.extend_from_slice(self.blob_cells(word));
                    } else if shared == fresh {
                        copy.cells.push(self.cells[word.index()]);
                        copy.cells.extend_from_slice(self.args(word));
                        let args = self
                            .args(word)
                            .iter()
                            .enumerate()
                            .rev()
                            .filter(|(_, arg)| !arg.is_immediate());
                        pending
                            .extend(args.map(|(position, &arg)| (arg, Some(start + 1 + position))));
                    }
                    shared
                }
                _ => word,
            };
            match slot {
                Some(index) => copy.cells[index] = copied,
                None => root = copied,
            }
        }
        let leases = self.leases.needed_by(copy.cells.iter().copied());
        Packed {
            leases,
            ..Packed::of_scratch(copy, root)
        }
    }

    /// Copies a packed term in, with new variables.
    pub(crate) fn unpack(&mut self, packed: &Packed) -> Word {
        let (base, first_serial) = (self.cells.len(), self.next_serial);
        let relocate = |word: Word| match word.tag() {
            Tag::Ref | Tag::Struct | Tag::Boxed => word.offset(base as u64),
            Tag::Free => word.offset(first_serial),
            _ => word,
        };
        self.cells.extend_from_slice(&packed.cells);
        let mut index = base;
        while let Some(cell) = self.cells.get_mut(index) {
            *cell = relocate(*cell);
            index += 1 + Blob::cells_after(*cell);
        }
        self.next_serial += packed.variables;
        if !packed.leases.is_empty() {
            self.leases.extend(packed.leases.iter().cloned());
        }
        relocate(packed.root)
    }
}
