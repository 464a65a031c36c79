//! Prolog's engines: goals that run as coroutines, each with a store and global variables of its own.
//!
//! `lib/on_demand/engines.pl` builds the predicates on these natives. A handle is an atom.

use std::mem;

use hashbrown::HashMap;

use crate::machine::{Barrier, Globals, Machine, Query};
use crate::term::packed::Packed;
use crate::term::word::Word;
use crate::{Atom, Call, Exception, ProgramBuilder, Reservation, Solutions, Term};

#[derive(Default)]
pub(super) struct Engines {
    by_handle: HashMap<Atom, Coroutine>,
    /// How many engines have been created.
    created: usize,
    /// The engines that are running, innermost last.
    running: Vec<Atom>,
}

struct Coroutine {
    /// The engine's position in the order of creation.
    number: usize,
    /// The engine's goal and global variables, or `None` while it runs.
    suspended: Option<(Solutions, Globals)>,
    /// Whether the goal has failed or raised an error.
    is_over: bool,
    /// The term that waits for `engine_fetch/1`.
    posted: Option<(Packed, Reservation)>,
    /// Whether a directive created the engine, as it will at each start.
    is_given: bool,
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder
        .native("$engine_create", 2, create)
        .native("$engine_next", 2, next)
        .native("$engine_destroy", 1, destroy)
        .native("$engine_post", 2, post)
        .native("$engine_fetch", 2, fetch);
    builder.obstacle_to_saving(|call| {
        let engines = call.state::<Engines>().by_handle.iter();
        let running = engines.filter(|(_, it)| !it.is_given && !it.is_over);
        let (handle, _) = running.min_by_key(|(_, it)| it.number)?;
        Some(format!("the running engine {handle}"))
    });
    // The machine stops at the next `'$switch'`.
    builder.native("$engine_yield", 1, |call| {
        call.machine.yielded = Some(call.machine.heap.pack_with_attributes(call.args[0]));
        Ok(true)
    });
    builder.native("$engine_self", 1, |call| {
        let innermost = call.state::<Engines>().running.last().copied();
        Ok(innermost.is_some_and(|handle| call.unify_word(0, Word::atom(handle))))
    });
    builder.native("$is_engine", 1, |call| {
        let handle = call.word(0).as_atom();
        Ok(handle.is_some_and(|it| call.state::<Engines>().by_handle.contains_key(&it)))
    });
    builder.native("$engines", 1, |call| {
        let engines = call.state::<Engines>().by_handle.iter();
        let mut all: Vec<_> = engines.map(|(&handle, it)| (it.number, handle)).collect();
        all.sort_unstable_by_key(|it| it.0);
        call.unify(0, Term::list(all.into_iter().map(|it| Term::Atom(it.1))))
    });
}

/// The engine that the first argument names, with its handle.
fn engine<'c>(call: &'c mut Call<'_>) -> Result<(Atom, &'c mut Coroutine), Exception> {
    let handle = call
        .atom_at(0)
        .map_err(|_| call.expected("engine", call.word(0)))?;
    let found = call.state::<Engines>().by_handle.get_mut(&handle);
    let found = found.ok_or_else(|| Exception::existence_error("engine", handle.into()))?;
    Ok((handle, found))
}

/// `'$engine_create'(Template-Goal, ?Handle)`. A handle that is given is an alias.
fn create(call: &mut Call<'_>) -> Result<bool, Exception> {
    let alias = call.word(1).as_atom().map(Atom::kept);
    let engines = call.state::<Engines>();
    engines.created += 1;
    let number = engines.created;
    let handle = alias.unwrap_or_else(|| Atom::new(&format!("<engine>({number})")));
    if engines.by_handle.contains_key(&handle) {
        return Err(Exception::permission_error(
            "create",
            "engine",
            handle.into(),
        ));
    }
    let pair = call.machine.heap.pack_with_attributes(call.args[0]);
    let mut machine = Box::new(Machine::new(&call.machine.program));
    let barrier = Barrier::push(&mut machine);
    let pair = machine.heap.unpack(&pair);
    let &[template, goal] = machine.heap.args(pair) else {
        return Err(call.expected("pair", call.word(0)));
    };
    let query = Query::above(barrier, &mut machine, goal, template);
    let held = call.reserve_memory(machine.own_bytes() + size_of::<Machine>())?;
    let coroutine = Coroutine {
        number,
        suspended: Some((
            Solutions::of(machine, query, Some(held)),
            Globals::default(),
        )),
        is_over: false,
        posted: None,
        is_given: call.machine.world.database.giver.is_some(),
    };
    if call.machine.world.undo.is_some() {
        call.on_query_undone(move |engines: &mut Engines| _ = engines.by_handle.remove(&handle));
    }
    call.state::<Engines>().by_handle.insert(handle, coroutine);
    Ok(call.unify_word(1, Word::atom(handle)))
}

