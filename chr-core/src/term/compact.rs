//! The collector's work on the heap: mark what is reachable, then slide it down, keeping its order.

use super::heap::Heap;
use super::word::{Blob, Functor, Tag, Word};

/// How many roots are queued before they are marked. Most lead to a cell or two, which costs less than starting the
/// loop for each.
const ROOTS_AT_ONCE: usize = 256;

/// The reachable cells, a bit each.
pub(crate) struct Marks {
    bits: Vec<u64>,
    pending: Vec<Word>,
}

/// Where each marked cell goes.
pub(crate) struct Relocation {
    /// For each 64 cells: their marks, and how many are marked before them.
    blocks: Vec<(u64, usize)>,
    /// The number of leading cells that are all marked and so do not move, as those that outlived the last collection
    /// often are.
    unmoved: usize,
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
            self.pending.push(root);
            if self.pending.len() == ROOTS_AT_ONCE {
                self.mark_pending(heap);
            }
        }
    }

    fn mark_pending(&mut self, heap: &Heap) {
        let (cells, bits) = (&heap.cells[..], &mut self.bits[..]);
        while let Some(mut word) = self.pending.pop() {
            while word.is_pointer() {
                let (start, bit) = (word.index(), word.index() % 64);
                let block = &mut bits[start / 64];
                if *block >> bit & 1 != 0 {
                    break;
                }
                let first = cells[start];
                if word.is(Tag::Ref) {
                    *block |= 1 << bit;
                    word = first;
                    continue;
                }
                let (length, arguments) = if word.is(Tag::Boxed) {
                    (1 + Blob::cells_after(first), &[][..])
                } else {
                    let arity = Functor::of_header(first).arity();
                    (1 + arity, &cells[start + 1..][..arity])
                };
                if bit + length < 64 {
                    *block |= ((1 << length) - 1) << bit;
                } else {
                    (start..start + length).for_each(|index| bits[index / 64] |= 1 << (index % 64));
                }
                // The first argument is marked next, so that a list's items do not pile up.
                word = Word::ZERO;
                for &argument in arguments.iter().rev().filter(|it| it.is_pointer()) {
                    if word != Word::ZERO {
                        self.pending.push(word);
                    }
                    word = argument;
                }
            }
        }
    }

    /// Moves the marked cells down. Every pointer outside the heap must then go through the result.
    pub(crate) fn compact(mut self, heap: &mut Heap) -> Relocation {
        self.mark_pending(heap);
        let blocks = self.bits.iter().scan(0, |total, &bits| {
            let before = std::mem::replace(total, *total + bits.count_ones() as usize);
            Some((bits, before))
        });
        let full = self.bits.iter().take_while(|&&bits| bits == u64::MAX);
        let relocation = Relocation {
            blocks: blocks.collect(),
            unmoved: 64 * full.count(),
        };
        let (cells, mut kept) = (&mut heap.cells[..], 0);
        while kept < relocation.unmoved {
            let cell = cells[kept];
            if cell.index() >= relocation.unmoved {
                cells[kept] = relocation.word(cell);
            }
            kept += 1 + Blob::cells_after(cell);
        }
        // A blob may reach beyond the cells that stay.
        let mut raw_cells = kept - relocation.unmoved;
        kept = relocation.unmoved;
        for (block, mut bits) in self.bits.iter().copied().enumerate().skip(kept / 64) {
            while bits != 0 {
                let mut cell = cells[block * 64 + bits.trailing_zeros() as usize];
                if raw_cells > 0 {
                    raw_cells -= 1;
                } else if cell.is_pointer() {
                    cell = relocation.word(cell);
                } else {
                    raw_cells = Blob::cells_after(cell);
                }
                cells[kept] = cell;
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
        self.blocks[index / 64].0 >> (index % 64) & 1 != 0
    }

    /// The new position of a cell, or of a boundary just below it.
    #[inline]
    pub(crate) fn index(&self, index: usize) -> usize {
        let (bits, before) = self.blocks[index / 64];
        before + (bits & ((1 << (index % 64)) - 1)).count_ones() as usize
    }

    #[inline]
    pub(crate) fn word(&self, word: Word) -> Word {
        if word.is_pointer() && word.index() >= self.unmoved {
            Word::pointer(word.tag(), self.index(word.index()))
        } else {
            word
        }
    }
}
