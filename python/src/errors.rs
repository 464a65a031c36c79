//! The library's errors as the exceptions of `pychr._errors`.

use chr::service::{FileError, FileProblem};
use chr::tools::{UnknownName, confluence};
use chr::{Diagnostic, Limit, LoadError, Place, StateError, Term, TranscriptError, Uncaught};
use pyo3::IntoPyObjectExt;
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::failures;
use crate::values::{self, Origin};

/// An error that has a Python exception.
pub trait Raise {
    /// The exception. The error is one that was raised in making it.
    fn exception(self, py: Python<'_>) -> PyResult<PyErr>;

    fn raise(self, py: Python<'_>) -> PyErr
    where
        Self: Sized,
    {
        self.exception(py).unwrap_or_else(|error| error)
    }
}

fn make<'py>(
    py: Python<'py>,
    class: &str,
    args: impl PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import("pychr._errors")?.getattr(class)?.call1(args)
}

/// An exception of the class with this name.
pub fn new<'py>(py: Python<'py>, class: &str, args: impl PyCallArgs<'py>) -> PyErr {
    make(py, class, args).map_or_else(|error| error, PyErr::from_value)
}

fn place<'py>(py: Python<'py>, place: Option<&Place>) -> PyResult<Bound<'py, PyAny>> {
    match place {
        Some(it) => make(py, "Place", (&*it.file, it.line, it.column)),
        None => py.None().into_bound_py_any(py),
    }
}

pub fn diagnostics<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let convert = |it: &Diagnostic| {
        let (severity, place) = (it.severity.to_string(), place(py, it.place.as_ref())?);
        let fields = (
            severity,
            it.code,
            &it.message,
            place,
            &it.help,
            it.to_string(),
        );
        make(py, "Diagnostic", fields)
    };
    all.iter().map(convert).collect()
}

pub fn limit_name(limit: Limit) -> &'static str {
    match limit {
        Limit::Steps => "steps",
        Limit::Time => "time",
        Limit::Memory => "memory",
        _ => "cancelled",
    }
}

impl Raise for Limit {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        Ok(new(py, "LimitError", (self.to_string(), limit_name(self))))
    }
}

impl Raise for Uncaught {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        if let Some(("host_error", [Term::String(text)])) =
            self.term.args().first().and_then(Term::parts)
            && let Some(original) = failures::take(py, text)
        {
            return Ok(original);
        }
        let fields = (
            self.to_string(),
            &self.message,
            place(py, self.place.as_ref())?,
            values::to_python(py, &self.term, Origin::UNKNOWN)?,
            self.rule.as_ref().map(|it| &it.0),
            values::to_tuple(py, &self.matched, Origin::UNKNOWN)?,
        );
        Ok(new(py, "RunError", fields))
    }
}

impl Raise for chr::Error {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        let text = self.to_string();
        Ok(match self {
            chr::Error::Uncaught(uncaught) => uncaught.raise(py),
            chr::Error::Limit(limit) => limit.raise(py),
            chr::Error::Halted(status) => new(py, "Halted", (text, status)),
            chr::Error::Output(cause) => {
                failures::take(py, &cause.to_string()).unwrap_or_else(|| new(py, "Error", (text,)))
            }
            chr::Error::DirectiveFailed {
                place: at, goal, ..
            } => {
                let message = format!("the directive {goal} failed");
                new(py, "RunError", (text, message, place(py, at.as_ref())?))
            }
            chr::Error::Unsavable(_) => new(py, "StateError", (text,)),
            _ => new(py, "Error", (text,)),
        })
    }
}

impl Raise for LoadError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        Ok(match self.limit() {
            Some((limit, _)) => limit.raise(py),
            None => new(
                py,
                "LoadError",
                (self.to_string(), diagnostics(py, self.diagnostics())?),
            ),
        })
    }
}

impl Raise for StateError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        Ok(match self {
            StateError::Stopped(error) => error.raise(py),
            StateError::Io(error) => error.into(),
            other => new(py, "StateError", (other.to_string(),)),
        })
    }
}

impl Raise for FileError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        let text = self.to_string();
        Ok(match self.problem {
            FileProblem::State(StateError::Stopped(error)) => error.raise(py),
            FileProblem::Unreadable(cause) | FileProblem::Unwritable(cause) => {
                std::io::Error::new(cause.kind(), text).into()
            }
            _ => new(py, "StateError", (text,)),
        })
    }
}

impl Raise for chr::data::FactsError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        Ok(match self {
            Self::Stopped { place, error } => {
                noted(py, error.raise(py), format!("while loading {place}"))
            }
            Self::RowFailed { .. } => new(py, "RowFailed", (self.to_string(),)),
            other => new(py, "Error", (other.to_string(),)),
        })
    }
}

impl Raise for TranscriptError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        Ok(match self {
            TranscriptError::Syntax(error) => error.raise(py),
            TranscriptError::Limit(limit) => limit.raise(py),
            other => new(py, "Error", (other.to_string(),)),
        })
    }
}

impl Raise for confluence::CheckError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        Ok(new(py, "Error", (self.to_string(),)))
    }
}

impl Raise for UnknownName {
    fn exception(self, _: Python<'_>) -> PyResult<PyErr> {
        Ok(PyValueError::new_err(self.to_string()))
    }
}

impl Raise for std::io::Error {
    fn exception(self, _: Python<'_>) -> PyResult<PyErr> {
        Ok(self.into())
    }
}

impl Raise for std::convert::Infallible {
    fn exception(self, _: Python<'_>) -> PyResult<PyErr> {
        match self {}
    }
}

/// Adds a line to what an exception's traceback shows. Python 3.10 has no notes.
pub fn noted(py: Python<'_>, error: PyErr, note: String) -> PyErr {
    _ = error.value(py).call_method1("add_note", (note,));
    error
}
