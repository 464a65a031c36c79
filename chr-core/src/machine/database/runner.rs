//! The clause runner: an engine's [prepared](super::prepared) clauses, under the handles that frames hold.
//!
//! A frame can outlive its clause's retraction, so a clause that the database drops first becomes an *orphan*. A
//! sweep frees the orphans that no frame names.

use hashbrown::HashSet;
use slotmap::{Key, KeyData, SlotMap};

use super::prepared::Prepared;
use super::slots::Slots;
use crate::term::word::{Tag, Word};

/// The most clauses that are prepared at one time, so that a [`ClauseId`] fits the payload of a word.
const MOST_PREPARED: usize = (1 << 28) - 1;

slotmap::new_key_type! {
    /// The handle of a prepared clause.
    pub(in crate::machine) struct ClauseId;
}

impl ClauseId {
    /// The handle as a small integer, which a frame can hold and the garbage collector leaves alone.
    ///
    /// A key's version may come to need all its 32 bits, while [`MOST_PREPARED`] bounds its index. So the index
    /// goes in the upper half, which the word's tag shortens.
    #[inline]
    pub(in crate::machine) fn to_word(self) -> Word {
        Word::new(Tag::Int, self.data().as_ffi().rotate_left(32))
    }

    /// The inverse of [`to_word`](Self::to_word).
    #[inline]
    pub(in crate::machine) fn of_word(word: Word) -> ClauseId {
        KeyData::from_ffi(word.payload().rotate_right(32)).into()
    }
}

/// The prepared clauses of an engine, with the working storage for running one.
#[derive(Default)]
pub(in crate::machine) struct ClauseRunner {
    pub(in crate::machine) clauses: Clauses,
    /// The variables of the clause that is running.
    pub(in crate::machine) slots: Slots,
    /// The arguments of the call that is choosing a clause.
    pub(in crate::machine) args: Vec<Word>,
}

#[derive(Default)]
pub(in crate::machine) struct Clauses {
    all: SlotMap<ClauseId, Box<Prepared>>,
    /// The size of the database, in bytes, from which no more clauses are prepared, so that later queries have room
    /// to run.
    pub(in crate::machine) most_bytes: usize,
    orphans: Vec<ClauseId>,
    /// The size, in bytes, of the orphans that no sweep has examined.
    unswept_bytes: usize,
    /// How many orphans the last sweep had to keep.
    retained: usize,
}

impl Clauses {
    #[inline]
    pub(in crate::machine) fn at(&self, id: ClauseId) -> &Prepared {
        self.all
            .get(id)
            .expect("a clause stays while a table or a frame names it")
    }

    /// Whether another clause may be prepared, in a database of this many bytes.
    pub(in crate::machine) fn has_room(&self, database_bytes: usize) -> bool {
        database_bytes < self.most_bytes && self.all.len() < MOST_PREPARED
    }

    pub(in crate::machine) fn add(&mut self, clause: Prepared) -> ClauseId {
        self.all.insert(Box::new(clause))
    }

    /// Makes a clause an orphan, for a later sweep to free.
    pub(in crate::machine) fn abandon(&mut self, id: ClauseId) {
        self.unswept_bytes += self.at(id).bytes;
        self.orphans.push(id);
    }

    /// Whether the orphans are large enough to pay for scanning a stack of this many words.
    pub(in crate::machine) fn wants_sweep(&self, words: usize) -> bool {
        self.unswept_bytes > words + self.retained
    }

    /// Frees the orphans that are not in `named`, and returns the number of bytes freed.
    pub(in crate::machine) fn sweep(&mut self, named: &HashSet<ClauseId>) -> usize {
        let mut freed = 0;
        for id in self.orphans.extract_if(.., |id| !named.contains(id)) {
            freed += self.all.remove(id).map_or(0, |clause| clause.bytes);
        }
        (self.unswept_bytes, self.retained) = (0, self.orphans.len());
        freed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_handle_survives_in_a_frame_however_often_its_slot_was_reused() {
        for index in [1, MOST_PREPARED as u64] {
            for version in [1, (1 << 29) + 1, u64::from(u32::MAX)] {
                let id = ClauseId::from(KeyData::from_ffi(version << 32 | index));
                assert!(id.to_word().is(Tag::Int));
                assert_eq!(ClauseId::of_word(id.to_word()), id);
            }
        }
    }
}
