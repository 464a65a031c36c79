//! The solver, with terms as the type of every value.

use std::time::Duration;

use chr::icsp::{self, Options, Solutions, Status};
use chr::{Canceller, Term};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use self_cell::{MutBorrow, self_cell};

use crate::callbacks::Callback;
use crate::cursor::{Cursor, Owned};
use crate::errors::{self, Raise};
use crate::expressions::{Expression, inner_of_each};
use crate::failures;
use crate::gil::{self, Release};
use crate::lock::Lock;
use crate::runs::{run, run_surely};
use crate::settings::{Settings, seconds};
use crate::sources::Description;
use crate::values::{Origin, to_ground_term, to_python, to_tuple};

type Object<'py> = Bound<'py, PyAny>;

self_cell!(
    struct Search {
        owner: MutBorrow<icsp::Solver>,
        #[not_covariant]
        dependent: Solutions,
    }
);

impl Cursor for Search {
    type Owner = icsp::Solver;

    fn into_owner(self) -> icsp::Solver {
        Search::into_owner(self).into_inner()
    }
}

impl Raise for icsp::Error {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        let text = self.to_string();
        Ok(match self {
            icsp::Error::Engine(error) => error.raise(py),
            icsp::Error::Budget | icsp::Error::Unproved(_) => {
                errors::new(py, "LimitError", (text, "budget"))
            }
            icsp::Error::TimeLimit => errors::new(py, "LimitError", (text, "time")),
            icsp::Error::Source(cause) => {
                failures::take(py, &cause).unwrap_or_else(|| errors::new(py, "RunError", (text,)))
            }
            icsp::Error::Foreign => PyValueError::new_err(text),
            _ => errors::new(py, "Error", (text,)),
        })
    }
}

/// A set of a solver.
#[pyclass(frozen, module = "pychr._native")]
pub struct Set(icsp::Set<Term>);

/// A value for each variable.
#[pyclass(frozen, module = "pychr._native")]
pub struct Solution(icsp::Solution);

#[pymethods]
impl Solution {
    fn get<'py>(&self, py: Python<'py>, variable: &Expression) -> PyResult<Object<'py>> {
        let value = variable.variable.and_then(|it| self.0.get(it).ok());
        let missing = || {
            PyKeyError::new_err("the variable is another solver's, or was made after this solution")
        };
        to_python(py, &value.ok_or_else(missing)?, Origin::UNKNOWN)
    }

    fn cost<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        self.0
            .cost()
            .map(|it| to_python(py, it, Origin::UNKNOWN))
            .transpose()
    }
}

/// The native part of `pychr.Solver`.
#[pyclass(frozen, module = "pychr._native")]
pub struct Solver {
    solver: Lock<Owned<Search>>,
    canceller: Canceller,
}

impl Solver {
    /// Adds to the problem, which runs nothing.
    fn state<T>(&self, py: Python<'_>, state: impl FnOnce(&mut icsp::Solver) -> T) -> PyResult<T> {
        Ok(state(self.solver.take(py)?.idle(py)?))
    }

    fn run<T: Send>(
        &self,
        py: Python<'_>,
        release: Release,
        work: impl FnOnce(&mut icsp::Solver) -> Result<T, icsp::Error> + Send,
    ) -> PyResult<T> {
        self.state(py, |solver| {
            icsp::take_progress(solver.engine());
            let outcome = run(py, release, || work(solver));
            outcome.map_err(|error| match icsp::take_progress(solver.engine()) {
                Some(progress) => errors::noted(py, error, progress),
                None => error,
            })
        })?
    }
}

