//! What a host runs queries on.

mod answers;
mod error;
mod residual;
mod settings;
mod streams;

use std::sync::atomic::{AtomicU64, Ordering};

pub use answers::{Answer, Answers};
pub use error::{Error, Uncaught};
pub use settings::Canceller;

use crate::machine::{Barrier, Machine};
use crate::program::definitions::SymbolId;
use crate::{Atom, Operators, Program, Stored, Term};

/// A constraint store, and the machine that runs a program's rules on it.
///
/// It is cheap to make and can move between threads. The store lasts from call to call. A call that fails,
/// raises an error or reaches a limit leaves the store as it was.
///
/// It touches no file, process or standard stream unless its host allows that, and cannot end the process.
pub struct Engine {
    pub(crate) machine: Box<Machine>,
    /// How many of the program's start-up goals have run.
    started: usize,
    remembers_variables: bool,
    checkpoints: Vec<(u64, Barrier)>,
    /// The barrier of the open query. It is still here if its `Answers` was leaked.
    open: Option<Barrier>,
}

/// A state of the store that an engine can go back to.
#[derive(Debug)]
#[must_use = "the engine keeps what it needs to go back until this is rolled back or released"]
pub struct Checkpoint(u64);

impl Engine {
    /// An engine with an empty store.
    pub fn new(program: &Program) -> Engine {
        let machine = Box::new(Machine::new(program));
        Engine {
            machine,
            started: 0,
            remembers_variables: false,
            checkpoints: Vec::new(),
            open: None,
        }
    }

    /// The program that it runs.
    pub fn program(&self) -> &Program {
        &self.machine.program
    }

    /// The operators that are in force, for reading queries and writing answers.
    pub fn operators(&self) -> &Operators {
        &self.machine.world.operators
    }

    /// The value of a Prolog flag, if loading or the program has set it.
    pub fn flag(&self, name: &str) -> Option<&Term> {
        self.machine
            .world
            .flags
            .get(&crate::Atom::new(name))
            .or_else(|| self.program().flag(name))
    }

    /// Runs the program's start-up goals, which the first query does otherwise. The constraints that they leave
    /// are dropped. It stops at one that fails or raises an error, and goes on after it when called again.
    pub fn start(&mut self) -> Result<(), Error> {
        while let Some(directive) = self.program().0.startup.get(self.started).cloned() {
            self.started += 1;
            match Answers::new(self, &directive.goal).next() {
                Some(Ok(_)) => {}
                Some(Err(error)) => return Err(error.or_at(directive.place)),
                None => {
                    return Err(Error::DirectiveFailed {
                        goal: directive.goal,
                        place: directive.place,
                    });
                }
            }
        }
        Ok(())
    }

    /// Runs a goal and keeps its first solution. Tells whether it had one.
    pub fn tell(&mut self, goal: impl Into<Term>) -> Result<bool, Error> {
        Ok(self.ask(goal)?.is_some())
    }

    /// Runs a goal, keeps its first solution, and gives the values of its named variables.
    pub fn ask(&mut self, goal: impl Into<Term>) -> Result<Option<Answer>, Error> {
        let mut answers = self.query(goal);
        let answer = answers.next().transpose()?;
        answers.commit();
        Ok(answer)
    }

    /// The solutions of a goal, computed as they are asked for. All is undone unless one is committed.
    ///
    /// A variable that was read from the store stands for itself, for as long as the store holds it unbound.
    pub fn query(&mut self, goal: impl Into<Term>) -> Answers<'_> {
        match self.start() {
            Ok(()) => Answers::new(self, &goal.into()),
            Err(error) => Answers::failed(self, error),
        }
    }

    /// The constraints in the store, in the order declared and then newest first.
    pub fn store(&self) -> Vec<Term> {
        self.stored()
            .into_iter()
            .map(|stored| stored.term)
            .collect()
    }

    /// Like [`store`](Self::store), with each constraint's id and module.
    pub fn stored(&self) -> Vec<Stored> {
        self.program()
            .0
            .symbol_ids()
            .flat_map(|symbol| self.stored_of(symbol))
            .collect()
    }

    /// The constraints with this name and arity, in any module, newest first.
    pub fn constraints(&self, name: impl Into<Atom>, arity: usize) -> impl Iterator<Item = Term> {
        let (program, name) = (&self.program().0, name.into());
        let is_named = move |&id: &SymbolId| {
            let constraint = program.symbol(id).indicator;
            (constraint.name, constraint.arity) == (name, arity)
        };
        program
            .symbol_ids()
            .filter(is_named)
            .flat_map(|symbol| self.stored_of(symbol))
            .map(|stored| stored.term)
    }

    fn stored_of(&self, symbol: SymbolId) -> impl Iterator<Item = Stored> {
        let (machine, module) = (
            &*self.machine,
            self.program().0.symbol(symbol).indicator.module,
        );
        machine.store.newest_first(symbol).map(move |key| Stored {
            id: machine.store.records[key].id,
            module,
            term: machine.show_constraint(&mut machine.names.borrow_mut(), key),
        })
    }

    /// Notes the state of the store and of the variables. Asserted clauses and output are not part of it.
    pub fn checkpoint(&mut self) -> Checkpoint {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        self.abandon_query();
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        self.checkpoints.push((number, self.machine.push_barrier()));
        Checkpoint(number)
    }

    /// Goes back to a checkpoint. Those made after it are no longer valid.
    pub fn rollback(&mut self, checkpoint: Checkpoint) -> Result<(), Error> {
        let barrier = self.take_checkpoint(&checkpoint)?;
        self.machine.roll_back(barrier);
        Ok(())
    }

    /// Keeps the present state, and gives up a checkpoint and those made after it.
    pub fn release(&mut self, checkpoint: Checkpoint) -> Result<(), Error> {
        let barrier = self.take_checkpoint(&checkpoint)?;
        self.machine.commit(barrier, true);
        Ok(())
    }

    fn take_checkpoint(&mut self, checkpoint: &Checkpoint) -> Result<Barrier, Error> {
        self.abandon_query();
        let position = self
            .checkpoints
            .iter()
            .rposition(|(number, _)| *number == checkpoint.0);
        let taken = position.and_then(|position| self.checkpoints.drain(position..).next());
        taken
            .map(|(_, barrier)| barrier)
            .ok_or(Error::InvalidCheckpoint)
    }

    fn abandon_query(&mut self) {
        if let Some(barrier) = self.open.take() {
            self.machine.roll_back(barrier);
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
