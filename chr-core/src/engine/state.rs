//! What an engine holds.

use crate::machine::{Barrier, Machine};
use crate::program::definitions::SymbolId;
use crate::trace::Stored;

/// A constraint store, and the machine that runs a program's rules on it.
///
/// It is cheap to make and can move between threads. The store lasts from call to call. A call that fails,
/// raises an error or reaches a limit leaves the store as it was.
///
/// It touches no file, process or standard stream unless its host allows that, and cannot end the process.
pub struct Engine {
    pub(crate) machine: Box<Machine>,
    /// How many of the program's start-up goals have run.
    pub(super) started: usize,
    pub(super) remembers_variables: bool,
    pub(super) checkpoints: Vec<(u64, Barrier)>,
    /// The barrier of the open query. It is still here if its `Answers` was leaked.
    pub(super) open: Option<Barrier>,
}

impl Engine {
    pub(super) fn stored_of(&self, symbol: SymbolId) -> impl Iterator<Item = Stored> {
        let (machine, module) = (
            &*self.machine,
            self.program().0.symbol(symbol).indicator.module,
        );
        machine.store.newest_first(symbol).map(move |key| Stored {
            id: machine.store.records.at(key).id(),
            module,
            term: machine.show_constraint(&mut machine.names.borrow_mut(), key),
        })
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
