//! The best solution, the best in the time given, and all solutions by their cost.

use std::fmt;
use std::time::Duration;

use chr_core::{Answer, Term};

use super::expressions::Expression;
use super::listener::{IMPROVED, Listener};
use super::results::{COST, mistyped};
use super::{Error, Solution, Solutions, Solver};

type OnSolution = Box<dyn FnMut(&Solution) + Send>;

/// When [`Solver::minimize_with`] and [`Solver::maximize_with`] may stop, and whom they tell of their progress.
#[derive(Default)]
#[must_use]
pub struct Options {
    time_limit: Option<Duration>,
    gap: Option<f64>,
    on_solution: Option<OnSolution>,
}

impl Options {
    /// Options that stop only at the proof, or when the budget is spent.
    pub fn new() -> Options {
        Options::default()
    }

    /// Stops after this time, also during a wait for a source. So that a wait can end, iterators and closures that
    /// are sources are called on other threads. A reply that comes late is kept for the next search.
    pub fn time_limit(mut self, limit: Duration) -> Options {
        self.time_limit = Some(limit);
        self
    }

    /// Stops when no solution can beat the best so far by more than this fraction of its cost.
    pub fn gap(mut self, fraction: f64) -> Options {
        self.gap = Some(fraction);
        self
    }

    /// Calls a closure with each solution that beats those before it.
    pub fn on_solution(mut self, listener: impl FnMut(&Solution) + Send + 'static) -> Options {
        self.on_solution = Some(Box::new(listener));
        self
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("time_limit", &self.time_limit)
            .field("gap", &self.gap)
            .finish_non_exhaustive()
    }
}

/// Whether a solution is proved best.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Status {
    /// No solution is better.
    Optimal,
    /// The search stopped early.
    Feasible,
}

/// The best solution that was found, and what is proved of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Best {
    /// The solution, with its [cost](Solution::cost).
    pub solution: Solution,
    /// Whether the solution is proved best.
    pub status: Status,
    /// No solution is better than this cost. It is the atom `inf` or `sup` if there is no bound, and a list for a
    /// lexicographic cost.
    pub bound: Term,
}

impl Solver {
    /// A solution whose cost is proved least, if there is any. An ordered source is read only while its unread
    /// values could do better. If the budget ends first, the best so far is in [`Error::Unproved`].
    ///
    /// A [list](Expression::list) of costs is lexicographic.
    pub fn minimize<T>(
        &mut self,
        cost: impl Into<Expression<T>>,
    ) -> Result<Option<Solution>, Error> {
        proved(self.minimize_with(cost, Options::new())?)
    }

    /// Like [`minimize`](Self::minimize), but finds a solution whose gain is proved greatest.
    pub fn maximize<T>(
        &mut self,
        gain: impl Into<Expression<T>>,
    ) -> Result<Option<Solution>, Error> {
        proved(self.maximize_with(gain, Options::new())?)
    }

    /// Like [`minimize`](Self::minimize), but gives the best so far when the options or the budget stop the search.
    /// If there is none by then, the error is [`Error::TimeLimit`] or [`Error::Budget`].
    pub fn minimize_with<T>(
        &mut self,
        cost: impl Into<Expression<T>>,
        options: Options,
    ) -> Result<Option<Best>, Error> {
        self.optimise("minimize", cost.into(), options)
    }

    /// Like [`minimize_with`](Self::minimize_with), for the greatest gain.
    pub fn maximize_with<T>(
        &mut self,
        gain: impl Into<Expression<T>>,
        options: Options,
    ) -> Result<Option<Best>, Error> {
        self.optimise("maximize", gain.into(), options)
    }

    /// The solutions by rising cost, each once. Sources are read only as far as the next one needs.
    pub fn best_first<T>(&mut self, cost: impl Into<Expression<T>>) -> Solutions<'_> {
        let cost = cost.into();
        self.has_foreign_handle |= self.is_foreign(&cost);
        let search = Term::compound("best_first", [Term::var(COST), self.all_variables()]);
        self.search(self.with_cost(cost.term, search))
    }

    fn optimise<T>(
        &mut self,
        goal: &str,
        objective: Expression<T>,
        options: Options,
    ) -> Result<Option<Best>, Error> {
        if self.is_foreign(&objective) {
            return Err(Error::Foreign);
        }
        if !self.flush()? {
            return Ok(None);
        }
        let args = [Term::var(COST), self.all_variables(), self.written(options)];
        let goal = self.with_cost(objective.term, Term::compound(goal, args));
        let outcome = self.engine.query(goal).next();
        self.engine.state::<Listener>().0 = None;
        let answer = outcome.transpose()?;
        answer.map(|answer| self.best(&answer)).transpose()
    }

    /// Converts the options to a list, and installs their listener.
    fn written(&mut self, options: Options) -> Term {
        let on_solution = options.on_solution.map(|mut listener| {
            let (solver, variables) = (self.next.solver, self.variables.clone());
            self.engine.state::<Listener>().0 = Some(Box::new(move |cost, values| {
                listener(&Solution::new(solver, &variables, values, Some(cost)));
            }));
            Term::compound(IMPROVED, [Term::var(COST), self.all_variables()])
        });
        let seconds = options.time_limit.map(|it| it.as_secs_f64().into());
        let settings = [
            ("status", Some(Term::var("Status"))),
            ("bound", Some(Term::var("Bound"))),
            ("time_limit", seconds),
            ("gap", options.gap.map(Term::Float)),
            ("on_solution", on_solution),
        ];
        let written = |(name, value): (&str, Option<Term>)| Some(Term::compound(name, [value?]));
        Term::list(settings.into_iter().filter_map(written))
    }

    /// The goal that names the variables, gives the cost its name, and then searches.
    fn with_cost(&self, cost: Term, search: Term) -> Term {
        Term::conjunction([
            Term::compound("nonvar", [self.all_variables()]),
            Term::compound(
                ":",
                [
                    Term::atom("icsp"),
                    Term::compound("objective", [cost, Term::var(COST)]),
                ],
            ),
            search,
        ])
    }

    fn best(&self, answer: &Answer) -> Result<Best, Error> {
        let status: String = answer.get("Status").map_err(mistyped)?;
        Ok(Best {
            solution: Solution::of(self.next.solver, &self.variables, answer),
            status: match status.as_str() {
                "optimal" => Status::Optimal,
                _ => Status::Feasible,
            },
            bound: answer.get("Bound").map_err(mistyped)?,
        })
    }
}

fn proved(best: Option<Best>) -> Result<Option<Solution>, Error> {
    match best {
        Some(best) if best.status == Status::Feasible => Err(Error::Unproved(best.solution)),
        _ => Ok(best.map(|it| it.solution)),
    }
}
