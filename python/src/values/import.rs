//! Python values as terms.

use chr::{Atom, Engine, Term};
use hashbrown::HashMap;
use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use super::kinds::{Origin, Var, is_ground};

/// The deepest nesting of a value. Only an object that makes up its contents as they are read gets this far.
const MAX_DEPTH: usize = 10_000_000;
/// The most arguments that an engine's compound term has room for. A dict takes two for each field.
const MAX_ARITY: usize = (1 << 26) - 1;
/// The most that one part of a term takes on an engine's heap, in bytes, apart from text and digits.
const PART_BYTES: usize = 24;

type Object<'py> = Bound<'py, PyAny>;
/// Makes the atom with a text.
type Intern<'a> = &'a mut dyn FnMut(&str) -> Atom;

/// A ground value that has been converted already.
#[pyclass(frozen, module = "pychr._native")]
pub struct Value(Term);

#[pymethods]
impl Value {
    #[new]
    fn new(value: &Object<'_>) -> PyResult<Value> {
        to_ground_term(value).map(Value)
    }
}

/// The term for a value that goes to the engine `origin`.
pub fn to_term(value: &Object<'_>, origin: Origin, intern: Intern<'_>) -> PyResult<Term> {
    let mut importer = Importer { origin, intern };
    match importer.leaf(value)? {
        Some(term) => Ok(term),
        None => importer.walk(value),
    }
}

/// The term for a value of the solver, which keeps all that it is given.
pub fn to_ground_term(value: &Object<'_>) -> PyResult<Term> {
    let term = to_term(value, Origin::UNKNOWN, &mut Atom::new)?;
    match is_ground(&term) {
        true => Ok(term),
        false => Err(PyTypeError::new_err(
            "a value of the solver cannot hold a Var",
        )),
    }
}

struct Importer<'a> {
    origin: Origin,
    intern: Intern<'a>,
}

/// What the parts of a value are put together as.
enum Shape {
    List,
    Compound(Atom),
    /// A dict with this tag and these keys.
    Dict(Atom, Vec<Term>),
    /// The one part stands for the value, as an `int` does for a NumPy integer.
    StandIn,
    Finished(Term),
}

/// A value whose parts are being converted.
struct Frame<'py> {
    value: Object<'py>,
    shape: Shape,
    pending: std::vec::IntoIter<Object<'py>>,
    done: Vec<Term>,
    /// What the finished parts will take in an engine, which shares none of them.
    bytes: usize,
}

