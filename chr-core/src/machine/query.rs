//! Queries: opening one above a barrier, running it, and keeping or undoing what it did.

use hashbrown::HashMap;

use super::{Machine, Stopped, registers};
use crate::compile::system::Frame;
use crate::term::VarIdentity;
use crate::term::atom;
use crate::term::word::Word;
use crate::{Term, Var};

/// A choice point that the host made, and so a state that it can go back to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Barrier {
    height: usize,
    roots: usize,
    undoers: usize,
}

pub(crate) struct Query {
    pub(crate) barrier: Barrier,
    /// The position in `roots` of the term that solutions are instances of.
    template: usize,
    has_started: bool,
    bags: usize,
}

impl Machine {
    pub(crate) fn push_barrier(&mut self) -> Barrier {
        let barrier = Barrier {
            height: self.choices.len(),
            roots: self.roots.len(),
            undoers: self.undoers.len(),
        };
        self.frame = 0;
        self.push(Frame::Barrier, &[]);
        self.make_choice();
        barrier
    }

    /// Undoes all that was done since the barrier, and removes it.
    pub(crate) fn roll_back(&mut self, barrier: Barrier) {
        if barrier.height < self.choices.len() {
            self.restore(barrier.height);
        }
        self.roots.truncate(barrier.roots);
        for undo in self
            .undoers
            .drain(barrier.undoers.min(self.undoers.len())..)
            .rev()
        {
            undo(&mut self.world.state);
        }
        self.frame = 0;
    }

    /// Keeps all that was done since the barrier, and removes it.
    pub(crate) fn commit(&mut self, barrier: Barrier, remember_variables: bool) {
        self.cut(barrier.height);
        if self.choices.is_empty() {
            self.undoers.clear();
        }
        self.frame = 0;
        for (name, word) in self.roots.split_off(barrier.roots.min(self.roots.len())) {
            match name {
                Some(_) if remember_variables => self.roots.push((name, word)),
                Some(name) => [self.names.get_mut(), &mut self.observers.names]
                    .into_iter()
                    .for_each(|it| it.release(name)),
                None => {}
            }
        }
    }

    /// A named variable is the one that `roots` has under that name, or else a new one that is added there.
    pub(crate) fn open_query(&mut self, goal: &Term, template: &Term) -> Query {
        let barrier = self.push_barrier();
        let (names, traced, roots) = (
            self.names.get_mut(),
            &mut self.observers.names,
            &mut self.roots,
        );
        let mut variables: HashMap<Var, Word> = roots
            .iter()
            .filter_map(|&(name, word)| Some((name?, word)))
            .collect();
        let [goal, template] = [goal, template].map(|term| {
            self.heap.import(term, |heap, name| {
                *variables.entry(name).or_insert_with(|| match name.0 {
                    VarIdentity::Named(_) => {
                        let variable = heap.new_var();
                        names.give(variable, name);
                        traced.give(variable, name);
                        roots.push((Some(name), variable));
                        variable
                    }
                    _ => names.variable(name).unwrap_or_else(|| heap.new_var()),
                })
            })
        });
        self.start_query(barrier, goal, template)
    }

    pub(crate) fn start_query(&mut self, barrier: Barrier, goal: Word, template: Word) -> Query {
        self.roots.push((None, template));
        self.push(Frame::Solved, &[]);
        self.push(Frame::Goal, &[goal, Word::atom(atom::USER), Word::NIL]);
        Query {
            barrier,
            template: self.roots.len() - 1,
            has_started: false,
            bags: self.bags.len(),
        }
    }

    pub(crate) fn template(&self, query: &Query) -> Word {
        self.roots[query.template].1
    }

    /// Whether backtracking into the query could find anything but its barrier.
    pub(crate) fn has_alternatives(&self, query: &Query) -> bool {
        !query.has_started || self.choices.len() > query.barrier.height + 1
    }

    /// Unless there is one, the query has been rolled back and is over.
    pub(crate) fn next_solution(&mut self, query: &mut Query) -> Result<bool, Stopped> {
        if std::mem::replace(&mut query.has_started, true) {
            self.frame = 0;
            self.push(Frame::Disabled, &[]);
        }
        self.budget.barrier = query.barrier.height;
        let program = self.program.clone();
        let outcome: Result<bool, Stopped> = registers::lend(|regs| {
            loop {
                match self.execute(&program.0, regs) {
                    Ok(solved) => return Ok(solved),
                    Err(fault) => self.throw(&program.0, fault, regs)?,
                }
            }
        });
        let outcome =
            outcome.and_then(|solved| Ok(self.report_outcome(solved).map(|()| solved)?));
        if !matches!(outcome, Ok(true)) {
            self.take_bags(query.bags);
            self.roll_back(query.barrier);
        }
        if outcome.is_err() {
            self.release_spare_memory();
        }
        outcome
    }

    /// Gives back what a query allocated and no longer uses, so that it does not count against the next.
    pub(crate) fn release_spare_memory(&mut self) {
        fn shrink<T>(items: &mut Vec<T>) {
            // Leaving some slack keeps the cost of growing again in proportion.
            if items.capacity() > 4 * items.len() + (1 << 12) {
                items.shrink_to(2 * items.len());
            }
        }
        self.stack.truncate(self.frame.max(self.protected));
        shrink(&mut self.stack);
        shrink(&mut self.choices);
        shrink(&mut self.heap.cells);
        shrink(&mut self.heap.trail);
    }
}
