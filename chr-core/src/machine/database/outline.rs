//! Outlines: bit-set indexes that choose among the few clauses of a dynamic predicate that has stopped changing,
//! faster than its general index does.

use super::runner::ClauseId;
use crate::term::clause_index::{Part, Rank};
use crate::term::word::Word;

/// A set of clauses, with a bit for each.
type Lines = u16;

/// The most clauses that an outline can choose among.
pub(in crate::machine) const MOST_CLAUSES: usize = Lines::BITS as usize;

pub(in crate::machine) struct Outline {
    clauses: Box<[(Rank, ClauseId)]>,
    all: Lines,
    /// One column for each argument position at which some head has a non-variable.
    columns: Box<[Column]>,
}

struct Column {
    position: usize,
    /// Each key (a constant or a principal functor), with the clauses that an argument with that key could match. An
    /// argument with any other key matches the clauses of `open`.
    keys: Box<[(u64, Lines)]>,
    open: Lines,
}

/// The clauses that a call may match.
pub(in crate::machine) enum Fitting {
    None,
    One(ClauseId),
    Several,
}

#[inline(always)]
fn has_several(lines: Lines) -> bool {
    lines & lines.wrapping_sub(1) != 0
}

impl Column {
    #[inline(always)]
    fn lines(&self, cells: &[Word], args: &[Word]) -> Lines {
        let Some(key) = Part::new(cells, args[self.position]).key() else {
            return Lines::MAX;
        };
        self.keys
            .iter()
            .find(|it| it.0 == key)
            .map_or(self.open, |it| it.1)
    }

    fn new(position: usize, heads: &[Part<'_>]) -> Column {
        let key_of = |head: &Part<'_>| head.at(&[position as u16]).and_then(Part::key);
        let lines_with = |key| {
            let fitting = heads
                .iter()
                .enumerate()
                .filter(|(_, head)| key_of(head) == key);
            fitting.fold(0, |lines: Lines, (line, _)| lines | 1 << line)
        };
        let (open, mut keys) = (
            lines_with(None),
            heads.iter().filter_map(key_of).collect::<Vec<_>>(),
        );
        keys.sort_unstable();
        keys.dedup();
        let keys = keys
            .into_iter()
            .map(|key| (key, open | lines_with(Some(key))));
        Column {
            position,
            keys: keys.collect(),
            open,
        }
    }
}

impl Outline {
    /// Builds the outline of at least one clause. `clauses` is in order, and `heads` has the head of each.
    pub(in crate::machine) fn new(clauses: Vec<(Rank, ClauseId)>, heads: &[Part<'_>]) -> Outline {
        let arity = heads[0].args().len().min(u16::MAX.into());
        let columns = (0..arity).map(|position| Column::new(position, heads));
        Outline {
            all: Lines::MAX >> (MOST_CLAUSES - clauses.len()),
            clauses: clauses.into(),
            columns: columns.filter(|it| !it.keys.is_empty()).collect(),
        }
    }

    /// The clauses that a new call may match, judged by the first column alone.
    #[inline(always)]
    pub(in crate::machine) fn glance(&self, cells: &[Word], args: &[Word]) -> Fitting {
        let lines = self
            .columns
            .first()
            .map_or(self.all, |it| self.all & it.lines(cells, args));
        match self.clauses.get(lines.trailing_zeros() as usize) {
            None => Fitting::None,
            Some(_) if has_several(lines) => Fitting::Several,
            Some(&(_, id)) => Fitting::One(id),
        }
    }

    /// The first clause after a rank that a call may match, and whether there is another.
    #[inline(always)]
    pub(in crate::machine) fn after(
        &self,
        tried: Rank,
        cells: &[Word],
        args: &[Word],
    ) -> Option<(Rank, ClauseId, bool)> {
        let mut lines = self.all;
        for _ in self.clauses.iter().take_while(|it| it.0 <= tried) {
            lines &= lines - 1;
        }

        // The last clause left may not match, but checking that is no faster than trying it.
        for column in &self.columns {
            if !has_several(lines) {
                break;
            }
            lines &= column.lines(cells, args);
        }
        let &(rank, id) = self.clauses.get(lines.trailing_zeros() as usize)?;
        Some((rank, id, has_several(lines)))
    }
}
