//! Bags: the solutions that each running `findall` has found. Backtracking must not undo them, so they are kept
//! outside the heap.

use crate::term::packed::Packed;
use crate::term::word::Word;

/// The stack of open bags. A bag is identified by how many were open before it.
#[derive(Default)]
pub(in crate::machine) struct Bags {
    open: Vec<Vec<Packed>>,
    bytes: usize,
}

impl Bags {
    pub(in crate::machine) fn count(&self) -> Word {
        Word::count(self.open.len())
    }

    /// The memory of the open bags, in bytes. Vectors double, so each term counts twice.
    pub(in crate::machine) fn bytes(&self) -> usize {
        2 * self.bytes
    }

    pub(in crate::machine) fn open(&mut self) -> Word {
        let bag = self.count();
        self.open.push(Vec::new());
        bag
    }

    pub(in crate::machine) fn add(&mut self, bag: Word, term: Packed) {
        self.bytes += term.bytes();
        self.open[bag.index()].push(term);
    }

    /// Closes a bag and returns its contents. Any bags that were opened after it are dropped.
    pub(in crate::machine) fn close(&mut self, bag: Word) -> Vec<Packed> {
        let first = bag.index().min(self.open.len());
        self.bytes -= self.open[first..]
            .iter()
            .flatten()
            .map(Packed::bytes)
            .sum::<usize>();
        self.open.drain(first..).next().unwrap_or_default()
    }
}
