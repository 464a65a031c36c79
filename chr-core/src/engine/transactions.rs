//! Queries that change everything or nothing, and the journal of what they change.

use super::answers::{Answer, Answers};
use super::{Engine, Error};
use crate::Term;
use crate::saved::{self, Delta, Ledger, Sharing};
use crate::term::atom;

impl Engine {
    /// Like [`ask`](Self::ask), but a goal that fails, raises an error or reaches a limit changes nothing at all: its
    /// clauses, global variables, flags and operators are undone too, and the streams that it opened are closed. Only
    /// its output and the files that it loaded stay.
    ///
    /// A transaction takes time in proportion to its changes, but the first after any other query looks at the whole store.
    pub fn transact(&mut self, goal: impl Into<Term>) -> Result<Option<Answer>, Error> {
        self.start()?;
        self.abandon_query();
        let mut ledger =
            (self.ledger.take()).unwrap_or_else(|| Box::new(Ledger::new(&mut self.machine)));
        if !self.keeps_journal || self.remembers_variables {
            ledger.drop_journal();
        }
        self.machine.begin_transaction();
        // The cut runs the goal's cleanups inside the transaction.
        let once = Term::compound(atom::ARROW, [goal.into(), Term::Atom(atom::TRUE)]);
        let outcome = self.attempt(&once, &mut ledger);
        match outcome {
            Ok(Some(_)) => self.machine.end_transaction(),
            _ => self
                .machine
                .undo_transaction(ledger.has_loaded(&self.machine)),
        }
        self.ledger = ledger.suits(&self.machine).then_some(ledger);
        outcome
    }

    fn attempt(&mut self, goal: &Term, ledger: &mut Ledger) -> Result<Option<Answer>, Error> {
        let mut answers = Answers::new(self, goal);
        let (Some(answer), Some(barrier)) = (answers.next().transpose()?, answers.engine.open)
        else {
            return Ok(None);
        };
        let engine = &mut *answers.engine;
        let machine = &mut *engine.machine;
        if !engine.remembers_variables {
            barrier.release_names(machine);
        }
        let pending = engine
            .watch
            .as_mut()
            .map(|it| it.bounded_since(machine, barrier));
        let pending = pending.transpose()?;
        // The query's own variables are no part of the state.
        barrier.settle_roots(machine, engine.remembers_variables);
        machine.world.sequence +=
            u64::from(ledger.enter(machine, barrier, engine.keeps_journal)?);
        if let Some((watch, pending)) = engine.watch.as_mut().zip(pending) {
            watch.keep(machine, barrier, pending);
        }
        engine.open = None;
        barrier.commit(machine, engine.remembers_variables);
        Ok(Some(answer))
    }

    /// How many [transactions](Self::transact) and [upgrades](Self::upgrade) have changed the state. The count is saved
    /// with the state.
    pub fn sequence(&self) -> u64 {
        self.machine.world.sequence
    }

    /// Starts a journal, for a host that keeps the state in a store of records. The next [`write_delta`](Self::write_delta)
    /// gives all records. From now on a [transaction](Self::transact) that leaves something unsavable is undone.
    pub fn begin_journal(&mut self) -> &mut Self {
        self.ledger.iter_mut().for_each(|it| it.drop_journal());
        self.continue_journal()
    }

    /// Like [`begin_journal`](Self::begin_journal), for the store whose records have just been
    /// [restored](Self::restore_snapshot).
    pub fn continue_journal(&mut self) -> &mut Self {
        self.keeps_journal = true;
        self
    }

    /// Adds to a delta the records that have changed since the last call.
    ///
    /// After [transactions](Self::transact) on ground constraints, clauses and global variables those are few. The
    /// constraints with variables share one record. After any other query or an upgrade, all records are given.
    pub fn write_delta(&mut self, delta: &mut Delta) -> Result<(), Error> {
        self.start()?;
        self.abandon_query();
        if !self
            .ledger
            .as_mut()
            .is_some_and(|it| it.write(&mut self.machine, delta))
        {
            let (snapshot, ledger) = saved::snapshot(&mut self.machine, Sharing::IfObservable)?;
            delta.replace_all(snapshot);
            self.ledger = Some(Box::new(ledger));
        }
        Ok(())
    }

    /// Whether [`write_delta`](Self::write_delta) would take time in proportion to the changes alone. If not, a host
    /// does well to let more transactions share it.
    pub fn is_delta_small(&self) -> bool {
        self.ledger
            .as_ref()
            .is_some_and(|it| it.is_cheap_to_write())
    }
}
