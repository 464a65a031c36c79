//! The base class of `pychr.Engine`. The methods that are called for every event are public as they stand here.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use chr::data::Facts;
use chr::icsp::Host;
use chr::service::StateFile;
use chr::tools::{profile, suggestion, why};
use chr::{Canceller, Changes, Stored, Term};
use chr_lang::Substitution;
use pyo3::exceptions::{PyFileNotFoundError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyTuple};

use crate::callbacks::Callback;
use crate::errors::{self, Raise};
use crate::gil::{self, Release};
use crate::lock::{Loan, Lock};
use crate::program::Program;
use crate::session::{Past, Session};
use crate::settings::Settings;
use crate::sources;
use crate::values::{Origin, to_python, to_term, to_tuple};

/// How many rows are told between two turns for other threads and for signals.
const ROWS_PER_TURN: usize = 32;

type Object<'py> = Bound<'py, PyAny>;

/// The native part of `pychr.Engine`.
#[pyclass(frozen, subclass, module = "pychr._native")]
pub struct Engine {
    session: Lock<Session>,
    canceller: OnceLock<Canceller>,
    /// The ticket of a query whose iterator was dropped while another call had the engine.
    abandoned: AtomicU64,
}

impl Engine {
    fn session(&self, py: Python<'_>) -> PyResult<Loan<'_, Session>> {
        let mut session = self.session.take(py)?;
        let abandoned = self.abandoned.load(Ordering::Relaxed);
        session.engine.close(py, abandoned)?;
        Ok(session)
    }
}

#[pymethods]
impl Engine {
    /// The engine is set up by `_begin`, so that `pickle` can make it before its program.
    #[new]
    #[pyo3(signature = (*_args, **_options))]
    fn new(_args: &Bound<'_, PyTuple>, _options: Option<&Bound<'_, PyDict>>) -> Engine {
        Engine {
            session: Lock::empty("engine"),
            canceller: OnceLock::new(),
            abandoned: AtomicU64::new(0),
        }
    }

    /// Call a constraint or a predicate, and keep its first solution.
    ///
    /// `tell("order", 7, "ann")` calls `order(7, ann)`. A `Compound` may stand alone for both the name and the
    /// arguments. Returns whether the call succeeded. If it fails or raises, the store is as it was.
    #[pyo3(signature = (name, /, *args))]
    fn tell<'py>(&self, name: &Object<'py>, args: &Bound<'py, PyTuple>) -> PyResult<bool> {
        let mut session = self.session(name.py())?;
        let goal = session.call(name, args.iter())?;
        let told = session.tell(name.py(), goal);
        told.map_err(|error| match name.extract::<&str>() {
            Ok(text) if args.is_empty() && text.contains('(') => PyValueError::new_err(format!(
                "tell takes a name and its arguments; give the text of a goal to ask ({error})"
            )),
            _ => error,
        })
    }

