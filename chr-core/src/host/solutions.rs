//! A goal's solutions, computed on a machine of their own.

use std::mem;

use crate::machine::{Machine, Query};
use crate::{Call, Exception, Program, Reservation, Term};

/// The deepest nesting of [`Solutions`] within each other. Each level takes room on the Rust stack.
const MAX_NESTING: usize = 32;

/// The solutions of a goal, computed one at a time and untouched by the backtracking of the query.
///
/// The goal has a store and variables of its own. It shares the engine's database, streams and limits.
pub struct Solutions {
    machine: Box<Machine>,
    /// The open query, or `None` once there are no more solutions.
    query: Option<Query>,
    /// The reservation for the memory that the goal's machine holds while it waits.
    held: Option<Reservation>,
    /// A token that keeps the dynamic clauses that the goal is running from being freed.
    has_frames: Option<std::sync::Arc<()>>,
}

impl Solutions {
    pub(super) fn new(program: &Program, template: &Term, goal: &Term) -> Solutions {
        let mut machine = Box::new(Machine::new(program));
        let query = Some(Query::open(&mut machine, goal, template));
        Solutions {
            machine,
            query,
            held: None,
            has_frames: None,
        }
    }

    /// The template in the next solution, if there is one.
    pub fn next(&mut self, call: &mut Call<'_>) -> Result<Option<Term>, Exception> {
        let Some(mut query) = self.query.take() else {
            return Ok(None);
        };
        let (outer, inner) = (&mut *call.machine, &mut *self.machine);
        if outer.nesting == MAX_NESTING {
            return Err(Exception::error(Term::compound(
                "resource_error",
                ["nested_goal_sources"],
            )));
        }
        inner.nesting = outer.nesting + 1;
        self.has_frames = Some(outer.world.database.side_machines.clone());
        inner.budget.take_over(&outer.budget);
        // The machine that waits is counted in the account that both share.
        self.held = Some(outer.world.account.reserve(outer.own_bytes()));
        mem::swap(&mut outer.world, &mut inner.world);
        inner.heap.occurs_check = outer.heap.occurs_check;
        let found = query.next_solution(inner);
        outer.heap.occurs_check = inner.heap.occurs_check;
        let solution = found
            .map_err(|stopped| stopped.exception)
            .and_then(|found| {
                let (room, mut names) = (inner.world.context.room, inner.names.borrow_mut());
                let export = || {
                    inner
                        .heap
                        .export(query.template(inner), room, |cell| names.of(cell))
                };
                Ok(found.then(export).transpose()?)
            });
        mem::swap(&mut outer.world, &mut inner.world);
        outer.budget.take_over(&inner.budget);
        inner.release_spare_memory();
        self.held = Some(outer.world.account.reserve(inner.own_bytes()));

        self.query = matches!(solution, Ok(Some(_))).then_some(query);
        self.has_frames.take_if(|_| self.query.is_none());
        solution
    }
}

impl Call<'_> {
    /// Prepares to compute copies of `template`, one for each solution of `goal`, apart from the query.
    pub fn solutions(&mut self, template: &Term, goal: &Term) -> Solutions {
        Solutions::new(&self.machine.program, template, goal)
    }
}
