//! Python functions as guards, functions and output streams.

use std::io;

use chr::{Call, Exception, ProgramBuilder, Term};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyWeakrefReference};

use crate::failures::catching;
use crate::gil::Held;
use crate::values::{Origin, is_ground, to_term, to_tuple};

/// A weak reference to a function, which the Python object that owns the program or the solver keeps alive. So Python's
/// collector sees every strong reference, and frees an engine whose callback refers to it.
pub struct Callback(Held);

impl Callback {
    pub fn new(function: &Bound<'_, PyAny>) -> PyResult<Callback> {
        Ok(Callback(Held::new(
            PyWeakrefReference::new(function)?.into_any(),
        )))
    }

    pub fn call<'py>(
        &self,
        py: Python<'py>,
        args: impl PyCallArgs<'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.0.bind(py).call0()?.call1(args)
    }

    /// Whether the function's result for these ground terms is true.
    pub fn holds(&self, args: &[Term]) -> Result<bool, Exception> {
        Ok(catching(|py| {
            self.call(py, to_tuple(py, args, Origin::UNKNOWN)?)?
                .is_truthy()
        })?)
    }

    /// Defines a test, which is false until all its arguments are ground, so that a rule waits for them.
    pub fn define_guard(self, builder: &mut ProgramBuilder, name: &str, arity: usize) {
        builder.native_test(name, arity, move |call| {
            ground_arguments(call, arity)?.map_or(Ok(false), |args| self.holds(&args))
        });
    }

    /// Defines a predicate with one more argument, for the result.
    pub fn define_function(self, builder: &mut ProgramBuilder, name: &str, arity: usize) {
        builder.native(name, arity + 1, move |call| {
            let args = ground_arguments(call, arity)?.ok_or_else(Exception::instantiation_error)?;
            let result = catching(|py| {
                let result = self.call(py, to_tuple(py, &args, Origin::UNKNOWN)?)?;
                to_term(&result, Origin::UNKNOWN, &mut |text| {
                    call.transient_atom(text)
                })
            })?;
            call.unify(arity, result)
        });
    }
}

fn ground_arguments(call: &Call<'_>, count: usize) -> Result<Option<Vec<Term>>, Exception> {
    let mut args = Vec::with_capacity(count);
    for position in 0..count {
        args.push(call.lent_arg(position)?);
    }
    Ok(args.iter().all(is_ground).then_some(args))
}

/// A function that takes bytes is an output stream.
impl io::Write for Callback {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = catching(|py| self.call(py, (PyBytes::new(py, bytes),)).map(drop));
        written.map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
