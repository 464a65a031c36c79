//! Constraints on expressions, which the rules can read.

use std::marker::PhantomData;

use chr_core::{Exception, Term};

use super::Solver;
use super::expressions::Expression;
use super::handles::{Value, Variable};
use crate::Host;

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

    /// States that `a` is one of some values.
    pub fn one_of<T: Value>(
        &mut self,
        a: impl Into<Expression<T>>,
        values: impl IntoIterator<Item = T>,
    ) {
        let a: Expression<Term> = a.into().cast();
        // `::` would take arithmetic for data, so each value is compared with it.
        if !a.is_data && matches!(a.term.parts(), Some((name, [_, ..])) if name != "field") {
            let never = Expression::<Term>::apply(
                "#=",
                [0, 1].map(|it| Expression::<Term>::from(Term::Int(it))),
            );
            let any = values.into_iter().fold(never, |others, value| {
                let value: Term = value.into();
                let is_equal =
                    Expression::<Term>::apply("#=", [a.clone(), Expression::<Term>::from(value)]);
                Expression::apply("#\\/", [others, is_equal])
            });
            return self.post(any.cast());
        }
        let values = Expression::<Term>::from(Term::list(values));
        let membership = Expression::<Term>::apply("::", [a, values]);
        let holds = Expression::<Term>::from(Term::Int(1));
        self.post(Expression::apply("#/\\", [membership, holds]));
    }

    /// States any constraint of `library(icsp)`, as [`Expression::apply`] forms it.
    pub fn post(&mut self, constraint: Expression<bool>) {
        self.has_foreign_handle |= self.is_foreign(&constraint);
        self.pending.push(constraint.term);
    }

    /// Like [`constrain`](Self::constrain), for a test that can break, on variables and their fields. The test must give
    /// the same answer each time. Its error ends the search.
    pub fn try_constrain<T: Value>(
        &mut self,
        arguments: impl IntoIterator<Item = Expression<T>>,
        test: impl FnMut(Vec<T>) -> Result<bool, Exception> + Send + 'static,
    ) {
        let (name, arguments) = (self.new_id().name(), Expression::list(arguments));
        self.has_foreign_handle |= self.is_foreign(&arguments);
        Host::of(&mut self.engine).guard(name, test);
        self.state("fd_constraint", [name.into(), arguments.term]);
    }

    /// A variable with no set, whose value an equation, a sum or a connective must give.
    pub fn computed<T>(&mut self) -> Variable<T> {
        let id = self.new_id();
        self.variables.push(id);
        Variable(id, PhantomData)
    }

    fn compare<T>(&mut self, (operator, guard): (&str, &str), a: Expression<T>, b: Expression<T>) {
        self.has_foreign_handle |= self.is_foreign(&a) || self.is_foreign(&b);
        if a.is_data || b.is_data {
            self.state(
                "fd_constraint",
                [Term::atom(guard), Term::list([a.term, b.term])],
            );
        } else {
            self.state(operator, [a.term, b.term]);
        }
    }

    pub(super) fn is_foreign<T>(&self, expression: &Expression<T>) -> bool {
        expression
            .variables
            .iter()
            .any(|id| id.solver != self.next.solver)
    }
}
