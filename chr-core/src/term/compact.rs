//! The collector's work on the heap: mark what is reachable, then slide it down, keeping its order.

use super::heap::Heap;
use super::word::{Blob, Functor, Tag, Word};

/// The reachable cells, a bit each.
pub(crate) struct Marks {
    bits: Vec<u64>,
    pending: Vec<Word>,
}

/// Where each marked cell goes.
pub(crate) struct Relocation {
    bits: Vec<u64>,
    /// How many cells are marked before each word of `bits`.
    before: Vec<usize>,
}

impl Marks {
    pub(crate) fn new(heap: &Heap) -> Marks {
        Marks {
            bits: vec![0; heap.cells.len() / 64 + 1],
            pending: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn mark(&mut self, heap: &Heap, root: Word) {
        if root.is_pointer() {
            self.mark_pointer(heap, root);
        }
    }

    fn mark_pointer(&mut self, heap: &Heap, root: Word) {
        self.pending.push(root);
        while let Some(word) = self.pending.pop() {
            let start = word.index();
            if self.bits[start / 64] >> (start % 64) & 1 != 0 {
                continue;
            }
            let first = heap.cells[start];
            let (length, words) = match word.tag() {
                Tag::Ref => (1, start..start + 1),
                Tag::Boxed => (1 + Blob::cells_after(first), 0..0),
                _ => (
                    1 + Functor::of_header(first).arity(),
                    start + 1..start + 1 + Functor::of_header(first).arity(),
                ),
            };
            if start % 64 + length < 64 {
                self.bits[start / 64] |= ((1 << length) - 1) << (start % 64);
            } else {
                (start..start + length)
                    .for_each(|index| self.bits[index / 64] |= 1 << (index % 64));
            }
            for &word in heap.cells[words].iter().rev() {
                if word.is_pointer() {
                    self.pending.push(word);
                }
            }
        }
    }

    /// Moves the marked cells down. Every pointer outside the heap must then go through the result.
    pub(crate) fn compact(self, heap: &mut Heap) -> Relocation {
        let counts = self.bits.iter().scan(0, |total, bits| {
            Some(std::mem::replace(
                total,
                *total + bits.count_ones() as usize,
            ))
        });
        let relocation = Relocation {
            before: counts.collect(),
            bits: self.bits,
        };
        let (mut kept, mut raw_cells) = (0, 0);
        for (block, mut bits) in relocation.bits.iter().copied().enumerate() {
            while bits != 0 {
                let cell = heap.cells[block * 64 + bits.trailing_zeros() as usize];
                heap.cells[kept] = if raw_cells > 0 {
                    cell
                } else {
                    relocation.word(cell)
                };
                raw_cells = if raw_cells > 0 {
                    raw_cells - 1
                } else {
                    Blob::cells_after(cell)
                };
                kept += 1;
                bits &= bits - 1;
            }
        }
        heap.cells.truncate(kept);
        relocation
    }
}

impl Relocation {
    pub(crate) fn is_kept(&self, index: usize) -> bool {
        self.bits[index / 64] >> (index % 64) & 1 != 0
    }

    /// The new position of a cell, or of a boundary just below it.
    #[inline]
    pub(crate) fn index(&self, index: usize) -> usize {
        self.before[index / 64]
            + (self.bits[index / 64] & ((1 << (index % 64)) - 1)).count_ones() as usize
    }

    #[inline]
    pub(crate) fn word(&self, word: Word) -> Word {
        if word.is_pointer() {
            Word::pointer(word.tag(), self.index(word.index()))
        } else {
            word
        }
    }
}
