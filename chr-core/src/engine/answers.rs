//! The answers to a query.

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Instant;

use hashbrown::HashSet;

use super::export::Exporter;
use super::{Engine, Error};
use crate::machine::{Query, Stopped};
use crate::term::exception::Raised;
use crate::term::word::Word;
use crate::{Atom, Exception, FromTerm, Limit, Term};

/// The values of a query's named variables in one solution.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Answer {
    bindings: Vec<(Atom, Term)>,
    /// The hidden variables whose values there was no room for.
    too_large: Vec<Atom>,
}

impl Answer {
    /// Each named variable with its value, in the order written. An unbound variable has itself as its value, or an
    /// earlier one that it was unified with.
    ///
    /// A value is never cut short. If the memory limit leaves no room for it, the query ends with [`Limit::Memory`],
    /// unless the variable's name starts with `_`: then it is left out here, and [`get`](Self::get) gives that error.
    pub fn bindings(&self) -> &[(Atom, Term)] {
        &self.bindings
    }

    /// The value of a variable, as a Rust value.
    pub fn get<T: FromTerm>(&self, name: &str) -> Result<T, Exception> {
        if self.too_large.iter().any(|variable| *variable == name) {
            return Err(Limit::Memory.into());
        }
        let binding = self.bindings.iter().find(|(variable, _)| *variable == name);
        T::from_term(
            &binding
                .ok_or_else(|| Exception::existence_error("variable", name.into()))?
                .1,
        )
    }
}

/// The solutions of a query, from [`Engine::query`]. Dropping the iterator undoes the query.
#[must_use = "a query runs only as its answers are asked for"]
pub struct Answers<'e> {
    pub(crate) engine: &'e mut Engine,
    /// The open query, or `None` once it is over.
    pub(super) query: Option<Query>,
    names: Vec<Atom>,
    /// Why the query could not begin.
    error: Option<Error>,
    /// When the host was last given control. The host's time does not count against the time limit.
    paused: Instant,
}

