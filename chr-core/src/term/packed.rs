//! Terms outside any heap, in a form that is quick to copy into one.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::atom;
use super::attach::Attachment;
use super::heap::Heap;
use super::interner::Lease;
use super::word::{Blob, Functor, Tag, Word};

/// A term copied out of a heap, as a block of cells whose pointers and serial numbers start at zero. No constraint
/// watches its variables.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    cells: Box<[Word]>,
    root: Word,
    variables: u64,
    /// The term's leases and attributes, boxed because few terms have any, and `findall` may hold millions that do not.
    extras: Option<Box<Extras>>,
}

#[derive(Clone, Debug)]
struct Extras {
    leases: Box<[Arc<Lease>]>,
    /// Variables, each with the target of one of its attributes, oldest first.
    attributes: Vec<(Word, Word)>,
}

impl Extras {
    fn boxed(leases: Box<[Arc<Lease>]>, attributes: Vec<(Word, Word)>) -> Option<Box<Extras>> {
        (!leases.is_empty() || !attributes.is_empty())
            .then(|| Box::new(Extras { leases, attributes }))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Attributes {
    Dropped,
    Kept,
}

/// A packed term under construction. Most are small, and so take one allocation when they are done.
#[derive(Default)]
struct Draft {
    cells: SmallVec<[Word; 64]>,
    variables: u64,
    /// The first variables with their copies. `copies` has the others, and compound terms that may be shared.
    first_copies: SmallVec<[(Word, Word); FEW_VARIABLES]>,
    copies: HashMap<Word, Word>,
}

/// How many of a copy's variables are found by a linear search before a hash table is used.
const FEW_VARIABLES: usize = 8;

impl Draft {
    fn copy_of(&self, variable: Word) -> Option<Word> {
        let early = self.first_copies.iter().find(|it| it.0 == variable);
        early
            .map(|it| it.1)
            .or_else(|| self.copies.get(&variable).copied())
    }

    fn new_variable(&mut self, original: Word) -> Word {
        let variable = Word::pointer(Tag::Ref, self.cells.len());
        self.cells.push(Word::new(Tag::Free, self.variables));
        self.variables += 1;
        if self.first_copies.len() < FEW_VARIABLES {
            self.first_copies.push((original, variable));
        } else {
            self.copies.insert(original, variable);
        }
        variable
    }
}

impl Packed {
    /// Takes over a scratch heap that holds nothing but the term.
    pub(crate) fn of_scratch(heap: Heap, root: Word) -> Packed {
        Packed {
            cells: heap.cells[..].into(),
            root,
            variables: heap.next_serial,
            extras: None,
        }
    }

    /// The packed term's cells, laid out as a heap's, and the word of the whole term.
    pub(crate) fn parts(&self) -> (&[Word], Word) {
        (&self.cells, self.root)
    }

    #[cfg(feature = "native")]
    pub(crate) fn variables(&self) -> u64 {
        self.variables
    }

    pub(crate) fn has_attributes(&self) -> bool {
        self.extras
            .as_ref()
            .is_some_and(|it| !it.attributes.is_empty())
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Packed>()
            + size_of_val(&self.cells[..])
            + self.extras.as_ref().map_or(0, |it| {
                size_of::<Extras>() + size_of_val(&it.leases[..]) + size_of_val(&it.attributes[..])
            })
    }
}

impl Heap {
    /// Copies a term out of the heap. Cycles are kept.
    pub(crate) fn pack(&self, term: Word) -> Packed {
        self.pack_as(term, Attributes::Dropped)
    }

    pub(crate) fn pack_with_attributes(&self, term: Word) -> Packed {
        self.pack_as(term, Attributes::Kept)
    }

    fn pack_as(&self, term: Word, mode: Attributes) -> Packed {
        let term = self.deref(term);
        if term.is_immediate() {
            let leases = self.leases.needed_by(std::iter::once(term));
            return Packed {
                cells: Box::default(),
                root: term,
                variables: 0,
                extras: Extras::boxed(leases, Vec::new()),
            };
        }
        if let Some(packed) = self.pack_flat(term) {
            return packed;
        }
        let mut copy = Draft::default();
        // Remembering every compound term is slow, and only needed once the copy suggests sharing or a cycle.
        let mut share_beyond = self.cells.len().min(1 << 22);
        let mut attributes = Vec::new();
        let mut root = Word::NIL;
        let mut pending = SmallVec::<[(Word, Option<usize>); 16]>::new();
        pending.push((term, None));
        while let Some((word, slot)) = pending.pop() {
            let word = self.deref(word);
            let start = copy.cells.len();
            let copied = match word.tag() {
                Tag::Ref => copy.copy_of(word).unwrap_or_else(|| {
                    let variable = copy.new_variable(word);
                    if mode == Attributes::Kept && self.cells[word.index()].is(Tag::Attached) {
                        for attribute in self.attributes(word) {
                            let target = Word::pointer(Tag::Struct, copy.cells.len());
                            let header = Functor::new(atom::NIL, 2).header();
                            copy.cells
                                .extend([header, Word::atom(attribute.module), Word::NIL]);
                            pending.push((attribute.value, Some(copy.cells.len() - 1)));
                            attributes.push((variable, target));
                            // Attributes often share a term that they change in place.
                            share_beyond = 0;
                        }
                    }
                    variable
                }),
                Tag::Struct | Tag::Boxed => {
                    let fresh = Word::pointer(word.tag(), start);
                    let shared = if start > share_beyond {
                        *copy.copies.entry(word).or_insert(fresh)
                    } else {
                        fresh
                    };
                    if shared == fresh && word.is(Tag::Boxed) {
                        copy.cells.extend_from_slice(self.blob_cells(word));
                    } else if shared == fresh {
                        let args = self.args(word);
                        copy.cells
                            .extend_from_slice(&self.cells[word.index()..][..=args.len()]);
                        for (position, &arg) in args.iter().enumerate().rev() {
                            if !arg.is_immediate() {
                                pending.push((arg, Some(start + 1 + position)));
                            }
                        }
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
            extras: Extras::boxed(leases, attributes),
            variables: copy.variables,
            cells: copy.cells.into_boxed_slice(),
            root,
        }
    }

    /// Packs, without a traversal, a compound term whose arguments are all atoms and small integers, as many answers
    /// are. `None` for any other term.
    fn pack_flat(&self, term: Word) -> Option<Packed> {
        let args = self.args(term).iter().map(|&arg| self.deref(arg));
        (term.is(Tag::Struct) && args.clone().all(Word::is_immediate)).then_some(())?;
        let cells: Box<[Word]> = std::iter::once(self.cells[term.index()])
            .chain(args)
            .collect();
        Some(Packed {
            extras: Extras::boxed(self.leases.needed_by(cells.iter().copied()), Vec::new()),
            cells,
            root: Word::pointer(Tag::Struct, 0),
            variables: 0,
        })
    }

    /// Lets the heap hold words of a packed term that it has not copied in.
    #[inline]
    pub(crate) fn hold_atoms_of(&mut self, packed: &Packed) {
        if let Some(extras) = &packed.extras {
            self.leases.extend(extras.leases.iter().cloned());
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
        if let Some(extras) = &packed.extras {
            self.leases.extend(extras.leases.iter().cloned());
            for &(variable, target) in &extras.attributes {
                self.attach(
                    relocate(variable),
                    Attachment::of_attribute(relocate(target)),
                    |_, _| true,
                );
                self.note_residue(relocate(variable));
            }
        }
        relocate(packed.root)
    }
}
