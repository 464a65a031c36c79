//! Variant keys: terms written out in prefix order, so that two are equal exactly if they are variants.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::heap::Heap;
use super::interner::Lease;
use super::leases::named_by;
use super::transfer::Unexportable;
use super::traverse::mix;
use super::word::{Blob, Functor, Tag, Word};

/// A key that grows past this many words is checked for cycles and for its full size.
const UNCHECKED_WORDS: usize = 1 << 16;

/// The words of a key, and the variables of the term that it was made from.
///
/// A compound term is its header and then its arguments, a float, big integer or string is its cells, and the
/// variable that occurs `n`th is `Free(n)`.
#[derive(Default)]
pub(crate) struct VariantKey {
    pub(crate) words: Vec<Word>,
    pub(crate) variables: Vec<Word>,
    numbers: HashMap<Word, usize>,
}

impl VariantKey {
    pub(crate) fn clear(&mut self) {
        self.words.clear();
        self.variables.clear();
        self.numbers.clear();
    }
}

/// The hash of the words of a key.
pub(crate) fn hash_of(words: &[Word]) -> u64 {
    words.iter().fold(1, |hash, word| mix(hash, word.0))
}

/// Keeps the transient atoms of stored keys alive.
#[derive(Default)]
pub(crate) struct HeldAtoms(HashMap<u32, Arc<Lease>>);

impl Heap {
    /// Appends a term to a key, unless it is cyclic or would take more than `room` bytes.
    pub(crate) fn append_to_key(
        &self,
        key: &mut VariantKey,
        term: Word,
        room: usize,
    ) -> Result<(), Unexportable> {
        let mut pending = SmallVec::<[Word; 16]>::from_elem(term, 1);
        let mut is_checked = false;
        while let Some(word) = pending.pop() {
            let word = self.deref(word);
            match word.tag() {
                Tag::Ref => {
                    let number = *key.numbers.entry(word).or_insert_with(|| {
                        key.variables.push(word);
                        key.variables.len() - 1
                    });
                    key.words.push(Word::new(Tag::Free, number as u64));
                }
                Tag::Struct => {
                    key.words.push(self.functor(word).header());
                    let mut args = self.args(word);
                    while let [first, rest @ ..] = args
                        && self.deref(*first).is_immediate()
                    {
                        key.words.push(self.deref(*first));
                        args = rest;
                    }
                    args.iter().rev().for_each(|&arg| pending.push(arg));
                }
                Tag::Boxed => key.words.extend_from_slice(self.blob_cells(word)),
                _ => key.words.push(word),
            }
            if key.words.len() > UNCHECKED_WORDS {
                let most = room / size_of::<Word>();
                if !is_checked && self.tree_size(term).ok_or(Unexportable::Cyclic)? > most
                    || key.words.len() > most
                {
                    return Err(Unexportable::TooLarge);
                }
                is_checked = true;
            }
        }
        Ok(())
    }

    /// Keeps the atoms of a key alive for as long as `held`.
    pub(crate) fn hold_atoms_for(&self, words: &[Word], held: &mut HeldAtoms) {
        let leases = self.leases.needed_by(words.iter().copied());
        held.0.extend(leases.into_iter().map(|it| (it.number, it)));
    }

    /// Builds the terms of a key, with new variables. `held` has their transient atoms.
    pub(crate) fn terms_of_key(&mut self, words: &[Word], held: &HeldAtoms) -> SmallVec<[Word; 4]> {
        let (mut terms, mut variables) = (SmallVec::new(), SmallVec::<[Word; 8]>::new());
        // For each compound term that is being filled, its remaining cells.
        let mut open = SmallVec::<[std::ops::Range<usize>; 8]>::new();
        let mut position = 0;
        while let Some(&word) = words.get(position) {
            let (start, mut length) = (self.cells.len(), 1 + Blob::cells_after(word));
            let cell = open.last_mut().and_then(Iterator::next);
            if open.last().is_some_and(|rest| rest.is_empty()) {
                open.pop();
            }
            let term = match word.tag() {
                Tag::Free if word.index() == variables.len() => {
                    variables.push(self.new_var());
                    variables[word.index()]
                }
                Tag::Free => variables[word.index()],
                Tag::Header if Blob::is_header(word) => {
                    self.cells.extend_from_slice(&words[position..][..length]);
                    Word::pointer(Tag::Boxed, start)
                }
                Tag::Header => {
                    let arity = Functor::of_header(word).arity();
                    // The leading constants are copied at once, unless an atom among them needs a lease.
                    let is_constant =
                        |it: &&Word| matches!(it.tag(), Tag::Int | Tag::Atom) && held.0.is_empty();
                    length += words[position + 1..]
                        .iter()
                        .take(arity)
                        .take_while(is_constant)
                        .count();
                    self.cells.extend_from_slice(&words[position..][..length]);
                    if length <= arity {
                        self.cells.resize(start + 1 + arity, word);
                        open.push(start + length..start + 1 + arity);
                    }
                    Word::pointer(Tag::Struct, start)
                }
                _ => word,
            };
            match cell {
                Some(cell) => self.cells[cell] = term,
                None => terms.push(term),
            }
            if !held.0.is_empty() {
                let lease = named_by(word).and_then(|number| held.0.get(&number));
                self.leases.extend(lease.cloned());
            }
            position += length;
        }
        terms
    }
}
