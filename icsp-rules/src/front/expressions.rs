//! Typed expressions. The rules can inspect an expression, unlike a closure, and so tell a source what is needed.

use std::marker::PhantomData;
use std::{fmt, ops};

use chr_core::{Atom, Term};

use super::handles::{Id, Value, Variable};
use crate::order::is_number;

/// A constant, a [`Variable`], a [field](Variable::field) of one, or those joined by `+`, `-`, `*` and
/// [`apply`](Self::apply).
///
/// The arithmetic is the solver's, in which integers never overflow. Where types are known only at run time, `T` is
/// [`Term`].
#[must_use]
pub struct Expression<T> {
    pub(super) term: Term,
    pub(super) variables: Vec<Id>,
    /// Whether the expression is a non-numeric constant, which must never be evaluated.
    pub(super) is_data: bool,
    value: PhantomData<fn() -> T>,
}

impl<T> Expression<T> {
    fn new(term: Term, variables: Vec<Id>) -> Expression<T> {
        Expression {
            term,
            variables,
            is_data: false,
            value: PhantomData,
        }
    }

    /// Applies a function of arithmetic such as `max` or `/`, or forms a constraint for
    /// [`Solver::post`](super::Solver::post), such as `#\/` or `all_different`.
    pub fn apply<A>(name: &str, args: impl IntoIterator<Item = Expression<A>>) -> Expression<T> {
        let (terms, variables) = parts(args);
        Expression::new(Term::compound(name, terms), variables)
    }

    /// The same expression, as one of another type. The solver checks the values that it meets.
    pub fn cast<U>(self) -> Expression<U> {
        Expression {
            is_data: self.is_data,
            ..Expression::new(self.term, self.variables)
        }
    }

    /// A field of this expression's value, which must convert to a [dict](Term::dict).
    pub fn field<F>(self, name: impl Into<Atom>) -> Expression<F> {
        let term = Term::compound("field", [self.term, Term::atom(name)]);
        Expression::new(term, self.variables)
    }

    fn join(mut self, operator: &str, other: Expression<T>) -> Expression<T> {
        self.variables.extend(other.variables);
        Expression::new(
            Term::compound(operator, [self.term, other.term]),
            self.variables,
        )
    }
}

impl<T> Variable<T> {
    /// A field of this variable's value, which must convert to a [dict](Term::dict).
    pub fn field<F>(self, name: impl Into<Atom>) -> Expression<F> {
        Expression::<T>::from(self).field(name)
    }
}

impl<T> Expression<Vec<T>> {
    /// A list. As a cost it is lexicographic: each item only breaks the ties of those before it.
    pub fn list(items: impl IntoIterator<Item = Expression<T>>) -> Expression<Vec<T>> {
        let (terms, variables) = parts(items);
        Expression::new(Term::list(terms), variables)
    }
}

fn parts<T>(expressions: impl IntoIterator<Item = Expression<T>>) -> (Vec<Term>, Vec<Id>) {
    let (mut terms, mut variables) = (Vec::new(), Vec::new());
    for expression in expressions {
        terms.push(expression.term);
        variables.extend(expression.variables);
    }
    (terms, variables)
}

impl<T: Value> From<T> for Expression<T> {
    fn from(constant: T) -> Expression<T> {
        let term: Term = constant.into();
        Expression {
            is_data: !is_number(&term),
            ..Expression::new(term, Vec::new())
        }
    }
}

impl<T> From<Variable<T>> for Expression<T> {
    fn from(variable: Variable<T>) -> Expression<T> {
        Expression::new(Term::var(variable.0.name()), vec![variable.0])
    }
}

impl<T> Clone for Expression<T> {
    fn clone(&self) -> Expression<T> {
        Expression {
            term: self.term.clone(),
            variables: self.variables.clone(),
            ..*self
        }
    }
}

impl<T> fmt::Debug for Expression<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Expression").field(&self.term).finish()
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $sign:literal;)*) => {$(
        impl<T: ops::$name<Output = T>, R: Into<Expression<T>>> ops::$name<R> for Expression<T> {
            type Output = Expression<T>;

            fn $method(self, other: R) -> Expression<T> {
                self.join($sign, other.into())
            }
        }

        impl<T: ops::$name<Output = T>, R: Into<Expression<T>>> ops::$name<R> for Variable<T> {
            type Output = Expression<T>;

            fn $method(self, other: R) -> Expression<T> {
                Expression::<T>::from(self).join($sign, other.into())
            }
        }
    )*};
}

operators! {
    Add add "+";
    Sub sub "-";
    Mul mul "*";
}
