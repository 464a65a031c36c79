//! A large predicate of facts alone, held as data.
//!
//! To compile a fact costs several times as much as to read it, and most facts of a large table are called once or
//! never. So the heads lie one after another in a block of cells, and a call copies out each one that it could match.

use std::sync::OnceLock;

use hashbrown::HashMap;

use super::clause_index::{FixedClauses, Heads, Part, Rank, may_match};
use super::heap::Heap;

use super::word::{Blob, Tag, Word};

/// The most facts with the same first argument that are tried along their chain, without the clause index.
const FEW: u32 = 16;

pub(crate) struct FactTable {
    facts: FixedClauses,
    /// The facts chained by first argument, built on first use. `None` if some first argument is a variable.
    by_first: OnceLock<Option<Chains>>,
}

/// Links the facts whose first arguments have the same key. It is quicker than the index, to make and to use.
struct Chains {
    /// The first fact with each key, and how many there are.
    starts: HashMap<u64, (u32, u32)>,
    next: Vec<u32>,
}

impl FactTable {
    /// A table of these facts, whose heads must all be compound terms.
    pub(crate) fn new(facts: FixedClauses) -> FactTable {
        FactTable {
            facts,
            by_first: OnceLock::new(),
        }
    }

    fn chains(&self) -> Option<Chains> {
        let count = u32::try_from(self.facts.len()).ok()?;
        let mut chains = Chains {
            starts: HashMap::with_capacity(self.facts.len()),
            next: vec![0; self.facts.len()],
        };
        for rank in (0..count).rev() {
            let key = self.facts.head(rank.into()).at(&[0])?.key()?;
            let (first, length) = chains.starts.entry(key).or_default();
            chains.next[rank as usize] = std::mem::replace(first, rank);
            *length += 1;
        }
        chains.starts.shrink_to_fit();
        Some(chains)
    }

    /// The first fact after a rank that a call could match, and whether there is another.
    pub(crate) fn after(&self, rank: Rank, cells: &[Word], args: &[Word]) -> Option<(Rank, bool)> {
        if let Some(key) = Part::new(cells, args[0]).key()
            && let Some(chains) = self.by_first.get_or_init(|| self.chains())
            && let &(first, length @ ..=FEW) = chains.starts.get(&key)?
        {
            let mut candidates =
                std::iter::successors(Some(first), |&it| Some(chains.next[it as usize]))
                    .take(length as usize)
                    .map(Rank::from)
                    .filter(|&it| it > rank && may_match(self.facts.head(it), cells, args));
            return Some((candidates.next()?, candidates.next().is_some()));
        }
        self.facts.after(rank, cells, args)
    }

    pub(crate) fn bytes_of(&self, rank: Rank) -> usize {
        size_of_val(self.facts.block(rank).1)
    }

    /// Copies a fact to a heap, with new variables.
    pub(crate) fn copy(&self, rank: Rank, heap: &mut Heap) -> Word {
        let (start, block) = self.facts.block(rank);
        let (base, first_serial) = (heap.cells.len(), heap.next_serial);
        heap.cells.extend_from_slice(block);
        let mut index = base;
        while let Some(cell) = heap.cells.get_mut(index) {
            match cell.tag() {
                tag @ (Tag::Ref | Tag::Struct | Tag::Boxed) => {
                    *cell = Word::pointer(tag, cell.index() - start + base)
                }
                Tag::Free => {
                    *cell = cell.offset(first_serial);
                    heap.next_serial += 1;
                }
                _ => index += Blob::cells_after(*cell),
            }
            index += 1;
        }
        Word::pointer(Tag::Struct, base)
    }
}
