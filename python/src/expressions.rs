//! The solver's expressions, whose operators are defined in `pychr._expressions`.

use chr::Term;
use chr::icsp::{self, Variable};
use pyo3::prelude::*;

use crate::values::to_ground_term;

/// A constant, a variable, or a term that holds those.
#[pyclass(frozen, module = "pychr._native")]
pub struct Expression {
    inner: icsp::Expression<Term>,
    /// The variable that the expression is, if it is one.
    pub variable: Option<Variable<Term>>,
}

impl Expression {
    fn of<T>(inner: icsp::Expression<T>) -> Expression {
        Expression {
            inner: inner.cast(),
            variable: None,
        }
    }

    pub fn of_variable(variable: Variable<Term>) -> Expression {
        Expression {
            inner: variable.into(),
            variable: Some(variable),
        }
    }

    pub fn inner(&self) -> icsp::Expression<Term> {
        self.inner.clone()
    }
}

pub fn inner_of_each(all: &[Bound<'_, Expression>]) -> Vec<icsp::Expression<Term>> {
    all.iter().map(|it| it.get().inner()).collect()
}

#[pymethods]
impl Expression {
    #[staticmethod]
    fn constant(value: &Bound<'_, PyAny>) -> PyResult<Expression> {
        Ok(Expression::of::<Term>(to_ground_term(value)?.into()))
    }

    #[staticmethod]
    fn apply(name: &str, args: Vec<Bound<'_, Expression>>) -> Expression {
        Expression::of::<Term>(icsp::Expression::apply(name, inner_of_each(&args)))
    }

    #[staticmethod]
    fn list(items: Vec<Bound<'_, Expression>>) -> Expression {
        Expression::of(icsp::Expression::list(inner_of_each(&items)))
    }

    fn field(&self, name: &str) -> Expression {
        Expression::of::<Term>(self.inner().field(name))
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.inner)
    }
}
