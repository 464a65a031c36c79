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
    /// The goal's machine and its open query, or `None` once there are no more solutions.
    open: Option<(Box<Machine>, Query)>,
    /// The reservation for the memory that the goal's machine holds while it waits.
    held: Option<Reservation>,
    /// A token that keeps the dynamic clauses that the goal is running from being freed.
    has_frames: Option<std::sync::Arc<()>>,
}

impl Solutions {
    pub(super) fn new(program: &Program, template: &Term, goal: &Term) -> Solutions {
        let mut machine = Box::new(Machine::new(program));
        let query = Query::open(&mut machine, goal, template);
        Solutions::of(machine, query, None)
    }

    pub(crate) fn of(machine: Box<Machine>, query: Query, held: Option<Reservation>) -> Solutions {
        Solutions {
            open: Some((machine, query)),
            held,
            has_frames: None,
        }
    }

    /// The template in the next solution, if there is one.
    pub fn next(&mut self, call: &mut Call<'_>) -> Result<Option<Term>, Exception> {
        self.run(call, |machine, query| {
            let found = query.next_solution(machine).map_err(|it| it.exception)?;
            let (room, mut names) = (machine.world.context.room, machine.names.borrow_mut());
            let template = || query.template(machine);
            let export = || machine.heap.export(template(), room, |cell| names.of(cell));
            Ok(found.then(export).transpose()?)
        })
    }

    /// Lends the caller's world and budget to the goal's machine for a `step`. The goal is over unless the step gives
    /// a value.
    pub(crate) fn run<T>(
        &mut self,
        call: &mut Call<'_>,
        step: impl FnOnce(&mut Machine, &mut Query) -> Result<Option<T>, Exception>,
    ) -> Result<Option<T>, Exception> {
        let Some((mut machine, mut query)) = self.open.take() else {
            return Ok(None);
        };
        let (outer, inner) = (&mut *call.machine, &mut *machine);
        self.has_frames = Some(outer.world.database.side_machines.clone());
        self.held = None;
        let outcome = lend(outer, inner, |inner| step(inner, &mut query));
        if matches!(outcome, Ok(Some(_))) {
            inner.release_spare_memory();
            self.held = Some(outer.world.account.reserve(inner.own_bytes()));
            self.open = Some((machine, query));
        } else {
            (self.held, self.has_frames) = (None, None);
        }
        outcome
    }
}

/// Lends the world and the budget of one machine to another for a `step`.
pub(crate) fn lend<T>(
    outer: &mut Machine,
    inner: &mut Machine,
    step: impl FnOnce(&mut Machine) -> Result<T, Exception>,
) -> Result<T, Exception> {
    if outer.nesting == MAX_NESTING {
        return Err(Exception::error(Term::compound(
            "resource_error",
            ["nested_goal_sources"],
        )));
    }
    inner.nesting = outer.nesting + 1;
    inner.budget.take_over(&outer.budget);
    // The machine that waits is counted in the account that both share.
    let _waiting = outer.world.account.reserve(outer.own_bytes());
    mem::swap(&mut outer.world, &mut inner.world);
    inner.heap.occurs_check = outer.heap.occurs_check;
    let outcome = step(inner);
    outer.heap.occurs_check = inner.heap.occurs_check;
    mem::swap(&mut outer.world, &mut inner.world);
    outer.budget.take_over(&inner.budget);
    outcome
}

impl Call<'_> {
    /// Prepares to compute copies of `template`, one for each solution of `goal`, apart from the query.
    pub fn solutions(&mut self, template: &Term, goal: &Term) -> Solutions {
        Solutions::new(&self.machine.program, template, goal)
    }
}
