//! The engine in which the loader runs goals while it reads. It has the clauses so far and no rules, may look at
//! file names but open nothing, and its output is dropped.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{
    Atom, Engine, Event, EventKind, Exception, Limit, Permission, Place, ProgramBuilder, Term,
};
use hashbrown::HashSet;

use super::request::{Decisions, Request};
use crate::paths;

pub(super) struct Trial {
    pub(super) engine: Engine,
    pub(super) exchange: Arc<Mutex<Exchange>>,
    /// How many of the collected directives it has passed.
    pub(super) directives: usize,
    /// The names that the expansion hooks may come to call.
    pub(super) reach: HashSet<Atom>,
    /// Whether one of those has changed since the engine's program was made.
    pub(super) is_outdated: bool,
    pub(super) unfinished: Vec<Unfinished>,
}

/// A directive that the trial could not run as the program will.
pub(super) struct Unfinished {
    pub(super) place: Place,
    /// The names that it may set. `None` stands for any dynamic predicate.
    pub(super) sets: HashSet<Option<Atom>>,
    pub(super) reason: String,
}

/// The seed of every trial, so that the same files always give the same program.
const SEED: u64 = 1991;

/// What the loader and the natives of its engine tell each other.
#[derive(Default)]
pub(super) struct Exchange {
    pub(super) may_look: bool,
    pub(super) decisions: Decisions,
    /// The request that stopped the goal, since it was not among the decisions.
    pub(super) request: Option<Request>,
    /// The first constraint that the goal called.
    pub(super) constraint: Option<Term>,
    update: Option<ProgramBuilder>,
}

pub(super) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Trial {
    /// `None` if the program cannot be built.
    pub(super) fn new(builder: ProgramBuilder) -> Option<Trial> {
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
        Some(Trial {
            engine,
            exchange,
            directives: 0,
            reach: HashSet::new(),
            is_outdated: false,
            unfinished: Vec::new(),
        })
    }

    /// Gives it a program that has grown. What has been asserted stays.
    pub(super) fn update(&mut self, builder: ProgramBuilder) -> bool {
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
