//! Running goals on an engine, reading its store, and going back.

use std::sync::atomic::{AtomicU64, Ordering};

use super::answers::{Answer, Answers};
use super::error::Error;
use super::export::Exporter;
use super::state::Engine;
use crate::machine::{Barrier, Machine};
use crate::program::definitions::SymbolId;
use crate::{Atom, Limit, Operators, Program, Stored, Term};

/// A state of the store that an engine can go back to.
#[derive(Debug)]
#[must_use = "the engine keeps what it needs to go back until this is rolled back or released"]
pub struct Checkpoint(u64);

impl Engine {
    /// An engine with an empty store.
    pub fn new(program: &Program) -> Engine {
        let mut machine = Box::new(Machine::new(program));
        machine.budget.limits.memory = Engine::default_max_memory();
        Engine {
            machine,
            started: 0,
            remembers_variables: false,
            checkpoints: Vec::new(),
            open: None,
            watch: None,
            ledger: None,
            keeps_journal: false,
            commits_on_halt: false,
            given_up: Vec::new(),
        }
    }

    /// The program that the engine runs.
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

    /// Runs the program's start-up goals, which the first query does otherwise. The constraints that they leave are
    /// dropped. A goal that fails or raises an error ends the call, and the next call continues after that goal.
    pub fn start(&mut self) -> Result<(), Error> {
        while let Some(directive) = self.program().0.startup.get(self.started).cloned() {
            self.machine.starting = Some(self.started);
            self.started += 1;
            let file = directive.place.as_ref().map_or("", |it| &it.file);
            self.machine.world.database.giver = Some(Atom::new(file));
            let outcome = Answers::new(self, &directive.goal).advance();
            (self.machine.starting, self.machine.world.database.giver) = (None, None);
            match outcome {
                Ok(true) => {}
                Err(error) => return Err(error.or_at(directive.place)),
                Ok(false) => {
                    return Err(Error::DirectiveFailed {
                        goal: directive.goal,
                        place: directive.place,
                    });
                }
            }
        }
        if self.machine.world.given.is_none() {
            self.machine.note_started();
        }
        Ok(())
    }

    /// The errors that directives have raised in files that a goal loaded, each with its place. Such an error does not
    /// end the goal. Those of the program's own directives come from [`start`](Self::start).
    pub fn directive_errors(&self) -> Vec<String> {
        let errors = self
            .flag("chr_directive_errors")
            .map(crate::FromTerm::from_term);
        errors.and_then(Result::ok).unwrap_or_default()
    }

    /// Runs a goal and keeps its first solution. Returns whether it had one.
    pub fn tell(&mut self, goal: impl Into<Term>) -> Result<bool, Error> {
        let mut answers = self.query(goal);
        let is_solved = answers.advance()?;
        answers.commit();
        Ok(is_solved)
    }

    /// Runs a goal, keeps its first solution, and returns the values of its named variables.
    pub fn ask(&mut self, goal: impl Into<Term>) -> Result<Option<Answer>, Error> {
        let mut answers = self.query(goal);
        let answer = answers.next().transpose()?;
        answers.commit();
        Ok(answer)
    }

    /// Removes the newest constraint that unifies with a term, as `chr_retract/1` does. Returns whether there was one.
    pub fn retract(&mut self, constraint: impl Into<Term>) -> Result<bool, Error> {
        self.tell(Term::compound("chr_retract", [constraint.into()]))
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

    /// The constraints in the store, in the order declared and then newest first. Each is whole, whatever its size.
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

    /// Like [`stored`](Self::stored), for a host that will write the terms out: it is an error if the memory limit
    /// leaves no room for them with none of their parts shared.
    pub fn stored_for_display(&self) -> Result<Vec<Stored>, Limit> {
        let mut exporter = Exporter::new(&self.machine, Vec::new());
        self.stored_within(self.program().0.symbol_ids(), &mut exporter)
    }

    /// The constraints with this name and arity, in any module, newest first.
    pub fn constraints(&self, name: impl Into<Atom>, arity: usize) -> impl Iterator<Item = Term> {
        self.symbols_named(name.into(), arity)
            .flat_map(|symbol| self.stored_of(symbol))
            .map(|stored| stored.term)
    }

    /// Like [`constraints`](Self::constraints), with the limit of [`stored_for_display`](Self::stored_for_display).
    pub fn constraints_for_display(
        &self,
        name: impl Into<Atom>,
        arity: usize,
    ) -> Result<Vec<Stored>, Limit> {
        let mut exporter = Exporter::new(&self.machine, Vec::new());
        self.stored_within(self.symbols_named(name.into(), arity), &mut exporter)
    }

    pub(super) fn symbols_named(&self, name: Atom, arity: usize) -> impl Iterator<Item = SymbolId> {
        let program = &self.program().0;
        let is_named = move |&id: &SymbolId| {
            let constraint = program.symbol(id).indicator;
            (constraint.name, constraint.arity) == (name, arity)
        };
        program.symbol_ids().filter(is_named)
    }

    /// Makes a checkpoint of the store and the variables. Asserted clauses and output are not part of it.
    pub fn checkpoint(&mut self) -> Checkpoint {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        self.abandon_query();
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        self.checkpoints
            .push((number, Barrier::push(&mut self.machine)));
        Checkpoint(number)
    }

    /// Rolls back to a checkpoint. Later checkpoints are no longer valid.
    pub fn rollback(&mut self, checkpoint: Checkpoint) -> Result<(), Error> {
        let barrier = self.take_checkpoint(&checkpoint)?;
        self.ledger = None;
        if let Some(watch) = &mut self.watch {
            watch.note_rollback(&mut self.machine, barrier);
        }
        barrier.roll_back(&mut self.machine);
        Ok(())
    }

    /// Keeps the present state, and gives up a checkpoint and those made after it.
    pub fn release(&mut self, checkpoint: Checkpoint) -> Result<(), Error> {
        let barrier = self.take_checkpoint(&checkpoint)?;
        barrier.commit(&mut self.machine, true);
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
}
