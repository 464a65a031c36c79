//! An engine's limits and permissions.

use std::time::Duration;

use chr::{Engine, Permission};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::runs;

/// The attributes of `pychr._settings.Settings`. What is `None` stays as the engine has it.
#[derive(FromPyObject)]
pub struct Settings {
    pub max_steps: Option<u64>,
    #[pyo3(from_py_with = seconds)]
    timeout: Option<Duration>,
    max_memory: Option<usize>,
    seed: Option<u64>,
    #[pyo3(from_py_with = permissions)]
    allow: Vec<Permission>,
}

pub fn seconds(value: &Bound<'_, PyAny>) -> PyResult<Option<Duration>> {
    let seconds = value
        .extract::<Option<f64>>()?
        .filter(|it| *it != f64::INFINITY);
    let duration = seconds.map(Duration::try_from_secs_f64).transpose();
    duration.map_err(|error| PyValueError::new_err(format!("{value} is no time limit: {error}")))
}

fn permissions(names: &Bound<'_, PyAny>) -> PyResult<Vec<Permission>> {
    let named = |name: &String| match name.as_str() {
        "files" => Ok(Permission::Files),
        "processes" => Ok(Permission::Processes),
        "environment" => Ok(Permission::Environment),
        _ => Err(PyValueError::new_err(format!(
            "there is no permission {name:?}"
        ))),
    };
    names.extract::<Vec<String>>()?.iter().map(named).collect()
}

impl Settings {
    /// Sets up a new engine, and has it share the GIL and stop at Ctrl-C.
    pub fn apply(&self, engine: &mut Engine) {
        engine.set_canceller(runs::canceller());
        engine.set_max_steps(self.max_steps);
        if self.timeout.is_some() {
            engine.set_timeout(self.timeout);
        }
        if let Some(bytes) = self.max_memory {
            engine.set_max_memory(bytes);
        }
        if let Some(seed) = self.seed {
            engine.set_seed(seed);
        }
        for &permission in &self.allow {
            engine.allow(permission);
        }
    }
}