/// Runs `step` in the engine that the first argument names. Returns `None` if the engine's goal was over already.
fn resume<T>(
    call: &mut Call<'_>,
    action: &str,
    step: impl FnOnce(&mut Machine, &mut Query) -> Result<Option<T>, Exception>,
) -> Result<Option<T>, Exception> {
    let (handle, coroutine) = engine(call)?;
    let running = || Exception::permission_error(action, "engine", handle.into());
    let (mut solutions, mut globals) = coroutine.suspended.take().ok_or_else(running)?;
    call.state::<Engines>().running.push(handle);
    // The caller may have loaded files since the engine last ran.
    let program = call.machine.program.clone();
    let outcome = solutions.run(call, |machine, query| {
        machine.adopt(&program);
        mem::swap(&mut machine.world.globals, &mut globals);
        let outcome = step(machine, query);
        if !matches!(outcome, Ok(Some(_))) {
            machine.delete_lasting_globals();
        }
        mem::swap(&mut machine.world.globals, &mut globals);
        outcome
    });
    let engines = call.state::<Engines>();
    engines.running.pop();
    if let Some(coroutine) = engines.by_handle.get_mut(&handle) {
        coroutine.is_over = !matches!(outcome, Ok(Some(_)));
        coroutine.suspended = Some((solutions, globals));
    }
    outcome
}

/// `'$engine_next'(Handle, -Term)` gives the next solution, or the next term that the engine yields.
fn next(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (handle, coroutine) = engine(call)?;
    if coroutine.is_over {
        let error = Exception::existence_error("engine", handle.into());
        return Err(error.with_message("its goal is over"));
    }
    let answer = resume(call, "resume", |machine, query| {
        if !query.next_solution(machine).map_err(|it| it.exception)? {
            return Ok(None);
        }
        let yielded = machine.yielded.take().inspect(|_| query.go_on_next_time());
        let solution = || machine.heap.pack_with_attributes(query.template(machine));
        Ok(Some(yielded.unwrap_or_else(solution)))
    })?;
    let Some(answer) = answer else {
        return Ok(false);
    };
    let answer = call.machine.unpack(&answer)?;
    Ok(call.unify_word(1, answer))
}

/// Ends an engine, and runs the cleanup goals that it has pending.
fn destroy(call: &mut Call<'_>) -> Result<bool, Exception> {
    let handle = engine(call)?.0;
    resume::<()>(call, "destroy", |machine, query| {
        query.barrier.roll_back(machine);
        Ok(None)
    })?;
    call.state::<Engines>().by_handle.remove(&handle);
    Ok(true)
}

fn post(call: &mut Call<'_>) -> Result<bool, Exception> {
    let term = call.machine.heap.pack_with_attributes(call.args[1]);
    let held = call.reserve_memory(term.bytes())?;
    let (handle, coroutine) = engine(call)?;
    if coroutine.posted.is_some() {
        let refusal = Exception::permission_error("post_to", "engine", handle.into());
        return Err(refusal.with_message("the last term has not been fetched"));
    }
    coroutine.posted = Some((term, held));
    Ok(true)
}

/// `'$engine_fetch'(Handle, -Term)` fails if nothing has been posted.
fn fetch(call: &mut Call<'_>) -> Result<bool, Exception> {
    let Some((term, _)) = engine(call)?.1.posted.take() else {
        return Ok(false);
    };
    let term = call.machine.unpack(&term)?;
    Ok(call.unify_word(1, term))
}
