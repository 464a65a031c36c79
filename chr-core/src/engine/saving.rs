//! Saving a state, restoring it, and moving it to another program.

use std::io::{Read, Write};
use std::mem::swap;

use super::answers::Answers;
use super::error::StateError;
use super::{Engine, Error};
use crate::machine::{Barrier, Machine};
use crate::saved::{self, Options, Sharing, Snapshot};
use crate::store::Store;
use crate::{Program, Term};

impl Engine {
    /// Writes the state: the constraints with their variables and history, and what the run has done to the clauses,
    /// the global variables and the flags. Nothing is written if something cannot be saved, such as an open stream.
    ///
    /// ```
    /// use chr_core::{Engine, Indicator, Program, Term};
    ///
    /// let mut builder = Program::builder();
    /// builder.constraint(Indicator::new("order", 1));
    /// let program = builder.build().unwrap();
    /// let (mut engine, mut state) = (Engine::new(&program), Vec::new());
    /// engine.tell(Term::compound("order", [7]))?;
    /// engine.save(&mut state)?;
    /// assert_eq!(Engine::restore(&program, &state[..])?.store(), engine.store());
    /// # Ok::<(), chr_core::StateError>(())
    /// ```
    pub fn save(&mut self, writer: impl Write) -> Result<(), StateError> {
        Ok(self.snapshot()?.write(writer)?)
    }

    fn snapshot(&mut self) -> Result<Snapshot, Error> {
        self.start_leniently()?;
        self.abandon_query();
        Ok(saved::snapshot(&mut self.machine, Sharing::Always)?.0)
    }

    /// A new engine that goes on from a saved state. See [`restore_from`](Self::restore_from), which is for an engine
    /// that needs permissions, limits or a watch first.
    ///
    /// If the saved engine [remembered variables](Self::remember_variables), so does this one.
    pub fn restore(program: &Program, reader: impl Read) -> Result<Engine, StateError> {
        let mut engine = Engine::new(program);
        engine.remembers_variables = true;
        engine.restore_from(reader)?;
        engine.remembers_variables = !engine.machine.remembered().is_empty();
        Ok(engine)
    }

