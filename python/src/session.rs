//! An engine with what Python keeps beside it: its open query, its checkpoints and its history.

use chr::tools::why::History;
use chr::{Answer, Answers, Atom, Checkpoint, Engine, Indicator, Term, parse_query_with};
use hashbrown::HashMap;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use self_cell::{MutBorrow, self_cell};

use crate::cursor::{Cursor, Owned};
use crate::errors::{self, Raise};
use crate::gil::Release;
use crate::runs::run;
use crate::values::{Origin, to_python, to_term};

/// Makes an atom for an engine's next goal.
type Intern = fn(&mut Engine, &str) -> Atom;

/// The answers, until they are committed.
type Uncommitted<'e> = Option<Answers<'e>>;

self_cell!(
    pub struct Query {
        owner: MutBorrow<Engine>,
        #[not_covariant]
        dependent: Uncommitted,
    }
);

impl Cursor for Query {
    type Owner = Engine;

    fn into_owner(self) -> Engine {
        Query::into_owner(self).into_inner()
    }
}

pub struct Session {
    pub engine: Owned<Query>,
    pub origin: Origin,
    pub release: Release,
    pub past: Option<Past>,
    /// The open checkpoints, oldest first, each with the history's mark.
    checkpoints: Vec<(Checkpoint, u64)>,
}

/// The firings that `why` explains.
pub struct Past {
    pub history: History,
    pub max_steps: Option<u64>,
    /// The history's mark from before the last query, unless that was kept. Its firings stay until the next query.
    undone_from: Option<u64>,
    /// Whether the last query had no answer.
    pub has_failed: bool,
}

impl Past {
    pub fn of(engine: &mut Engine, max_steps: Option<u64>) -> Past {
        let history = History::new(engine.program());
        engine.observe(history.clone());
        Past {
            history,
            max_steps,
            undone_from: None,
            has_failed: false,
        }
    }

    /// Forgets the last query if it was undone, and returns the mark of what is left.
    pub fn settle(&mut self) -> u64 {
        self.undone_from
            .take()
            .inspect(|&mark| self.history.go_back(mark));
        self.has_failed = false;
        self.history.mark()
    }
}

impl Session {
    pub fn new(engine: Engine, past: Option<Past>) -> Session {
        Session {
            engine: Owned::new(engine),
            origin: Origin::unique(),
            release: Release::WhenIdle,
            past,
            checkpoints: Vec::new(),
        }
    }

    /// Looks at the engine. While a query is open, the store is that of its last answer.
    pub fn read<T>(&self, read: impl FnOnce(&Engine) -> T) -> T {
        match self.engine.peek() {
            Ok(engine) => read(engine),
            Err(query) => query.with_dependent(|_, it| {
                read(it.as_ref().expect("a commit ends the query").engine())
            }),
        }
    }