fn terms(values: &[Object<'_>]) -> PyResult<Vec<Term>> {
    values.iter().map(to_ground_term).collect()
}

#[pymethods]
impl Solver {
    #[new]
    fn new(settings: Settings, budget: Option<u64>, spend_limit: Option<f64>) -> Solver {
        let mut solver = icsp::Solver::new();
        settings.apply(solver.engine());
        budget.inspect(|&values| solver.set_budget(values));
        spend_limit.inspect(|&total| solver.set_spend_limit(total));
        let (canceller, lock) = (solver.engine().canceller(), Lock::empty("solver"));
        lock.fill(Owned::new(solver));
        Solver {
            solver: lock,
            canceller,
        }
    }

    fn cancel(&self) {
        self.canceller.cancel();
    }

    fn set(&self, py: Python<'_>, values: Vec<Object<'_>>) -> PyResult<Set> {
        let values = terms(&values)?;
        self.state(py, |solver| Set(solver.set(values)))
    }

    fn range(&self, py: Python<'_>, least: i64, most: i64) -> PyResult<Set> {
        self.state(py, |solver| Set(solver.range(least..=most).cast()))
    }

    fn open(&self, py: Python<'_>, description: Description<'_>) -> PyResult<Set> {
        let source = description.into_source()?;
        self.state(py, |solver| Set(solver.open(source)))
    }

    fn combine(&self, py: Python<'_>, operation: &str, a: &Set, b: &Set) -> PyResult<Set> {
        self.state(py, |solver| {
            Set(match operation {
                "union" => solver.union(a.0, b.0),
                "intersection" => solver.intersection(a.0, b.0),
                _ => solver.difference(a.0, b.0),
            })
        })
    }

    fn include(&self, py: Python<'_>, part: &Set, whole: &Set) -> PyResult<()> {
        self.state(py, |solver| solver.include(part.0, whole.0))
    }

    /// A variable of a set, or else a computed one.
    fn variable(&self, py: Python<'_>, domain: Option<&Set>) -> PyResult<Expression> {
        let variable = self.state(py, |solver| match domain {
            Some(set) => solver.variable(set.0),
            None => solver.computed(),
        });
        variable.map(Expression::of_variable)
    }

    fn test<'py>(&self, test: &Object<'py>, args: Vec<Bound<'py, Expression>>) -> PyResult<()> {
        let callback = Callback::new(test)?;
        let holds = move |values: Vec<Term>| callback.holds(&values);
        self.state(test.py(), |solver| {
            solver.try_constrain(inner_of_each(&args), holds)
        })
    }

    fn compare(
        &self,
        py: Python<'_>,
        operator: &str,
        a: &Expression,
        b: &Expression,
    ) -> PyResult<()> {
        let (a, b) = (a.inner(), b.inner());
        self.state(py, |solver| match operator {
            "#<" => solver.less::<Term>(a, b),
            "#=<" => solver.at_most::<Term>(a, b),
            "#=" => solver.equal::<Term>(a, b),
            _ => solver.differ::<Term>(a, b),
        })
    }

    fn one_of(&self, py: Python<'_>, a: &Expression, values: Vec<Object<'_>>) -> PyResult<()> {
        let values = terms(&values)?;
        self.state(py, |solver| solver.one_of::<Term>(a.inner(), values))
    }

    fn post(&self, py: Python<'_>, constraint: &Expression) -> PyResult<()> {
        self.state(py, |solver| solver.post(constraint.inner().cast()))
    }

    fn propagate(&self, py: Python<'_>) -> PyResult<bool> {
        self.run(py, Release::WhenIdle, icsp::Solver::propagate)
    }

    /// The present and the removed values.
    fn domain<'py>(
        &self,
        py: Python<'py>,
        of: &Expression,
    ) -> PyResult<(Bound<'py, PyTuple>, Bound<'py, PyTuple>)> {
        let domain = self.run(py, Release::WhenIdle, |it| {
            it.domain(of.variable.ok_or(icsp::Error::Foreign)?)
        })?;
        let convert = |terms| to_tuple(py, terms, Origin::UNKNOWN);
        Ok((convert(&domain.present)?, convert(&domain.removed)?))
    }

    /// The values that a set's source has given, and the requests that it has had.
    fn counts(&self, py: Python<'_>, set: &Set) -> PyResult<(usize, usize)> {
        self.run(py, Release::WhenIdle, |solver| {
            Ok((solver.acquired(set.0), solver.requests(set.0)))
        })
    }

    fn spent(&self, py: Python<'_>) -> PyResult<f64> {
        self.state(py, icsp::Solver::spent)
    }

    fn solve(&self, py: Python<'_>) -> PyResult<Option<Solution>> {
        Ok(self
            .run(py, Release::WhenIdle, icsp::Solver::solve)?
            .map(Solution))
    }

    /// Starts a search, by rising cost if there is one, and returns its ticket.
    fn search(&self, py: Python<'_>, cost: Option<&Expression>) -> PyResult<u64> {
        let (solver, cost) = (&mut *self.solver.take(py)?, cost.map(Expression::inner));
        solver.idle(py)?;
        let open = |solver| {
            Search::new(MutBorrow::new(solver), |solver| match cost {
                Some(cost) => solver.borrow_mut().best_first::<Term>(cost),
                None => solver.borrow_mut().solutions(),
            })
        };
        run_surely(py, || solver.open(open))
    }

    fn next(&self, py: Python<'_>, ticket: u64) -> PyResult<Option<Solution>> {
        let mut solver = self.solver.take(py)?;
        let search = solver.cursor(py, ticket)?;
        let next = || search.with_dependent_mut(|_, solutions| solutions.next().transpose());
        Ok(run(py, Release::WhenIdle, next)?.map(Solution))
    }

    /// The best solution, whether it is proved best, and the bound.
    fn optimise<'py>(
        &self,
        objective: &Bound<'py, Expression>,
        minimizes: bool,
        #[pyo3(from_py_with = seconds)] time_limit: Option<Duration>,
        gap: Option<f64>,
        on_solution: Option<&Object<'py>>,
    ) -> PyResult<Option<(Solution, bool, Object<'py>)>> {
        let (py, objective) = (objective.py(), objective.get().inner());
        let mut options = time_limit
            .into_iter()
            .fold(Options::new(), Options::time_limit);
        options = gap.into_iter().fold(options, Options::gap);
        if let Some(listener) = on_solution.map(Callback::new).transpose()? {
            options = options.on_solution(move |solution| {
                gil::attach(|py| {
                    if let Err(error) = listener.call(py, (Solution(solution.clone()),)) {
                        gil::interrupt(py, error);
                    }
                });
            });
        }
        // Under a time limit the sources run on threads of their own, which need the GIL while this one waits.
        let release = time_limit.map_or(Release::WhenIdle, |_| Release::AtOnce);
        let best = self.run(py, release, |solver| match minimizes {
            true => solver.minimize_with::<Term>(objective, options),
            false => solver.maximize_with::<Term>(objective, options),
        })?;
        let convert = |best: icsp::Best| {
            let bound = to_python(py, &best.bound, Origin::UNKNOWN)?;
            Ok((
                Solution(best.solution),
                best.status == Status::Optimal,
                bound,
            ))
        };
        best.map(convert).transpose()
    }
}