    /// Remove the newest constraint that unifies with `name(*args)`, in which `Var()` matches anything.
    ///
    /// Returns whether there was one.
    #[pyo3(signature = (name, /, *args))]
    fn retract<'py>(&self, name: &Object<'py>, args: &Bound<'py, PyTuple>) -> PyResult<bool> {
        let mut session = self.session(name.py())?;
        let constraint = session.call(name, args.iter())?;
        session.run(name.py(), |engine| engine.retract(constraint))
    }

    /// Stop the running call with a `LimitError`, or else the next one. Any thread may call this.
    fn cancel(&self) {
        self.canceller.get().inspect(|it| it.cancel());
    }

    /// Take the text that the rules have written since the last call, unless the engine has an `output`.
    fn take_output(&self, py: Python<'_>) -> PyResult<String> {
        self.session(py)?.take_output(py)
    }

    /// Like `take_output`, for the stream `user_error`.
    fn take_error_output(&self, py: Python<'_>) -> PyResult<String> {
        Ok(self.session(py)?.engine.idle(py)?.take_error_output())
    }

    /// The table of `chr run --profile`: the work of each rule so far.
    fn profile(&self, py: Python<'_>) -> PyResult<String> {
        Ok(self.session(py)?.read(profile::table))
    }

    fn _begin<'py>(
        &self,
        program: &Bound<'py, Program>,
        settings: Settings,
        streams: (Option<Object<'py>>, Option<Object<'py>>),
        has_history: bool,
        is_profiling: bool,
    ) -> PyResult<()> {
        let (py, mut engine) = (program.py(), chr::Engine::new(&program.get().0.program));
        settings.apply(&mut engine);
        engine.lend_atoms(!has_history).set_profiling(is_profiling);
        if let Some(output) = &streams.0 {
            engine.set_line_buffered_output(Callback::new(output)?);
        }
        if let Some(output) = &streams.1 {
            engine.set_error_output(Callback::new(output)?);
        }
        let past = has_history.then(|| Past::of(&mut engine, settings.max_steps));
        if self.canceller.set(engine.canceller()).is_err() {
            return Err(errors::new(py, "Error", ("the engine is set up already",)));
        }
        self.session.fill(Session::new(engine, past));
        Ok(())
    }

    /// Runs the directives, which no goal must be left to do, since they could free its atoms.
    fn _start(&self, py: Python<'_>) -> PyResult<()> {
        self.session(py)?.run(py, chr::Engine::start)
    }

    fn _add_source(&self, name: &str, supply: &Object<'_>, takes_requests: bool) -> PyResult<()> {
        let (py, callback) = (supply.py(), Callback::new(supply)?);
        let mut session = self.session(py)?;
        session.release = Release::AtOnce;
        let host = Host::of(session.engine.idle(py)?);
        match takes_requests {
            true => host.request_source(name, sources::replier(callback)),
            false => host.fallible_source(name, sources::values(callback)),
        };
        Ok(())
    }

    /// Tells each row, or none. `spread` gives the arguments of a row that is no tuple. Returns the number of rows.
    fn _tell_all<'py>(
        &self,
        name: &Object<'py>,
        rows: &Object<'py>,
        spread: &Object<'py>,
    ) -> PyResult<usize> {
        let (py, rows) = (name.py(), rows.try_iter()?);
        let mut session = self.session(py)?;
        let (depth, mut count) = (session.checkpoint(py)?, 0);
        let outcome = rows.into_iter().try_for_each(|row| {
            let row = row?;
            let mut tell = || {
                let args = match row.cast::<PyTuple>() {
                    Ok(args) => args.clone(),
                    Err(_) => spread.call1((&row,))?.cast_into()?,
                };
                let goal = session.call(name, args.iter())?;
                session.tell(py, goal)
            };
            if !tell()
                .map_err(|error| errors::noted(py, error, format!("while telling row {count}")))?
            {
                let message = format!("{name} failed for row {count}");
                return Err(errors::new(py, "RowFailed", (message, count, row)));
            }
            count += 1;
            match count % ROWS_PER_TURN {
                0 => gil::give_way(py),
                _ => Ok(()),
            }
        });
        session.end_checkpoint(py, depth, outcome.is_ok())?;
        outcome.map(|()| count)
    }

    fn _tell_file(
        &self,
        program: &Bound<'_, Program>,
        name: &str,
        path: PathBuf,
        options: Vec<(String, String)>,
    ) -> PyResult<()> {
        let facts = Facts::new(name, path).spelling(chr::data::rows::Spelling::Method);
        let facts = options
            .iter()
            .try_fold(facts, |facts, (key, value)| facts.option(key, value));
        let (facts, loaded) = (facts.map_err(PyValueError::new_err)?, &program.get().0);
        self.session(program.py())?
            .run(program.py(), |engine| facts.load(engine, loaded))
    }

    fn _ask<'py>(
        &self,
        goal: &Object<'py>,
        values: &Bound<'py, PyDict>,
        is_transaction: bool,
    ) -> PyResult<Option<Bound<'py, PyDict>>> {
        let (py, mut session) = (goal.py(), self.session(goal.py())?);
        let goal = session.goal(goal, values)?;
        let method = if is_transaction {
            chr::Engine::transact
        } else {
            chr::Engine::ask
        };
        let answer = session.keep(py, goal, method)?;
        answer.map(|it| session.bindings(py, &it)).transpose()
    }

    fn _open(&self, goal: &Object<'_>, values: &Bound<'_, PyDict>) -> PyResult<u64> {
        let (py, mut session) = (goal.py(), self.session(goal.py())?);
        let goal = session.goal(goal, values)?;
        session.open(py, goal)
    }

    fn _next<'py>(
        &self,
        py: Python<'py>,
        ticket: u64,
        is_first: bool,
    ) -> PyResult<Option<(Bound<'py, PyDict>, bool)>> {
        let mut session = self.session(py)?;
        let next = session.next(py, ticket, is_first)?;
        next.map(|(answer, has_more)| Ok((session.bindings(py, &answer)?, has_more)))
            .transpose()
    }

    fn _commit(&self, py: Python<'_>, ticket: u64) -> PyResult<()> {
        self.session(py)?.commit(py, ticket)
    }

    /// Never waits, since the collector may call this anywhere.
    fn _close(&self, py: Python<'_>, ticket: u64) -> PyResult<()> {
        self.abandoned.fetch_max(ticket, Ordering::Relaxed);
        self.session
            .try_take()
            .map_or(Ok(()), |mut it| it.engine.close(py, ticket))
    }

    /// The arguments of each constraint with a name, or else every constraint whole, oldest first.
    fn _stored<'py>(&self, py: Python<'py>, name: Option<&str>) -> PyResult<Bound<'py, PyList>> {
        let (session, list) = (self.session(py)?, PyList::empty(py));
        for stored in stored(py, &session, name)? {
            match name {
                Some(_) => list.append(to_tuple(py, stored.term.args(), session.origin)?)?,
                None => list.append(whole(py, &stored.term, session.origin)?)?,
            }
        }
        Ok(list)
    }

    fn _watch(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        let mut session = self.session(py)?;
        let named = session.named(name)?;
        session.run(py, |engine| {
            named
                .iter()
                .try_for_each(|it| engine.watch(it.name, it.arity).map(drop))
        })
    }

    /// The added and the removed constraints.
    fn _changes<'py>(
        &self,
        py: Python<'py>,
        takes: bool,
    ) -> PyResult<(Vec<Object<'py>>, Vec<Object<'py>>)> {
        let mut session = self.session(py)?;
        let origin = session.origin;
        let engine = session.engine.idle(py)?;
        let changes = engine.take_changes();
        let convert = |terms: &[Term]| {
            terms
                .iter()
                .map(|it| whole(py, it, origin))
                .collect::<PyResult<_>>()
        };
        let lists =
            convert(&changes.added).and_then(|added| Ok((added, convert(&changes.removed)?)));
        if !takes || lists.is_err() {
            engine.return_changes(changes);
        }
        lists
    }

    fn _return_changes<'py>(
        &self,
        py: Python<'py>,
        added: Vec<Object<'py>>,
        removed: Vec<Object<'py>>,
    ) -> PyResult<()> {
        let mut session = self.session(py)?;
        let engine = session.engine.idle(py)?;
        let mut changes = Changes::default();
        for (values, terms) in [(added, &mut changes.added), (removed, &mut changes.removed)] {
            for value in values {
                let term = to_term(&value, Origin::UNKNOWN, &mut |text| {
                    engine.transient_atom(text)
                })?;
                terms.push(match term.functor() {
                    Some((name, 0)) => Term::Atom(name),
                    _ => term,
                });
            }
        }
        engine.return_changes(changes);
        Ok(())
    }

    fn _checkpoint(&self, py: Python<'_>) -> PyResult<usize> {
        self.session(py)?.checkpoint(py)
    }

    fn _end_checkpoint(&self, py: Python<'_>, depth: usize, keeps_changes: bool) -> PyResult<()> {
        self.session(py)?.end_checkpoint(py, depth, keeps_changes)
    }

    fn _save<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let mut bytes = Vec::new();
        self.session(py)?
            .run(py, |engine| engine.save(&mut bytes))?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn _save_to(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.session(py)?
            .run(py, |engine| StateFile::open(path)?.save(engine))
    }

    fn _restore(&self, py: Python<'_>, bytes: &[u8], give_up: Vec<String>) -> PyResult<()> {
        self.session(py)?
            .run(py, |engine| giving_up(engine, give_up).restore_from(bytes))
    }

    fn _restore_from(&self, py: Python<'_>, path: PathBuf, give_up: Vec<String>) -> PyResult<()> {
        let restore =
            |engine: &mut chr::Engine| StateFile::open(&path)?.restore(giving_up(engine, give_up));
        match self.session(py)?.run(py, restore)? {
            true => Ok(()),
            false => Err(PyFileNotFoundError::new_err(format!(
                "there is no state in {}",
                path.display()
            ))),
        }
    }

    fn _upgrade(&self, program: &Bound<'_, Program>, give_up: Vec<String>) -> PyResult<()> {
        let (py, program) = (program.py(), &program.get().0.program);
        let mut session = self.session(py)?;
        if session.has_checkpoint() {
            return Err(errors::new(
                py,
                "StateError",
                ("an engine cannot be upgraded inside a checkpoint",),
            ));
        }
        session.run(py, |engine| giving_up(engine, give_up).upgrade(program))
    }

    fn _why<'py>(
        &self,
        py: Python<'py>,
        name: Option<&Object<'py>>,
        args: &Bound<'py, PyTuple>,
    ) -> PyResult<String> {
        let (mut session, mut text) = (self.session(py)?, Vec::new());
        let Some(past) = &session.past else {
            return Err(errors::new(
                py,
                "Error",
                ("`why` needs an engine that was made with history=True",),
            ));
        };
        let (history, max_steps) = (past.history.clone(), past.max_steps);
        match name {
            None if past.has_failed => {
                let engine = session.engine.idle(py)?;
                crate::runs::run_surely(py, || history.consult_solver(engine, max_steps))?;
                history.explain_failure(&mut text)?;
            }
            None => history.explain_store(stored(py, &session, None)?, &mut text)?,
            Some(name) => {
                let mut chosen = stored(py, &session, Some(name.extract()?))?;
                if !args.is_empty() {
                    let pattern = to_term(args, session.origin, &mut chr::Atom::new)?;
                    chosen.retain(|it| {
                        Substitution::default().match_term(&pattern, &Term::list(it.term.args()))
                    });
                }
                if chosen.is_empty() {
                    return Ok("no constraint in the store matches\n".into());
                }
                history.explain(&chosen, &mut text)?;
            }
        }
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn _why_not(&self, py: Python<'_>, rule: &str) -> PyResult<Vec<String>> {
        let mut session = self.session(py)?;
        let program = session.read(|engine| engine.program().clone());
        let labels =
            Vec::from_iter((0..program.rules().len()).filter_map(|it| program.rule_label(it)));
        let Some(position) = labels.iter().position(|it| it == rule) else {
            let message = format!("no rule is called `{rule}`{}", suggestion(rule, labels));
            return Err(PyValueError::new_err(message));
        };
        session.run(py, |engine| why::why_not(engine, position))
    }
}

