//! What an engine holds.

use std::convert::Infallible;

use super::export::Exporter;
use super::watch::Watch;
use crate::machine::{Barrier, Machine};
use crate::program::definitions::SymbolId;
use crate::saved::Ledger;
use crate::store::Key;
use crate::term::word::Word;
use crate::trace::Stored;
use crate::{Limit, Term};

/// A constraint store, and the machine that runs a program's rules on it.
///
/// An engine is cheap to make and can move between threads. The store lasts from call to call. A call that fails,
/// raises an error or reaches a limit leaves the store as it was.
///
/// An engine touches no file, process or standard stream unless its host allows that, and cannot end the process.
pub struct Engine {
    pub(crate) machine: Box<Machine>,
    /// How many of the program's start-up goals have run.
    pub(super) started: usize,
    pub(super) remembers_variables: bool,
    pub(super) checkpoints: Vec<(u64, Barrier)>,
    /// The barrier of the open query, which is still here if the query's `Answers` was leaked.
    pub(super) open: Option<Barrier>,
    pub(super) watch: Option<Box<Watch>>,
    /// What transactions know of the state. Any other query, which they cannot follow, drops it.
    pub(super) ledger: Option<Box<Ledger>>,
    pub(super) keeps_journal: bool,
    pub(super) commits_on_halt: bool,
    /// The names of what a restored state may lose if the program has no place for it.
    pub(super) given_up: Vec<String>,
}

impl Engine {
    pub(super) fn stored_of(&self, symbol: SymbolId) -> impl Iterator<Item = Stored> {
        let exporter = Exporter::new(&self.machine, Vec::new());
        self.machine.store.newest_first(symbol).map(move |key| {
            let export = |arg| Ok::<_, Infallible>(exporter.unbounded(&self.machine, arg));
            let Ok(stored) = self.exported(key, export);
            stored
        })
    }

    /// The constraints of some symbols, if the exporter has room for them.
    pub(super) fn stored_within(
        &self,
        symbols: impl IntoIterator<Item = SymbolId>,
        exporter: &mut Exporter,
    ) -> Result<Vec<Stored>, Limit> {
        let machine = &*self.machine;
        let keys = symbols
            .into_iter()
            .flat_map(|id| machine.store.newest_first(id));
        keys.map(|key| self.exported(key, |arg| exporter.bounded(machine, arg)))
            .collect()
    }

    fn exported<E>(
        &self,
        key: Key,
        export: impl FnMut(Word) -> Result<Term, E>,
    ) -> Result<Stored, E> {
        let record = self.machine.store.records.at(key);
        let constraint = self.program().0.symbol(record.symbol()).indicator;
        let args = record.args().iter().copied().map(export);
        Ok(Stored {
            id: record.id(),
            module: constraint.module,
            term: Term::goal(constraint.name, args.collect::<Result<_, E>>()?),
        })
    }

    /// Keeps what the open query has done, and notes its changes to the watched constraints.
    pub(super) fn commit_query(&mut self) {
        if let Some(barrier) = self.open.take() {
            if let Some(watch) = &mut self.watch {
                watch.note_commit(&mut self.machine, barrier, self.remembers_variables);
            }
            barrier.commit(&mut self.machine, self.remembers_variables);
        }
    }

    pub(super) fn abandon_query(&mut self) {
        if let Some(barrier) = self.open.take() {
            barrier.roll_back(&mut self.machine);
        }
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine")
            .field("constraints", &self.machine.store.len())
            .finish_non_exhaustive()
    }
}
