//! Terms as Python values.

use chr::{Atom, Dict, Term};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyInt, PyList, PyString, PyTuple};

use super::kinds::{Origin, Var};

static COMPOUND: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static DICT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static STRING: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

/// How many parts are converted between two looks for Ctrl-C.
const SIGNAL_INTERVAL: usize = 1 << 16;

type Object<'py> = Bound<'py, PyAny>;

/// A step of the walk. All but the first put together the values that were made last.
enum Step<'t> {
    Visit(&'t Term),
    List(usize),
    /// So many items, and then a tail that is no list.
    PartialList(usize),
    Dict(Dict<'t>),
    Compound(Atom, usize),
}

/// The Python value of a term. No atom is kept, so the term's may be lent.
pub fn to_python<'py>(py: Python<'py>, term: &Term, origin: Origin) -> PyResult<Object<'py>> {
    match term {
        Term::Int(value) => value.into_bound_py_any(py),
        Term::Atom(Atom::NIL) => Ok(PyList::empty(py).into_any()),
        Term::Atom(name) => name.with_text(|text| match text {
            "true" | "false" => (text == "true").into_bound_py_any(py),
            "null" => Ok(py.None().into_bound(py)),
            _ => text.into_bound_py_any(py),
        }),
        Term::Float(value) => value.into_bound_py_any(py),
        // Python refuses to read a long number in decimal.
        Term::BigInt(value) => py.get_type::<PyInt>().call1((format!("{value:x}"), 16)),
        Term::String(text) => STRING
            .import(py, "pychr._terms", "String")?
            .call1((&**text,)),
        Term::Var(variable) => {
            let owner = variable.name().is_none().then_some(origin);
            let term = term.clone();
            Var { term, owner }.into_bound_py_any(py)
        }
        _ => walk(py, term, origin),
    }
}

pub fn to_tuple<'py>(
    py: Python<'py>,
    terms: &[Term],
    origin: Origin,
) -> PyResult<Bound<'py, PyTuple>> {
    let mut values = Vec::with_capacity(terms.len());
    for term in terms {
        values.push(to_python(py, term, origin)?);
    }
    PyTuple::new(py, values)
}

fn walk<'py>(py: Python<'py>, root: &Term, origin: Origin) -> PyResult<Object<'py>> {
    let (mut steps, mut done) = (vec![Step::Visit(root)], Vec::new());
    let mut count = 0;
    while let Some(step) = steps.pop() {
        count += 1;
        if count % SIGNAL_INTERVAL == 0 {
            py.check_signals()?;
        }
        let mut last = |count: usize| done.split_off(done.len() - count);
        let value = match step {
            Step::Visit(term @ Term::Compound(compound)) => {
                let (whole, parts) = take_apart(term, compound.name());
                steps.push(whole);
                steps.extend(parts.into_iter().rev().map(Step::Visit));
                continue;
            }
            Step::Visit(term) => to_python(py, term, origin)?,
            Step::List(length) => PyList::new(py, last(length))?.into_any(),
            Step::PartialList(length) => {
                let mut items = last(length + 1);
                let mut tail = items.remove(length);
                for item in items.into_iter().rev() {
                    tail = compound(py, "[|]", vec![item, tail])?;
                }
                tail
            }
            Step::Dict(dict) => record(py, dict, last(dict.fields().len()))?,
            Step::Compound(name, arity) => {
                name.with_text(|name| compound(py, name, last(arity)))?
            }
        };
        done.push(value);
    }
    Ok(done.remove(0))
}

fn take_apart(term: &Term, name: Atom) -> (Step<'_>, Vec<&Term>) {
    if let Some(dict) = term.as_dict() {
        return (Step::Dict(dict), dict.fields().map(|it| it.1).collect());
    }
    match term.list_prefix() {
        (items, _) if items.is_empty() => (
            Step::Compound(name, term.args().len()),
            term.args().iter().collect(),
        ),
        (items, Term::Atom(Atom::NIL)) => (Step::List(items.len()), items),
        (mut items, tail) => {
            items.push(tail);
            (Step::PartialList(items.len() - 1), items)
        }
    }
}

fn compound<'py>(py: Python<'py>, name: &str, args: Vec<Object<'py>>) -> PyResult<Object<'py>> {
    let class = COMPOUND.import(py, "pychr._terms", "Compound")?;
    class.call1((name, PyTuple::new(py, args)?))
}

fn record<'py>(py: Python<'py>, dict: Dict<'_>, values: Vec<Object<'py>>) -> PyResult<Object<'py>> {
    let text = |name: Atom| name.with_text(|it| PyString::new(py, it));
    let fields = PyDict::new(py);
    for ((key, _), value) in dict.fields().zip(values) {
        match key {
            Term::Atom(name) => fields.set_item(text(*name), value)?,
            _ => fields.set_item(key.as_int(), value)?,
        }
    }
    match dict.tag().as_atom().filter(|tag| *tag != "row") {
        Some(tag) => DICT
            .import(py, "pychr._terms", "Dict")?
            .call1((text(tag), fields)),
        None => Ok(fields.into_any()),
    }
}
