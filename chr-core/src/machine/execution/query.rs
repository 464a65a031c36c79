//! Queries: opening one above a barrier, running it, and keeping or undoing what it did.

use std::time::{Duration, Instant};

use hashbrown::HashMap;

use super::drive::drive;
use crate::code::frames::Frame;
use crate::machine::events::situations::{Occasion, take_stock};
use crate::machine::registers;
use crate::machine::state::machine::Machine;
use crate::machine::unwinding::cleanup;
use crate::machine::unwinding::exceptions::{self, Stopped};
use crate::term::exception::Raised;
use crate::term::heap::HeapMark;
use crate::term::packed::Packed;
use crate::term::word::Word;
use crate::term::{Term, Var, VarIdentity, atom};

/// A choice point that the host made, and so a state that it can go back to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Barrier {
    height: usize,
    roots: usize,
    undoers: usize,
}

impl Barrier {
    pub(crate) fn push(machine: &mut Machine) -> Barrier {
        let barrier = Barrier {
            height: machine.control.height(),
            roots: machine.roots.len(),
            undoers: machine.undoers.len(),
        };
        machine.control.clear_continuation();
        machine.control.push(Frame::Barrier, &[]);
        machine.make_choice();
        barrier
    }

    /// Where the heap, the store's trail and the ids stood when the barrier was pushed.
    pub(crate) fn marks(self, machine: &Machine) -> (HeapMark, usize, u64) {
        let marks = machine.control.marks_at(self.height);
        marks.expect("a barrier stays until it is rolled back or committed")
    }

    /// Takes the names from the variables of the queries since the barrier.
    pub(crate) fn release_names(self, machine: &mut Machine) {
        for (name, _) in machine.roots.named_from(self.roots) {
            machine.names.get_mut().release(name);
            machine.observers.names.release(name);
        }
    }

    /// Undoes all that was done since the barrier, and removes it.
    pub(crate) fn roll_back(self, machine: &mut Machine) {
        let mut cleanups = std::mem::take(&mut machine.due_cleanups);
        cleanups.extend(cleanup::unwind(machine, self.height));
        if self.height < machine.control.height() {
            machine.restore(self.height);
        }
        machine.control.clear_continuation();
        machine.roots.take_from(self.roots);
        for undo in machine
            .undoers
            .drain(self.undoers.min(machine.undoers.len())..)
            .rev()
        {
            undo(&mut machine.world.state);
        }
        clean_up_apart(machine, &cleanups);
    }

    /// Keeps all that was done since the barrier, and removes it.
    pub(crate) fn commit(self, machine: &mut Machine, remember_variables: bool) {
        let cleanups = cleanup::copy_above(machine, self.height);
        machine.cut(self.height);
        clean_up_apart(machine, &cleanups);
        machine.control.clear_continuation();
        if machine.control.height() == 0 {
            machine.undoers.clear();
        }
        self.settle_roots(machine, remember_variables);
    }

    /// Whether nothing beneath the barrier could undo what is committed.
    pub(crate) fn is_outermost(self) -> bool {
        self.height == 0
    }

    /// Drops the roots of the queries since the barrier, except for the variables that are to be remembered.
    pub(crate) fn settle_roots(self, machine: &mut Machine, remember_variables: bool) {
        if !remember_variables {
            self.release_names(machine);
        }
        for (name, word) in machine.roots.take_from(self.roots) {
            if remember_variables {
                machine.roots.add(Some(name), word);
            }
        }
    }
}

/// The extra steps that cleanup goals get once their query is over, even if a limit ended it.
const CLEANUP_STEPS: u64 = 100_000;
/// The time that cleanup goals get once their query is over, even if a limit ended it.
const CLEANUP_TIME: Duration = Duration::from_millis(250);

/// Runs cleanup goals for their effects, as a query of their own.
fn clean_up_apart(machine: &mut Machine, cleanups: &[Packed]) {
    if cleanups.is_empty() || machine.is_cleaning_up {
        return;
    }
    let (limits, deadline) = (machine.budget.limits, machine.world.context.deadline);
    machine.budget.limits.steps = limits.steps.map(|steps| {
        steps
            .max(machine.budget.steps())
            .saturating_add(CLEANUP_STEPS)
    });
    machine.world.context.deadline = deadline.map(|time| time.max(Instant::now() + CLEANUP_TIME));
    let barrier = Barrier::push(machine);
    let mut query = Query::above(barrier, machine, Word::atom(atom::TRUE), Word::NIL);
    cleanup::push_quietly(machine, cleanups);
    // One level is enough: a cleanup that is stopped gets no grace for its own.
    machine.is_cleaning_up = true;
    if let Ok(true) = query.next_solution(machine) {
        barrier.roll_back(machine);
    }
    machine.is_cleaning_up = false;
    // The query's own outcome has been decided, and a later flush reports a stream that stays unwritable.
    machine.world.streams.flush(&machine.world.context).ok();
    (machine.budget.limits, machine.world.context.deadline) = (limits, deadline);
}