fn giving_up(engine: &mut chr::Engine, names: Vec<String>) -> &mut chr::Engine {
    names
        .into_iter()
        .fold(engine.give_up_nothing(), chr::Engine::give_up)
}

/// The constraints with a name, or else all, oldest first.
fn stored(py: Python<'_>, session: &Session, name: Option<&str>) -> PyResult<Vec<Stored>> {
    let mut found = Vec::new();
    match name {
        None => {
            found = session
                .read(chr::Engine::stored_for_display)
                .map_err(|it| it.raise(py))?
        }
        Some(name) => {
            for wanted in session.named(name)? {
                let all = session
                    .read(|engine| engine.constraints_for_display(wanted.name, wanted.arity));
                found.extend(
                    all.map_err(|it| it.raise(py))?
                        .into_iter()
                        .filter(|it| it.module == wanted.module),
                );
            }
        }
    }
    found.sort_unstable_by_key(|it| it.id);
    Ok(found)
}

/// A constraint as a `Compound`, even if it has no arguments.
fn whole<'py>(py: Python<'py>, constraint: &Term, origin: Origin) -> PyResult<Object<'py>> {
    match constraint {
        Term::Atom(name) => to_python(py, &Term::compound::<Term>(*name, []), origin),
        _ => to_python(py, constraint, origin),
    }
}