impl Importer<'_> {
    /// The term for a value that has no parts.
    fn leaf(&mut self, value: &Object<'_>) -> PyResult<Option<Term>> {
        Ok(Some(if let Ok(truth) = value.cast_exact::<PyBool>() {
            truth.is_true().into()
        } else if let Ok(number) = value.cast::<PyInt>() {
            number.extract().map(Term::Int).or_else(|_| big(number))?
        } else if let Ok(text) = value.cast::<PyString>() {
            Term::Atom((self.intern)(text.to_str()?))
        } else if let Ok(number) = value.cast::<PyFloat>() {
            Term::Float(number.value())
        } else if value.is_none() {
            Term::atom("null")
        } else if let Ok(converted) = value.cast_exact::<Value>() {
            converted.get().0.clone()
        } else if let Ok(variable) = value.cast_exact::<Var>() {
            let Var { term, owner } = variable.get();
            if owner.is_some_and(|it| it != self.origin) {
                let message =
                    format!("the variable {term} is not from this engine's store or answers");
                return Err(PyValueError::new_err(message));
            }
            term.clone()
        } else {
            return Ok(None);
        }))
    }

    fn walk(&mut self, root: &Object<'_>) -> PyResult<Term> {
        // Each container by its address, with its term once that is finished. Holding it keeps the address its own.
        let mut seen = HashMap::<usize, Option<(Term, usize, Object<'_>)>>::new();
        let address = |value: &Object<'_>| value.as_ptr() as usize;
        let (mut outer, mut frame) = (Vec::new(), self.frame(root.clone())?);
        loop {
            let (term, bytes) = match frame.pending.next() {
                Some(part) => match (self.leaf(&part)?, seen.get(&address(&part))) {
                    (Some(term), _) => (term, 0),
                    (_, Some(Some((term, bytes, _)))) => (term.clone(), *bytes),
                    (_, Some(None)) => {
                        return Err(PyValueError::new_err("the value contains itself"));
                    }
                    (_, None) if outer.len() == MAX_DEPTH => {
                        return Err(PyValueError::new_err(format!(
                            "the value is nested more than {MAX_DEPTH} deep"
                        )));
                    }
                    (_, None) => {
                        seen.insert(address(&part), None);
                        outer.push(std::mem::replace(&mut frame, self.frame(part)?));
                        continue;
                    }
                },
                None => {
                    let term = assemble(frame.shape, frame.done)?;
                    let Some(parent) = outer.pop() else {
                        return Ok(term);
                    };
                    let bytes = frame.bytes;
                    seen.insert(
                        address(&frame.value),
                        Some((term.clone(), bytes, frame.value)),
                    );
                    frame = parent;
                    (term, bytes)
                }
            };
            frame.bytes = frame
                .bytes
                .saturating_add(bytes)
                .saturating_add(own_bytes(&term));
            if frame.bytes > Engine::default_max_memory() {
                let message =
                    "the value is too large, counting each shared part as often as it occurs";
                return Err(PyMemoryError::new_err(message));
            }
            frame.done.push(term);
        }
    }

    fn frame<'py>(&mut self, value: Object<'py>) -> PyResult<Frame<'py>> {
        let (shape, parts) = self.take_apart(&value)?;
        Ok(Frame {
            value,
            shape,
            done: Vec::with_capacity(parts.len()),
            pending: parts.into_iter(),
            bytes: 0,
        })
    }

    fn take_apart<'py>(&mut self, value: &Object<'py>) -> PyResult<(Shape, Vec<Object<'py>>)> {
        static CLASSIFY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        if let Ok(list) = value.cast::<PyList>() {
            return Ok((Shape::List, list.iter().collect()));
        } else if let Ok(tuple) = value.cast::<PyTuple>() {
            return Ok((Shape::List, tuple.iter().collect()));
        } else if let Ok(dict) = value.cast_exact::<PyDict>() {
            return self.fields("row", dict);
        }
        let classified = CLASSIFY
            .import(value.py(), "pychr._values", "classify")?
            .call1((value,))?;
        let (kind, text, inner): (Bound<PyString>, Bound<PyString>, Object) =
            classified.extract()?;
        let text = text.to_str()?;
        Ok(match kind.to_str()? {
            "compound" => (Shape::Compound((self.intern)(text)), inner.extract()?),
            "dict" => self.fields(text, inner.cast()?)?,
            "string" => (Shape::Finished(Term::string(text)), Vec::new()),
            _ => (Shape::StandIn, vec![inner]),
        })
    }

    fn fields<'py>(
        &mut self,
        tag: &str,
        dict: &Bound<'py, PyDict>,
    ) -> PyResult<(Shape, Vec<Object<'py>>)> {
        let mut keys = Vec::new();
        let values = dict.values().iter().collect();
        for key in dict.keys() {
            keys.push(if let Ok(text) = key.cast::<PyString>() {
                Term::Atom((self.intern)(text.to_str()?))
            } else if let (false, Ok(number)) = (key.is_instance_of::<PyBool>(), key.extract()) {
                Term::Int(number)
            } else {
                let message = format!(
                    "the key of a dict must be a str or a small int, not {}",
                    key.repr()?
                );
                return Err(PyTypeError::new_err(message));
            });
        }
        Ok((Shape::Dict((self.intern)(tag), keys), values))
    }
}

fn assemble(shape: Shape, mut parts: Vec<Term>) -> PyResult<Term> {
    if !matches!(shape, Shape::List) && 2 * parts.len() >= MAX_ARITY {
        return Err(PyValueError::new_err(
            "the dict or the Compound has too many parts",
        ));
    }
    Ok(match shape {
        Shape::List => Term::list(parts),
        Shape::Compound(name) => Term::compound(name, parts),
        Shape::Dict(tag, keys) => {
            Term::dict(tag, keys.into_iter().zip(parts)).map_err(|error| {
                PyValueError::new_err(format!("the keys of a dict are not valid: {error}"))
            })?
        }
        Shape::StandIn => parts.remove(0),
        Shape::Finished(term) => term,
    })
}

fn own_bytes(term: &Term) -> usize {
    match term {
        Term::String(text) => PART_BYTES + text.len(),
        _ => PART_BYTES,
    }
}

/// An integer beyond 64 bits. Python refuses to write a long number in decimal.
#[cold]
fn big(number: &Bound<'_, PyInt>) -> PyResult<Term> {
    let class = number.py().get_type::<PyInt>();
    let digits: String = class.call_method1("__format__", (number, "x"))?.extract()?;
    Term::integer(&digits, 16)
        .ok_or_else(|| PyValueError::new_err("an int has no hexadecimal form"))
}
