//! The sandbox: the engine in which the loader runs goals while it reads. It has the clauses so far and no rules,
//! may look at file names but open nothing, and its output is dropped.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{
    Atom, Engine, Event, EventKind, Exception, Limit, Permission, Place, ProgramBuilder, Term,
};
use hashbrown::HashSet;

use super::request::{Decisions, Request};
use crate::paths;

pub(in crate::load) struct Sandbox {
    pub(in crate::load) engine: Engine,
    pub(in crate::load) exchange: Arc<Mutex<Exchange>>,
    /// How many of the collected directives the sandbox has run or skipped.
    pub(in crate::load) directives: usize,
    /// The names that are reachable from the expansion hooks.
    pub(in crate::load) reach: HashSet<Atom>,
    /// Whether a reachable predicate has changed since the engine's program was made.
    pub(in crate::load) is_outdated: bool,
    pub(in crate::load) unfinished: Vec<Unfinished>,
}

/// A directive that the sandbox could not run as the program will.
pub(in crate::load) struct Unfinished {
    pub(in crate::load) place: Place,
    /// The names that the directive may set. `None` stands for any dynamic predicate.
    pub(in crate::load) sets: HashSet<Option<Atom>>,
    pub(in crate::load) reason: String,
}

/// The seed of every sandbox, so that the same files always give the same program.
const SEED: u64 = 1991;

/// What the loader and the natives of its engine tell each other.
#[derive(Default)]
pub(in crate::load) struct Exchange {
    pub(in crate::load) may_look: bool,
    pub(in crate::load) decisions: Decisions,
    /// The request that stopped the goal, since it was not among the decisions.
    pub(in crate::load) request: Option<Request>,
    /// The first constraint that the goal called.
    pub(in crate::load) constraint: Option<Term>,
    update: Option<ProgramBuilder>,
}

pub(in crate::load) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Sandbox {
    /// A sandbox for this program, or `None` if the program cannot be built.
    pub(in crate::load) fn new(builder: ProgramBuilder) -> Option<Sandbox> {
        let exchange = Arc::default();
        let mut engine = Engine::new(&confined(builder, &exchange).build().ok()?);
        let shared = Arc::clone(&exchange);
        engine.set_seed(SEED).observe(move |event: &Event| {
            if let EventKind::Added(added) = &event.kind {
                lock(&shared)
                    .constraint
                    .get_or_insert_with(|| added.term.clone());
            }
        });
        Some(Sandbox {
            engine,
            exchange,
            directives: 0,
            reach: HashSet::new(),
            is_outdated: false,
            unfinished: Vec::new(),
        })
    }

    /// Switches to a program that has grown, and returns whether that worked. Asserted clauses stay.
    pub(in crate::load) fn update(&mut self, builder: ProgramBuilder) -> bool {
        lock(&self.exchange).update = Some(confined(builder, &self.exchange));
        let is_updated = self.engine.tell(Term::atom("$update")).unwrap_or(false);
        lock(&self.exchange).update = None;
        self.is_outdated = !is_updated;
        is_updated
    }
}

fn confined(mut builder: ProgramBuilder, exchange: &Arc<Mutex<Exchange>>) -> ProgramBuilder {
    let shared = exchange.clone();
    paths::register(&mut builder, move |call, path| {
        match lock(&shared).may_look {
            true => Ok(()),
            false => call.require(Permission::Files, path),
        }
    });
    builder.native("exists_file", 1, |call| {
        let path = call.arg(0)?;
        call.then(&Term::compound(
            "$file_system",
            [Term::atom("kind"), path, Term::atom("file")],
        ));
        Ok(true)
    });
    let shared = exchange.clone();
    builder.native("$update", 0, move |call| {
        let update = lock(&shared).update.take();
        Ok(update.is_some_and(|builder| builder.extend(call, &Term::atom("true")).is_ok()))
    });
    let shared = exchange.clone();
    builder.native("$load", 4, move |call| {
        let (request, mut exchange) = (Request::of(call)?, lock(&shared));
        exchange.decisions.on(&request).unwrap_or_else(|| {
            exchange.request = Some(request);
            // No `catch/3` sees a limit.
            Err(Exception::from(Limit::Steps))
        })
    });
    builder
}
