//! A solver's results: solutions, domains and errors.

use std::fmt;

use chr_core::{Answer, Answers, Exception, Term};

use super::handles::{Id, Variables, ids_of};

/// Why a [`Solver`](super::Solver) could not answer. To have no solution is not an error.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// More values were needed than [`set_budget`](super::Solver::set_budget) allows, or more requests than
    /// [`set_spend_limit`](super::Solver::set_spend_limit) does.
    #[error("the budget of acquired values is spent")]
    Budget,
    /// The budget was spent before this solution, the best so far, was proved best.
    #[error("the budget of acquired values is spent before a solution is proved best")]
    Unproved(Solution),
    /// The [time limit](super::Options::time_limit) came before any solution.
    #[error("the time limit was reached before any solution")]
    TimeLimit,
    /// A source failed with this message. Its set is still open.
    #[error("a source failed: {0}")]
    Source(String),
    /// A set or a variable was not made by this solver, or was made after this solution was found.
    #[error("a set or a variable belongs to another solver or to a later solution")]
    Foreign,
    /// The engine stopped, as it does at a limit.
    #[error(transparent)]
    Engine(chr_core::Error),
}

impl From<chr_core::Error> for Error {
    fn from(error: chr_core::Error) -> Error {
        let chr_core::Error::Uncaught(uncaught) = &error else {
            return Error::Engine(error);
        };
        if uncaught.term == Term::atom("time_limit_exceeded") {
            return Error::TimeLimit;
        }
        match uncaught.term.args().first().and_then(Term::parts) {
            Some(("resource_error", [Term::Atom(what)])) if *what == "acquisitions" => {
                Error::Budget
            }
            Some(("host_error", [Term::String(cause)])) => Error::Source(cause.to_string()),
            _ => Error::Engine(error),
        }
    }
}

pub(super) fn mistyped(exception: Exception) -> Error {
    Error::Engine(exception.into())
}

/// What propagation has found out about the known values of a variable. Both lists are in ascending order.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Domain<T> {
    /// The values that have support in every constraint.
    pub present: Vec<T>,
    /// The values that are in no solution.
    pub removed: Vec<T>,
}

/// A value for every variable.
#[derive(Clone, Debug)]
pub struct Solution {
    solver: u64,
    /// Each variable's number and value, sorted by number.
    values: Vec<(usize, Term)>,
    cost: Option<Term>,
}

/// The name that a query gives to the cost of its solution.
pub(super) const COST: &str = "Cost";

impl Solution {
    pub(super) fn new(
        solver: u64,
        variables: &[Id],
        values: impl IntoIterator<Item = Term>,
        cost: Option<Term>,
    ) -> Solution {
        let values = variables.iter().map(|id| id.number).zip(values).collect();
        Solution {
            solver,
            values,
            cost,
        }
    }

    /// Reads an answer whose first bindings are those of the variables.
    pub(super) fn of(solver: u64, variables: &[Id], answer: &Answer) -> Solution {
        let values = answer.bindings().iter().map(|(_, value)| value.clone());
        Solution::new(solver, variables, values, answer.get(COST).ok())
    }

    /// The cost or the gain, if an optimisation or [`best_first`](super::Solver::best_first) found this solution.
    pub fn cost(&self) -> Option<&Term> {
        self.cost.as_ref()
    }

    /// The value of a variable, or those of several.
    pub fn get<V: Variables>(&self, variables: V) -> Result<V::Values, Error> {
        let value_of = |id: Id| {
            let position = self
                .values
                .binary_search_by_key(&id.number, |(number, _)| *number)
                .ok()?;
            (id.solver == self.solver).then(|| self.values[position].1.clone())
        };
        let values: Option<Vec<Term>> = ids_of(&variables).into_iter().map(value_of).collect();
        variables
            .read(&mut values.ok_or(Error::Foreign)?.iter())
            .map_err(mistyped)
    }
}

/// The solutions of a problem, each found when it is asked for. It ends after an error.
#[must_use = "nothing is searched until a solution is asked for"]
pub struct Solutions<'s> {
    /// The running search. `Err(None)` means that there are no solutions, and `Err(Some(_))` that it could not start.
    pub(super) answers: Result<Answers<'s>, Option<Error>>,
    pub(super) solver: u64,
    pub(super) variables: &'s [Id],
}

impl Iterator for Solutions<'_> {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let answer = match &mut self.answers {
            Ok(answers) => answers.next()?,
            Err(error) => return error.take().map(Err),
        };
        let solution = answer.map(|answer| Solution::of(self.solver, self.variables, &answer));
        Some(solution.map_err(Error::from))
    }
}

impl fmt::Debug for Solutions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions").finish_non_exhaustive()
    }
}
