//! Ground facts that follow a clause of their predicate, held as cells.
//!
//! As clauses, the facts of a large file would take eight times the memory, and most of the time of loading it.

use crate::memory::Array;
use crate::term::word::Word;

#[derive(Clone, Default, Debug)]
pub(crate) struct PackedFacts {
    pub(crate) cells: Array<Word>,
    pub(crate) heads: Vec<Word>,
    /// The line and the column of each fact.
    pub(super) positions: Vec<[u32; 2]>,
}
