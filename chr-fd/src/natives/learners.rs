//! The learner's turns, for `learning.pl`, which describes each predicate.

use chr_core::{Atom, Call, Cell, Exception, ProgramBuilder, Reservation, Term};

use super::calling::with_kernel;
use super::recording::{self, Running};
use super::routes::{count, route_at};
use crate::kernel::LIMIT;
use crate::pruning::{Learner, Learning, Request, Route, Snapshot};

/// The most learners that a query keeps. A search that has been cut off does not say so, and its learner waits here to
/// be pushed out. One that loses its learner too early makes another.
const MOST_LEARNERS: usize = 4;
/// A learner may take this part of the memory that is left, and no more than `MOST_BYTES`.
const ROOM_DIVISOR: usize = 2 * MOST_LEARNERS;
const MOST_BYTES: usize = 256 << 20;
/// Making a learner may take this part of the steps that the search has taken. If that is too little, the search goes on
/// for `PATIENCE` times as long before it tries again.
const MAKING_DIVISOR: u64 = 8;
const PATIENCE: u64 = 3;

struct Kept {
    id: i64,
    /// The number of choice points when its search began.
    choices: usize,
    learner: Box<Learner>,
    memory: Option<Reservation>,
}

#[derive(Default)]
struct Learners(Vec<Kept>);

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$fd_learn", 4, learn);
    builder.native("$fd_witnessed", 3, |call| {
        let (route, [variable, wanted]) = (route_at(call, 0)?, [1, 2].map(|it| call.cell(it)));
        let cells = call.cells();
        let (id, serial) = (
            route.id(&cells),
            variable.is_variable().then(|| cells.serial(variable)),
        );
        let kept = call
            .query_state::<Learners>()
            .0
            .iter()
            .find(|it| it.id == id);
        let value = kept
            .zip(serial)
            .and_then(|(kept, serial)| kept.learner.witnessed(serial));
        Ok(value.is_some_and(|it| call.cells().unify(wanted, Cell::int(it))))
    });
    builder.native("$fd_forget", 1, |call| {
        let id = route_at(call, 0)?.id(&call.cells());
        call.query_state::<Learners>().0.retain(|it| it.id != id);
        Ok(true)
    });
}

fn learn(call: &mut Call) -> Result<bool, Exception> {
    let route = route_at(call, 0)?;
    let Some(mut kept) = learner_in_turn(call, route) else {
        return answer(call, "rest");
    };
    let learner = &mut kept.learner;
    // An exception may have ended another learner's turn in the middle of a revision.
    let Running {
        learner: id,
        recording,
    } = std::mem::take(call.query_state());
    if let Some(recording) = recording.filter(|_| id == kept.id) {
        learner.conclude(&recording);
    }
    let (best, cells) = (call.cell(1).as_int(), &mut call.cells());
    if let Some(best) = best.filter(|it| it.abs() <= LIMIT) {
        learner.beat(best * route.signs(cells)[0]);
    }
    let mut request = learner.advance(route, cells);
    if let Some(bound) = learner.bound() {
        route.raise_bound(cells, bound);
    }
    count(call, |it| it.add(learner.take_counts()));
    if let Some(nogood) = learner.wrong_reason() {
        let message =
            format!("the solver gave a reason that does not follow from its constraint: {nogood}");
        return Err(Exception::throw(Term::compound(
            "error",
            [Term::atom("system_error"), Term::fresh_var()],
        ))
        .with_message(message));
    }
    if !matches!(request, Request::Revise(..) | Request::Check(_)) {
        kept.memory = None;
        kept.memory = call.reserve_memory(kept.learner.bytes()).ok();
        if kept.memory.is_none() && !route.is_suspended(&call.cells()) {
            request = Request::Abandon;
        }
    }
    call.query_state::<Running>().learner = kept.id;
    if !matches!(request, Request::Abandon) {
        call.query_state::<Learners>().0.push(kept);
    }
    match request {
        Request::Resume => answer(call, "resume"),
        Request::Rest => answer(call, "rest"),
        Request::Restart => answer(call, "restart"),
        Request::Abandon => {
            route.postpone_for_good(&mut call.cells());
            answer(call, "rest")
        }
        Request::Check(claim) => Ok(with_kernel(call, |kernel| {
            kernel.isolate();
            Ok(())
        })? && call.unify(3, claim)?),
        Request::Revise(term, recording) => {
            let holds = call.unify(3, term)?;
            let request = call.cell(3);
            let variables = holds.then(|| call.cells().arg(request, 1));
            variables.map_or(Ok(false), |it| recording::begin(call, it, recording))
        }
    }
}

fn answer(call: &mut Call, name: &str) -> Result<bool, Exception> {
    let wanted = call.cell(3);
    Ok(call.cells().unify(wanted, Cell::atom(Atom::new(name))))
}

/// Takes a search's learner out of the query's, or makes it, and begins its turn unless that is under way.
fn learner_in_turn(call: &mut Call, route: Route) -> Option<Kept> {
    let id = route.id(&call.cells());
    let learners = &mut call.query_state::<Learners>().0;
    let kept = learners
        .iter()
        .position(|it| it.id == id)
        .map(|it| learners.remove(it));
    if kept.as_ref().is_some_and(|it| it.learner.is_in_turn()) {
        return kept;
    }
    // The searches that are still open around this one began under the fewest choice points.
    if learners.len() >= MOST_LEARNERS
        && let Some(innermost) = (0..learners.len()).max_by_key(|&it| learners[it].choices)
    {
        learners.remove(innermost);
    }
    let searched = route.stop_clock(&mut call.cells());
    let mut kept = kept.or_else(|| new_learner(call, route, searched))?;
    let may_restart = call.cell(2) != Cell::atom(Atom::new("none"));
    (kept.learner).begin_turn(route, &mut call.cells(), searched, may_restart);
    Some(kept)
}

fn new_learner(call: &mut Call, route: Route, searched: u64) -> Option<Kept> {
    let cells = &mut call.cells();
    let is_eager = route.learning(cells) >= Learning::Eager;
    let step_limit = if is_eager {
        u64::MAX
    } else {
        searched / MAKING_DIVISOR
    };
    let (id, room) = (route.id(cells), MOST_BYTES.min(cells.room() / ROOM_DIVISOR));
    route.set_quantum(cells, PATIENCE * searched);
    let (snapshot, program) = (
        Snapshot::take(call, route, step_limit)?,
        call.program().clone(),
    );
    Some(Kept {
        id,
        choices: route.choices(&call.cells()),
        learner: Box::new(Learner::new(
            &snapshot,
            &program,
            route,
            &mut call.cells(),
            step_limit,
            room,
        )?),
        memory: None,
    })
}