    /// Runs the directives of a new engine, and then gives it a saved state.
    ///
    /// Under the rules that the state was saved with, nothing fires. Any new or changed rule is tried on what is
    /// stored, as by [`upgrade`](Self::upgrade). After an error the store is still empty.
    pub fn restore_from(&mut self, mut reader: impl Read) -> Result<(), StateError> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes)?;
        self.restore_snapshot(&Snapshot::of_stream(bytes)?)
    }

    /// Like [`restore_from`](Self::restore_from), for the records of a store that has checked their version and their
    /// integrity.
    pub fn restore_snapshot(&mut self, snapshot: &Snapshot) -> Result<(), StateError> {
        self.take_up(snapshot).map(drop)
    }

    /// Lets a restore or an upgrade leave out the constraints of this name if the program does not declare them, or the
    /// asserted clauses of this name if the predicate is static. The name may be `name`, `name/arity`, or either
    /// after `module:`.
    pub fn give_up(&mut self, name: impl Into<String>) -> &mut Self {
        self.given_up.push(name.into());
        self
    }

    /// Takes back every [`give_up`](Self::give_up).
    pub fn give_up_nothing(&mut self) -> &mut Self {
        self.given_up.clear();
        self
    }

    /// Moves the state to another program, whose directives run first. After an error the engine is as it was.
    ///
    /// Constraints are matched by module, name and arity, and rules by name and text. An unchanged rule does not fire
    /// again. New and changed rules are tried on what is stored, oldest first, as one query. The engine keeps its
    /// limits, permissions, streams, observers and watches. Its checkpoints are no longer valid.
    pub fn upgrade(&mut self, program: &Program) -> Result<(), StateError> {
        let snapshot = self.snapshot()?;
        let lost = self.watched_outside(program);
        let mut other = Engine::new(program);
        self.exchange_state(&mut other);
        match self.take_up(&snapshot) {
            Ok(is_same_program) => {
                self.machine.world.sequence += u64::from(!is_same_program);
                self.ledger.iter_mut().for_each(|it| it.drop_journal());
                self.watch
                    .iter_mut()
                    .for_each(|it| it.changes.removed.extend_from_slice(&lost));
                Ok(())
            }
            Err(error) => {
                self.exchange_state(&mut other);
                self.renew_watch();
                Err(error)
            }
        }
    }

    /// The watched constraints that another program does not declare.
    fn watched_outside(&self, program: &Program) -> Vec<Term> {
        let names = self.watch.iter().flat_map(|it| &it.names);
        let symbols = names.flat_map(|&(name, arity)| self.symbols_named(name, arity));
        let is_lost = |&id: &_| {
            program
                .constraints()
                .all(|it| it != self.program().0.symbol(id).indicator)
        };
        let lost = symbols.filter(is_lost).flat_map(|it| self.stored_of(it));
        let mut lost = Vec::from_iter(lost);
        lost.sort_by_key(|it| it.id);
        lost.iter().for_each(|it| it.term.keep_atoms());
        lost.into_iter().map(|it| it.term).collect()
    }

    /// Exchanges the program and the state with those of another engine, and keeps what the host has set up.
    fn exchange_state(&mut self, other: &mut Engine) {
        swap(&mut self.machine, &mut other.machine);
        swap(&mut self.started, &mut other.started);
        swap(&mut self.checkpoints, &mut other.checkpoints);
        swap(&mut self.ledger, &mut other.ledger);
        self.machine
            .take_over_from(&mut other.machine, &crate::prolog::program_states());
    }

    /// Runs the directives. One that fails is a warning, as it is when the command runs a file.
    fn start_leniently(&mut self) -> Result<(), Error> {
        loop {
            match self.start() {
                Err(failure @ Error::DirectiveFailed { .. }) => {
                    let warning = Term::string(format!("warning: {failure}\n"));
                    let goal = Term::compound("write", [Term::atom("user_error"), warning]);
                    Answers::new(self, &goal).advance()?;
                }
                outcome => return outcome,
            }
        }
    }

    /// Restores a state, and returns whether the program is the one that it was saved under.
    fn take_up(&mut self, snapshot: &Snapshot) -> Result<bool, StateError> {
        self.start_leniently()?;
        self.abandon_query();
        let machine = &mut *self.machine;
        if machine.store.len() > 0
            || machine.control.height() > 0
            || machine.world.database.last_edit > 0
        {
            return Err(StateError::InUse);
        }
        // The directives have used ids, which the saved constraints may have.
        machine.store = empty_store(machine);
        machine.begin_transaction();
        let barrier = Barrier::push(machine);
        let outcome = self.fill(snapshot);
        let machine = &mut *self.machine;
        if outcome.is_ok() {
            barrier.commit(machine, true);
            machine.end_transaction();
        } else {
            barrier.roll_back(machine);
            machine.undo_transaction(false);
            (machine.store, machine.world.database.last_edit) = (empty_store(machine), 0);
            self.ledger = None;
        }
        outcome
    }

    fn fill(&mut self, snapshot: &Snapshot) -> Result<bool, StateError> {
        let options = Options {
            given_up: &self.given_up,
            remembers_variables: self.remembers_variables,
        };
        let restored = saved::restore(&mut self.machine, snapshot, &options)?;
        self.renew_watch();
        self.ledger = Some(Box::new(restored.ledger));
        let succeeds = match saved::begin_retrial(&mut self.machine, &restored.new_rules) {
            Some(goal) => self.tell(goal)?,
            None if self.machine.program.0.views.is_none() => true,
            None if restored.is_same_program => self.recount_views()?,
            None => self.tell(Term::atom("true"))?,
        };
        succeeds
            .then_some(restored.is_same_program)
            .ok_or(StateError::RuleFailed)
    }

    /// Evaluates the views of a state that was saved under the same program, so that the first query finds their counts.
    /// The steps and the time are those of the queries that made the state, so the limits of one query do not apply.
    fn recount_views(&mut self) -> Result<bool, Error> {
        let extent = |machine: &Machine| (machine.store.last_id, machine.store.len());
        let (limits, before, ledger) = (
            self.machine.budget.limits,
            extent(&self.machine),
            self.ledger.take(),
        );
        (
            self.machine.budget.limits.steps,
            self.machine.budget.limits.time,
        ) = (None, None);
        let outcome = self.tell(Term::atom("true"));
        self.machine.budget.limits = limits;
        // A Prolog goal of a view may have changed with the program's clauses.
        self.ledger = ledger.filter(|_| extent(&self.machine) == before);
        outcome
    }
}

fn empty_store(machine: &Machine) -> Store {
    Store::new(
        machine
            .program
            .0
            .joins
            .all()
            .map(|access| &access.indexes[..]),
    )
}