    /// Does something with the engine that may run rules.
    pub fn run<T: Send, E: Raise + Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut Engine) -> Result<T, E> + Send,
    ) -> PyResult<T> {
        let engine = self.engine.idle(py)?;
        self.past.iter_mut().for_each(|it| _ = it.settle());
        run(py, self.release, || work(engine))
    }

    /// A history holds terms from query to query, so it needs atoms that last.
    fn intern(&self) -> Intern {
        match self.past {
            Some(_) => |_, text| Atom::new(text),
            None => Engine::transient_atom,
        }
    }

    /// The goal `name(args...)`, or `name` itself if that is no text. It is good for the engine's next query only.
    pub fn call<'py>(
        &mut self,
        name: &Bound<'py, PyAny>,
        args: impl ExactSizeIterator<Item = Bound<'py, PyAny>>,
    ) -> PyResult<Term> {
        let (origin, intern) = (self.origin, self.intern());
        let engine = self.engine.idle(name.py())?;
        let intern = &mut |text: &str| intern(engine, text);
        let Ok(name) = name.cast::<PyString>() else {
            return match args.len() {
                0 => callable(name, to_term(name, origin, intern)?),
                _ => Err(PyTypeError::new_err(
                    "only a name, which is a str, can be followed by arguments",
                )),
            };
        };
        let mut terms = Vec::with_capacity(args.len());
        for arg in args {
            terms.push(to_term(&arg, origin, intern)?);
        }
        Ok(Term::goal(intern(name.to_str()?), terms))
    }

    /// See [`goal_of`].
    pub fn goal(&mut self, goal: &Bound<'_, PyAny>, values: &Bound<'_, PyDict>) -> PyResult<Term> {
        let (origin, intern) = (self.origin, self.intern());
        goal_of(self.engine.idle(goal.py())?, goal, values, origin, intern)
    }

    /// The goal to run in place of another, so that the history can explain its failure.
    fn followed(&mut self, py: Python<'_>, goal: Term) -> PyResult<Term> {
        let Some(past) = &mut self.past else {
            return Ok(goal);
        };
        past.undone_from = Some(past.settle());
        Ok(past
            .history
            .watch(self.engine.idle(py)?, &goal, &goal, false))
    }

    fn note_end(&mut self, is_kept: bool) {
        if let Some(past) = &mut self.past {
            past.has_failed = !is_kept;
            past.undone_from.take_if(|_| is_kept);
        }
    }

    /// Runs a goal by a method that keeps its first solution.
    pub fn keep<T: Send>(
        &mut self,
        py: Python<'_>,
        goal: Term,
        method: fn(&mut Engine, Term) -> Result<Option<T>, chr::Error>,
    ) -> PyResult<Option<T>> {
        let goal = self.followed(py, goal)?;
        let engine = self.engine.idle(py)?;
        let solution = run(py, self.release, || method(engine, goal))?;
        self.note_end(solution.is_some());
        Ok(solution)
    }

    pub fn tell(&mut self, py: Python<'_>, goal: Term) -> PyResult<bool> {
        let told = self.keep(py, goal, |engine, goal| {
            Ok(engine.tell(goal)?.then_some(()))
        })?;
        Ok(told.is_some())
    }

    pub fn open(&mut self, py: Python<'_>, goal: Term) -> PyResult<u64> {
        let goal = self.followed(py, goal)?;
        let open = |engine| {
            Query::new(MutBorrow::new(engine), |it| {
                Some(it.borrow_mut().query(goal))
            })
        };
        Ok(self.engine.open(open))
    }

    /// The next answer of an open query, and whether there may be another.
    pub fn next(
        &mut self,
        py: Python<'_>,
        ticket: u64,
        is_first: bool,
    ) -> PyResult<Option<(Answer, bool)>> {
        let query = self.engine.cursor(py, ticket)?;
        let next = run(py, self.release, || {
            query.with_dependent_mut(|_, answers| {
                let answer = answers.as_mut().and_then(Iterator::next).transpose()?;
                Ok::<_, chr::Error>(answer.zip(answers.as_ref().map(Answers::may_have_more)))
            })
        })?;
        if is_first && next.is_none() {
            self.note_end(false);
        }
        Ok(next)
    }

    pub fn commit(&mut self, py: Python<'_>, ticket: u64) -> PyResult<()> {
        let query = self.engine.cursor(py, ticket)?;
        let commit = || query.with_dependent_mut(|_, answers| answers.take().map(Answers::commit));
        let committed = crate::runs::run_surely(py, commit);
        self.engine.close(py, ticket)?;
        committed.map(|_| self.note_end(true))
    }

    pub fn take_output(&mut self, py: Python<'_>) -> PyResult<String> {
        match self.engine.open_cursor() {
            Some(query) => {
                Ok(query
                    .with_dependent_mut(|_, it| it.iter_mut().map(Answers::take_output).collect()))
            }
            None => Ok(self.engine.idle(py)?.take_output()),
        }
    }

    /// An answer as a dict, without the variables whose names start with `_`.
    pub fn bindings<'py>(&self, py: Python<'py>, answer: &Answer) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for (name, value) in answer
            .bindings()
            .iter()
            .filter(|it| !it.0.as_str().starts_with('_'))
        {
            dict.set_item(name.as_str(), to_python(py, value, self.origin)?)?;
        }
        Ok(dict)
    }

    /// The constraints that `name` or `name/arity` means.
    pub fn named(&self, name: &str) -> PyResult<Vec<Indicator>> {
        self.read(
            |engine| match chr::data::constraints_named(engine.program(), name) {
                found if found.is_empty() => {
                    let known = engine.program().constraints().map(|it| it.name.to_string());
                    let hint = chr::tools::suggestion(name, known);
                    Err(PyValueError::new_err(format!(
                        "the program declares no constraint `{name}`{hint}"
                    )))
                }
                found => Ok(found),
            },
        )
    }

    pub fn has_checkpoint(&self) -> bool {
        !self.checkpoints.is_empty()
    }

    /// Makes a checkpoint, and returns its depth.
    pub fn checkpoint(&mut self, py: Python<'_>) -> PyResult<usize> {
        let checkpoint = self.engine.idle(py)?.checkpoint();
        self.checkpoints
            .push((checkpoint, self.past.as_mut().map_or(0, Past::settle)));
        Ok(self.checkpoints.len() - 1)
    }

    /// Ends the checkpoint at a depth, which must be the innermost.
    pub fn end_checkpoint(
        &mut self,
        py: Python<'_>,
        depth: usize,
        keeps_changes: bool,
    ) -> PyResult<()> {
        let engine = self.engine.idle(py)?;
        let is_innermost = depth + 1 == self.checkpoints.len();
        let Some((checkpoint, mark)) = self.checkpoints.pop_if(|_| is_innermost) else {
            return Err(errors::new(
                py,
                "Error",
                ("a later checkpoint is still open",),
            ));
        };
        if keeps_changes {
            return run(py, self.release, || engine.release(checkpoint));
        }
        self.past
            .iter_mut()
            .for_each(|it| it.undone_from = Some(mark));
        run(py, self.release, || engine.rollback(checkpoint))
    }
}