pub(crate) struct Query {
    pub(crate) barrier: Barrier,
    /// The position among the roots of the term that solutions are instances of.
    template: usize,
    has_started: bool,
    bags: Word,
    /// Whether `halt(0)` leaves the query open, for the host to commit.
    pub(crate) survives_halt: bool,
}

impl Query {
    /// Opens a query above a new barrier. A named variable is the root of that name, or else a new variable that is
    /// added to the roots.
    pub(crate) fn open(machine: &mut Machine, goal: &Term, template: &Term) -> Query {
        let barrier = Barrier::push(machine);
        let (names, traced, roots) = (
            machine.names.get_mut(),
            &mut machine.observers.names,
            &mut machine.roots,
        );
        let mut variables: HashMap<Var, Word> = roots.named().collect();
        let [goal, template] = [goal, template].map(|term| {
            machine.heap.import(term, |heap, name| {
                *variables.entry(name).or_insert_with(|| match name.0 {
                    VarIdentity::Named(_) => {
                        let variable = heap.new_var();
                        names.give(variable, name);
                        traced.give(variable, name);
                        roots.add(Some(name), variable);
                        variable
                    }
                    _ => names.variable(name).unwrap_or_else(|| heap.new_var()),
                })
            })
        });
        Query::above(barrier, machine, goal, template)
    }

    pub(crate) fn above(
        barrier: Barrier,
        machine: &mut Machine,
        goal: Word,
        template: Word,
    ) -> Query {
        machine.control.push(Frame::Solved, &[]);
        machine
            .control
            .push(Frame::Goal, &[goal, Word::atom(atom::USER), Word::NIL]);
        Query {
            barrier,
            template: machine.roots.add(None, template),
            has_started: false,
            bags: machine.bags.count(),
            survives_halt: false,
        }
    }

    /// Has the views updated before the goal of a query that has just been opened.
    pub(crate) fn update_views_first(&self, machine: &mut Machine) {
        machine.control.push(Frame::Outside, &[]);
    }

    pub(crate) fn template(&self, machine: &Machine) -> Word {
        machine.roots.at(self.template)
    }

    /// Makes the next run continue from where the machine was suspended, instead of backtracking.
    pub(crate) fn go_on_next_time(&mut self) {
        self.has_started = false;
    }

    /// Whether backtracking into the query could find anything but its barrier.
    pub(crate) fn has_alternatives(&self, machine: &Machine) -> bool {
        !self.has_started || machine.control.height() > self.barrier.height + 1
    }

    /// Runs the query to its next solution, and returns whether there is one. If not, the query has been rolled back
    /// and is over.
    pub(crate) fn next_solution(&mut self, machine: &mut Machine) -> Result<bool, Stopped> {
        if std::mem::replace(&mut self.has_started, true) {
            machine.control.clear_continuation();
            machine.control.push(Frame::Disabled, &[]);
        }
        machine.control.set_barrier(self.barrier.height);
        let mut program = machine.program.clone();
        let outcome: Result<bool, Stopped> = registers::lend(|regs| {
            loop {
                match drive(machine, &program, regs) {
                    Ok(true) if !machine.runs(&program.0) => {}
                    Ok(solved) => return Ok(solved),
                    Err(error) => exceptions::throw(machine, &program.0, error, regs)?,
                }
                if !machine.runs(&program.0) {
                    program = machine.program.clone();
                }
            }
        });
        if machine.observers.is_listening() && matches!(outcome, Ok(true)) {
            take_stock(machine, Occasion::Outcome);
        }
        let outcome = outcome
            .and_then(|solved| Ok(machine.observers.report_outcome(solved).map(|()| solved)?));
        if outcome
            .as_ref()
            .is_err_and(|stopped| matches!(*stopped.exception.0, Raised::Halt(_)))
        {
            machine.control.take_cleanups(self.barrier.height);
        }
        if !matches!(outcome, Ok(true)) {
            machine.bags.close(self.bags);
            let has_halted = |it: &Stopped| matches!(*it.exception.0, Raised::Halt(0));
            if !(self.survives_halt && outcome.as_ref().is_err_and(has_halted)) {
                self.barrier.roll_back(machine);
            }
        }
        if outcome.is_err() {
            machine.release_spare_memory();
        }
        outcome
    }
}
