//! Python iterators and request functions as the solver's sources.

use std::error::Error;
use std::path::PathBuf;

use chr::Term;
use chr::icsp::{Condition, Op, Reply, Request, Source};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::callbacks::Callback;
use crate::failures::{Failure, catching};
use crate::values::{Origin, to_ground_term, to_python};

/// The values of a callback that returns the next one, or `None` at the end.
pub fn values(next: Callback) -> impl Iterator<Item = Result<Term, Failure>> + Send + 'static {
    std::iter::from_fn(move || {
        let take = |py: Python<'_>| {
            let value = next.call(py, ())?;
            (!value.is_none())
                .then(|| to_ground_term(&value))
                .transpose()
        };
        catching(take).transpose()
    })
}

/// Replies by a callback that returns some values, and whether there are more. In place of that it may return `None`,
/// for values from which the reply is yet to be chosen.
pub fn replier(
    reply: Callback,
) -> impl FnMut(&Request) -> Result<Reply, Box<dyn Error>> + Send + 'static {
    move |request| Ok(catching(|py| ask(py, &reply, request))?)
}

fn ask(py: Python<'_>, reply: &Callback, request: &Request) -> PyResult<Reply> {
    let convert = |it: &Condition| {
        let value = to_python(py, &it.value, Origin::UNKNOWN)?;
        Ok((it.field.map(|it| it.as_str()), it.op.name(), value))
    };
    let conditions = request
        .conditions
        .iter()
        .map(convert)
        .collect::<PyResult<Vec<_>>>()?;
    let reply = reply.call(py, (conditions, request.skip, request.count))?;
    let (values, has_more): (Bound<PyAny>, Option<bool>) = reply.extract()?;
    let mut failure = Ok(());
    let terms = values.try_iter()?.map_while(|value| {
        let term = py
            .check_signals()
            .and(value)
            .and_then(|it| to_ground_term(&it));
        term.map_err(|error| failure = Err(error)).ok()
    });
    let reply = match has_more {
        Some(true) => Reply::more(terms),
        Some(false) => Reply::last(terms),
        None => request.reply_from(terms),
    };
    failure.map(|()| reply)
}

/// The attributes of `pychr._sources.Description`.
#[derive(FromPyObject)]
pub struct Description<'py> {
    /// `values`, `requests` or `written`.
    kind: String,
    supply: Bound<'py, PyAny>,
    /// Whether the order is ascending, and its field.
    order: Option<(bool, Option<String>)>,
    batch: Option<usize>,
    requires: Vec<String>,
    /// Each operator, and its field.
    accepts: Option<Vec<(String, Option<String>)>>,
    costs: Option<f64>,
    cached: Option<PathBuf>,
    name: Option<String>,
}

impl Description<'_> {
    pub fn into_source(self) -> PyResult<Source<Term>> {
        let mut source = match self.kind.as_str() {
            "values" => Source::fallible(values(Callback::new(&self.supply)?)),
            "requests" => Source::requests(replier(Callback::new(&self.supply)?)),
            _ => Source::written(to_ground_term(&self.supply)?),
        };
        source = match self
            .order
            .as_ref()
            .map(|(is_ascending, field)| (is_ascending, field.as_deref()))
        {
            None => source,
            Some((true, None)) => source.ascending(),
            Some((false, None)) => source.descending(),
            Some((true, Some(field))) => source.ascending_by(field),
            Some((false, Some(field))) => source.descending_by(field),
        };
        if self.accepts.is_some() {
            source = source.accepts_on_value([]);
        }
        for (name, field) in self.accepts.iter().flatten() {
            let unknown = || {
                PyValueError::new_err(format!("{name:?} is none of lt, le, gt, ge, eq, ne and in"))
            };
            let op = Op::named(name).ok_or_else(unknown)?;
            source = match field {
                Some(field) => source.accepts([(op, field.as_str())]),
                None => source.accepts_on_value([op]),
            };
        }
        source = self.batch.into_iter().fold(source, Source::batch);
        source = self.costs.into_iter().fold(source, Source::costs);
        source = self.cached.into_iter().fold(source, Source::cached);
        source = self.name.as_deref().into_iter().fold(source, Source::named);
        Ok(source.requires(self.requires.iter().map(String::as_str)))
    }
}