fn callable(value: &Bound<'_, PyAny>, term: Term) -> PyResult<Term> {
    if term.functor().is_some() && term.as_list().is_none() && term.as_dict().is_none() {
        return Ok(term);
    }
    let message = format!(
        "a goal is a str or a Compound, not {}",
        value.get_type().name()?
    );
    Err(PyTypeError::new_err(message))
}

/// The goal that a query's text or a compound term means, with `values` in place of the variables of those names.
pub fn goal_of(
    engine: &mut Engine,
    goal: &Bound<'_, PyAny>,
    values: &Bound<'_, PyDict>,
    origin: Origin,
    intern: Intern,
) -> PyResult<Term> {
    let term = match goal.cast::<PyString>() {
        Ok(text) => parse_query_with(engine.program(), engine.operators(), text.to_str()?)
            .map_err(|error| error.raise(goal.py()))?,
        Err(_) => callable(
            goal,
            to_term(goal, origin, &mut |text| intern(engine, text))?,
        )?,
    };
    if values.is_empty() {
        return Ok(term);
    }
    let mut given = HashMap::new();
    for (name, value) in values.copy()? {
        let name = name.cast::<PyString>()?.to_str()?;
        let variable = term
            .variables()
            .find(|it| it.name().is_some_and(|it| it == name));
        let variable = variable
            .ok_or_else(|| PyTypeError::new_err(format!("the goal has no variable {name}")))?;
        given.insert(
            variable,
            to_term(&value, origin, &mut |text| intern(engine, text))?,
        );
    }
    Ok(term.map_variables(|it| given.get(&it).cloned().unwrap_or(Term::Var(it))))
}