impl<'e> Answers<'e> {
    pub(super) fn new(engine: &'e mut Engine, goal: &Term) -> Answers<'e> {
        engine.abandon_query();
        engine.ledger = None;
        let mut seen = HashSet::new();
        let names: Vec<Atom> = goal
            .variables()
            .filter_map(|it| it.name())
            .filter(|&it| seen.insert(it))
            .collect();
        let machine = &mut *engine.machine;
        crate::views::catch_up(machine);
        machine.renew_budget();
        machine.observers.begin();
        let mut query = Query::open(
            machine,
            goal,
            &Term::compound(Atom::NIL, names.iter().map(|&name| Term::var(name))),
        );
        query.survives_halt =
            engine.commits_on_halt && machine.starting.is_none() && machine.world.undo.is_none();
        // A directive is undone, so its views wait until it uses the store. Rules would otherwise react once for each.
        if machine.has_stale_views(&machine.program.0) && machine.starting.is_none() {
            query.update_views_first(machine);
        }
        engine.open = Some(query.barrier);
        Answers {
            engine,
            query: Some(query),
            names,
            error: None,
            paused: Instant::now(),
        }
    }

    pub(super) fn failed(engine: &'e mut Engine, error: Error) -> Answers<'e> {
        Answers {
            engine,
            query: None,
            names: Vec::new(),
            error: Some(error),
            paused: Instant::now(),
        }
    }

    /// The engine, whose store is that of the last answer.
    pub fn engine(&self) -> &Engine {
        self.engine
    }

    /// Whether another answer is possible. If not, `next` would return `None`.
    pub fn may_have_more(&self) -> bool {
        self.query
            .as_ref()
            .is_some_and(|query| query.has_alternatives(&self.engine.machine))
    }

    /// Ends the query, and keeps the store and the bindings of the last answer.
    pub fn commit(self) {
        self.engine.commit_query();
    }

    /// Finds the next solution without copying out its values. Returns whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool, Error> {
        let Some(mut query) = self.query.take() else {
            return self.error.take().map_or(Ok(false), Err);
        };
        let outcome = self.run(&mut query);
        match outcome {
            Ok(true) => self.query = Some(query),
            Err(Error::Halted(0)) if query.survives_halt => self.engine.commit_query(),
            _ => self.engine.abandon_query(),
        }
        outcome
    }

    /// Each named variable with its value in the last solution.
    fn values(&self) -> impl Iterator<Item = (Atom, Word)> {
        let machine = &*self.engine.machine;
        let templates = self.query.iter().map(|query| query.template(machine));
        let values = templates.flat_map(|template| machine.heap.args(template));
        self.names.iter().copied().zip(values.copied())
    }

    /// An exporter for the terms of the last solution.
    pub(super) fn exporter(&self) -> Exporter {
        let shown = self.values().filter(|&(name, _)| !is_hidden(name));
        Exporter::new(&self.engine.machine, shown.collect())
    }

    fn answer(&self) -> Result<Answer, Limit> {
        let (mut shown, mut hidden) = (self.exporter(), self.exporter());
        let (machine, mut too_large) = (&*self.engine.machine, Vec::new());
        let mut bindings = Vec::new();
        for (name, value) in self.values() {
            if !is_hidden(name) {
                bindings.push((name, shown.bounded(machine, value)?));
            } else if let Ok(value) = hidden.bounded(machine, value) {
                bindings.push((name, value));
            } else {
                too_large.push(name);
            }
        }
        Ok(Answer {
            bindings,
            too_large,
        })
    }

    pub(super) fn run(&mut self, query: &mut Query) -> Result<bool, Error> {
        let machine = &mut *self.engine.machine;
        if let Some(deadline) = &mut machine.world.context.deadline {
            *deadline = deadline
                .checked_add(self.paused.elapsed())
                .unwrap_or(*deadline);
        }
        machine.world.lasting_atoms.resume();
        let outcome = query.next_solution(machine);
        let written = machine.world.streams.flush(&machine.world.context);
        let traced = machine
            .observers
            .flush()
            .map_err(|error| Raised::Output(Arc::new(error)).into());
        self.paused = Instant::now();
        let outcome = match (outcome, traced.and(written)) {
            (Err(stopped), Err(loss)) if !hides(&stopped.exception, &loss) => Err(stopped),
            (_, Err(loss)) => Err(Stopped::from(loss)),
            (outcome, Ok(())) => outcome,
        };
        let outcome = outcome
            .map_err(|stopped| Error::new(stopped, self.engine.program(), self.engine.operators()));
        if let Err(Error::Limit(Limit::Cancelled)) = outcome {
            self.engine.canceller().reset();
        }
        outcome
    }
}

/// Whether a toplevel leaves a variable out of its answers.
fn is_hidden(name: Atom) -> bool {
    name.as_str().starts_with('_')
}

/// Whether reporting only how a query ended could let the loss of its output pass for success.
fn hides(ending: &Exception, loss: &Exception) -> bool {
    let is_closed_pipe =
        |it: &Raised| matches!(it, Raised::Output(error) if error.kind() == ErrorKind::BrokenPipe);
    match &*ending.0 {
        Raised::Halt(status) => *status == 0 || !is_closed_pipe(&loss.0),
        ending => is_closed_pipe(ending),
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Result<Answer, Error>> {
        match self.advance() {
            Ok(true) => {}
            outcome => return outcome.err().map(Err),
        }
        let answer = self.answer();
        if answer.is_err() {
            self.query = None;
            self.engine.abandon_query();
        }
        Some(answer.map_err(Error::from))
    }
}

impl Drop for Answers<'_> {
    fn drop(&mut self) {
        self.engine.abandon_query();
        self.engine.machine.world.query_state.clear();
    }
}
