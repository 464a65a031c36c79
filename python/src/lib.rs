//! `pychr._native`: the Rust library, as the Python code in `pychr/` calls it.
//!
//! This crate converts values and errors, and settles who may run when: it shares the GIL, lets signals in, and keeps a
//! callback out of its own engine. The documented interface, with its defaults and its operators, is the Python code.

mod callbacks;
mod cursor;
mod engine;
mod errors;
mod expressions;
mod failures;
mod gil;
mod lock;
mod program;
mod runs;
mod session;
mod settings;
mod solver;
mod sources;
mod values;

use pyo3::prelude::*;

// The sharing of the GIL assumes that there is one.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<engine::Engine>()?;
    module.add_class::<expressions::Expression>()?;
    module.add_class::<program::Loader>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<solver::Set>()?;
    module.add_class::<solver::Solution>()?;
    module.add_class::<solver::Solver>()?;
    module.add_class::<values::Value>()?;
    module.add_class::<values::Var>()
}
