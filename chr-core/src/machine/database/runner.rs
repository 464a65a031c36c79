//! The [prepared](super::prepared) clauses of an engine, under the numbers that frames know them by.
//!
//! A frame can outlive its clause's retraction, so a clause that the database lets go of is only an *orphan*. It is
//! freed once no frame names it.

use hashbrown::HashSet;

use super::prepared::Prepared;
use super::slots::Slots;
use crate::term::word::Word;

pub(in crate::machine) type ClauseId = usize;

#[derive(Default)]
pub(in crate::machine) struct ClauseRunner {
    pub(in crate::machine) clauses: Clauses,
    /// Those of the clause that is running, and of the call that is choosing a clause.
    pub(in crate::machine) slots: Slots,
    pub(in crate::machine) args: Vec<Word>,
}

#[derive(Default)]
pub(in crate::machine) struct Clauses {
    all: Vec<Option<Box<Prepared>>>,
    /// A database of this size prepares no more clauses, so that later queries have the room to run.
    pub(in crate::machine) most_bytes: usize,
    vacant: Vec<ClauseId>,
    orphans: Vec<ClauseId>,
    /// The size of the orphans that no sweep has looked at, and how many the last one had to leave.
    unswept_bytes: usize,
    retained: usize,
}

impl Clauses {
    #[inline]
    pub(in crate::machine) fn at(&self, id: ClauseId) -> &Prepared {
        self.all[id]
            .as_ref()
            .expect("a clause stays while a table or a frame names it")
    }

    pub(in crate::machine) fn add(&mut self, clause: Prepared) -> ClauseId {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.all.push(None);
            self.all.len() - 1
        });
        self.all[id] = Some(Box::new(clause));
        id
    }

    pub(in crate::machine) fn abandon(&mut self, id: ClauseId) {
        self.unswept_bytes += self.at(id).bytes;
        self.orphans.push(id);
    }

    /// Whether the orphans pay for a look at a stack of this many words.
    pub(in crate::machine) fn wants_sweep(&self, words: usize) -> bool {
        self.unswept_bytes > words + self.retained
    }

    /// Gives the number of bytes freed.
    pub(in crate::machine) fn sweep(&mut self, named: &HashSet<ClauseId>) -> usize {
        let mut freed = 0;
        for id in self.orphans.extract_if(.., |id| !named.contains(id)) {
            freed += self.all[id].take().map_or(0, |clause| clause.bytes);
            self.vacant.push(id);
        }
        (self.unswept_bytes, self.retained) = (0, self.orphans.len());
        freed
    }
}
