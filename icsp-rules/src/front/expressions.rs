//! Typed expressions. The rules can inspect an expression, unlike a closure, and so tell a source what is needed.

use std::marker::PhantomData;
use std::{fmt, ops};

use chr_core::{Atom, Term};

use super::handles::{Id, Value, Variable};
use crate::order::is_number;

/// A constant, a [`Variable`], a [field](Variable::field) of one, or those joined by `+`, `-` and `*`.
///
/// The arithmetic is the solver's, in which integers never overflow.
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
        let term = Term::compound("field", [Term::var(self.0.name()), Term::atom(name)]);
        Expression::new(term, vec![self.0])
    }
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
