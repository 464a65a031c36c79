//! Comparisons of expressions, and the best solution.

use chr_core::Term;

use super::expressions::Expression;
use super::results::mistyped;
use super::{Error, Solution, Solver};

impl Solver {
    /// States that `a` is less than `b`. Values that are not numbers compare by standard order.
    ///
    /// A [request source](super::Source::requests) is told of a comparison, as it cannot be of a closure.
    pub fn less<T>(&mut self, a: impl Into<Expression<T>>, b: impl Into<Expression<T>>) {
        self.compare(("#<", "lt"), a.into(), b.into());
    }

    /// States that `a` is at most `b`.
    pub fn at_most<T>(&mut self, a: impl Into<Expression<T>>, b: impl Into<Expression<T>>) {
        self.compare(("#=<", "le"), a.into(), b.into());
    }

    /// States that `a` equals `b`.
    pub fn equal<T>(&mut self, a: impl Into<Expression<T>>, b: impl Into<Expression<T>>) {
        self.compare(("#=", "eq"), a.into(), b.into());
    }

    /// States that `a` differs from `b`.
    pub fn differ<T>(&mut self, a: impl Into<Expression<T>>, b: impl Into<Expression<T>>) {
        self.compare(("#\\=", "ne"), a.into(), b.into());
    }

    /// A solution whose cost is proved least, if there is any. An ordered source is read only while its unread
    /// values could do better. If the budget ends first, the best so far is in [`Error::Unproved`].
    pub fn minimize<T>(
        &mut self,
        cost: impl Into<Expression<T>>,
    ) -> Result<Option<Solution>, Error> {
        self.optimise("minimize", cost.into())
    }

    /// Like [`minimize`](Self::minimize), but finds a solution whose gain is proved greatest.
    pub fn maximize<T>(
        &mut self,
        gain: impl Into<Expression<T>>,
    ) -> Result<Option<Solution>, Error> {
        self.optimise("maximize", gain.into())
    }

    fn compare<T>(&mut self, (operator, guard): (&str, &str), a: Expression<T>, b: Expression<T>) {
        self.has_foreign_handle |= self.is_foreign(&a) || self.is_foreign(&b);
        if a.is_data || b.is_data {
            self.post(
                "fd_constraint",
                [Term::atom(guard), Term::list([a.term, b.term])],
            );
        } else {
            self.post(operator, [a.term, b.term]);
        }
    }

    fn is_foreign<T>(&self, expression: &Expression<T>) -> bool {
        expression
            .variables
            .iter()
            .any(|id| id.solver != self.next.solver)
    }

    fn optimise<T>(
        &mut self,
        goal: &str,
        objective: Expression<T>,
    ) -> Result<Option<Solution>, Error> {
        if self.is_foreign(&objective) {
            return Err(Error::Foreign);
        }
        if !self.flush()? {
            return Ok(None);
        }
        let variables = Term::list(self.variables.iter().map(|id| Term::var(id.name())));
        let outcome = self
            .engine
            .query(Term::compound(goal, [objective.term, variables]))
            .next();
        match outcome.transpose() {
            Ok(None) => Ok(None),
            Ok(Some(answer)) => {
                let values = self
                    .variables
                    .iter()
                    .map(|id| answer.get(id.name().as_str()));
                Ok(Some(self.solution(
                    values.collect::<Result<_, _>>().map_err(mistyped)?,
                )))
            }
            Err(error) => Err(best_so_far(&error)
                .map_or_else(|| error.into(), |it| Error::Unproved(self.solution(it)))),
        }
    }

    fn solution(&self, values: Vec<Term>) -> Solution {
        Solution {
            solver: self.next.solver,
            values: self
                .variables
                .iter()
                .map(|id| id.number)
                .zip(values)
                .collect(),
        }
    }
}

/// Extracts `Values` from the exception `error(_, context(best(Cost, Values), _))`.
fn best_so_far(error: &chr_core::Error) -> Option<Vec<Term>> {
    let chr_core::Error::Uncaught(uncaught) = error else {
        return None;
    };
    let ("best", [_, values]) = uncaught.term.args().get(1)?.args().first()?.parts()? else {
        return None;
    };
    Some(values.as_list()?.into_iter().cloned().collect())
}
