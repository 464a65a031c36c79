//! Queries: opening one above a barrier, running it, and keeping or undoing what it did.

use hashbrown::HashMap;

use super::exceptions::{self, Stopped};
use super::state::Machine;
use super::{registers, run};
use crate::code::frames::Frame;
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

    /// Undoes all that was done since the barrier, and removes it.
    pub(crate) fn roll_back(self, machine: &mut Machine) {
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
    }

    /// Keeps all that was done since the barrier, and removes it.
    pub(crate) fn commit(self, machine: &mut Machine, remember_variables: bool) {
        machine.cut(self.height);
        machine.control.clear_continuation();
        if machine.control.height() == 0 {
            machine.undoers.clear();
        }
        for (name, word) in machine.roots.take_from(self.roots) {
            if remember_variables {
                machine.roots.add(Some(name), word);
            } else {
                machine.names.get_mut().release(name);
                machine.observers.names.release(name);
            }
        }
    }
}

pub(crate) struct Query {
    pub(crate) barrier: Barrier,
    /// The position among the roots of the term that solutions are instances of.
    template: usize,
    has_started: bool,
    bags: Word,
}

impl Query {
    /// A named variable is the one that the roots have under that name, or else a new one that is added there.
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
        }
    }

    pub(crate) fn template(&self, machine: &Machine) -> Word {
        machine.roots.at(self.template)
    }

    /// Whether backtracking into the query could find anything but its barrier.
    pub(crate) fn has_alternatives(&self, machine: &Machine) -> bool {
        !self.has_started || machine.control.height() > self.barrier.height + 1
    }

    /// Unless there is one, the query has been rolled back and is over.
    pub(crate) fn next_solution(&mut self, machine: &mut Machine) -> Result<bool, Stopped> {
        if std::mem::replace(&mut self.has_started, true) {
            machine.control.clear_continuation();
            machine.control.push(Frame::Disabled, &[]);
        }
        machine.control.set_barrier(self.barrier.height);
        let program = machine.program.clone();
        let outcome: Result<bool, Stopped> = registers::lend(|regs| {
            loop {
                match run::execute(machine, &program, regs) {
                    Ok(solved) => return Ok(solved),
                    Err(fault) => exceptions::throw(machine, &program.0, fault, regs)?,
                }
            }
        });
        let outcome = outcome
            .and_then(|solved| Ok(machine.observers.report_outcome(solved).map(|()| solved)?));
        if !matches!(outcome, Ok(true)) {
            machine.bags.close(self.bags);
            self.barrier.roll_back(machine);
        }
        if outcome.is_err() {
            machine.release_spare_memory();
        }
        outcome
    }
}
