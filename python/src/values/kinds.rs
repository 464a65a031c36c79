//! Logical variables, and the engine that each belongs to.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use chr::Term;
use pyo3::prelude::*;
use pyo3::types::PyType;

/// The engine that a term came from or goes to. Each numbers its own variables, so they mean nothing to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Origin(u64);

impl Origin {
    /// For a term that is not known to be any engine's.
    pub const UNKNOWN: Origin = Origin(0);

    pub fn unique() -> Origin {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Origin(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A logical variable.
///
/// `Var("X")` is the variable of that name within one goal, and `Var()` differs from every other. One that was read
/// from an engine's store stands for itself there, for as long as it is unbound.
#[pyclass(frozen, eq, module = "pychr")]
#[derive(PartialEq)]
pub struct Var {
    pub(super) term: Term,
    /// The engine that numbered the variable, if one did.
    pub(super) owner: Option<Origin>,
}

#[pymethods]
impl Var {
    #[new]
    #[pyo3(signature = (name = None))]
    fn new(name: Option<&str>) -> Var {
        let name = name.filter(|it| *it != "_");
        Var {
            term: name.map_or_else(Term::fresh_var, Term::var),
            owner: None,
        }
    }

    /// The name that the variable was given, or one such as `_G1`.
    #[getter]
    fn name(&self) -> String {
        String::from_iter(self.term.variables().map(|it| it.to_string()))
    }

    #[classattr]
    fn __match_args__() -> (&'static str,) {
        ("name",)
    }

    fn __hash__(&self) -> u64 {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        HASHER.hash_one(&self.term)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("Var({})", self.name().into_pyobject(py)?.repr()?))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (String,)) {
        (py.get_type::<Var>(), (self.name(),))
    }
}

/// Whether a term has no variable apart from the tags of dicts, which Python does not see.
pub fn is_ground(term: &Term) -> bool {
    let is_variable = |term: &Term| isize::from(matches!(term, Term::Var(_)));
    let untagged =
        |term: &Term| is_variable(term) - term.as_dict().map_or(0, |it| is_variable(it.tag()));
    term.subterms().map(untagged).sum::<isize>() == 0
}
