//! Loading, and the tools that work on a program.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::LazyLock;

use chr::tools::confluence::{self, Verdict};
use chr::tools::explain::{Detail, explain};
use chr::tools::page::{Page, with_notes};
use chr::{Atom, Indicator, Loaded, Transcript, TranscriptError, Unsaved};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::callbacks::Callback;
use crate::errors::diagnostics;
use crate::gil::Release;
use crate::runs::{self, run, run_surely};
use crate::session::goal_of;
use crate::settings::Settings;
use crate::values::Origin;

/// A name, the number of arguments that the Python function takes, and the function.
type Definitions<'py> = Vec<(String, usize, Bound<'py, PyAny>)>;

/// A loader with every library that the command offers.
fn offering() -> chr::Loader {
    let loader = chr::tools::why::with_marks(chr::icsp::offer(chr::Loader::new()));
    chr::data::offer(loader)
}

/// The source of a program, ready to be loaded or checked.
#[pyclass(frozen, module = "pychr._native")]
pub struct Loader {
    loader: chr::Loader,
    /// The path of the file, or the name of the text.
    name: PathBuf,
    text: Option<String>,
    unsaved: Unsaved,
}

#[pymethods]
impl Loader {
    /// `files` are read in place of those on disk. `purpose` is `run`, `why` or `page`.
    #[new]
    fn new(
        name: PathBuf,
        text: Option<String>,
        files: HashMap<PathBuf, Bound<'_, PyBytes>>,
        callbacks: (Definitions<'_>, Definitions<'_>),
        allow_files: bool,
        purpose: &str,
    ) -> PyResult<Loader> {
        let mut loader = offering()
            .allow_files(allow_files)
            .canceller(runs::canceller());
        loader = match purpose {
            "why" => chr::icsp::with_journal(loader),
            "page" => with_notes(loader),
            _ => loader,
        };
        for (name, arity, guard) in callbacks.0 {
            let guard = Callback::new(&guard)?;
            loader = loader.configure(|builder| guard.define_guard(builder, &name, arity));
        }
        for (name, arity, function) in callbacks.1 {
            let function = Callback::new(&function)?;
            loader = loader.configure(|builder| function.define_function(builder, &name, arity));
        }
        let mut unsaved = Unsaved::default();
        for (path, bytes) in files {
            unsaved.insert_bytes(&path, bytes.as_bytes());
        }
        Ok(Loader {
            loader,
            name,
            text,
            unsaved,
        })
    }

    #[staticmethod]
    fn is_built_in(name: &str, arity: usize) -> bool {
        static EMPTY: LazyLock<chr::Program> = LazyLock::new(|| {
            offering()
                .load_text("empty", "")
                .expect("no text is a program")
        });
        EMPTY.resolve(Indicator::new(name, arity)).is_some()
    }

    fn load(&self, py: Python<'_>) -> PyResult<Program> {
        let load = || match &self.text {
            Some(text) => self.loader.read_text(&self.name.to_string_lossy(), text),
            None => self.loader.read_edited_files([&self.name], &self.unsaved),
        };
        run(py, Release::WhenIdle, load).map(Program)
    }

    fn check<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let check = || match &self.text {
            Some(text) => self.loader.check_text(&self.name.to_string_lossy(), text),
            None => self
                .loader
                .analyse([&self.name], &self.unsaved)
                .findings()
                .to_vec(),
        };
        diagnostics(py, &run_surely(py, check)?)
    }
}

/// A loaded program.
#[pyclass(frozen, module = "pychr._native")]
pub struct Program(pub Loaded);

#[pymethods]
impl Program {
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, &self.0.warnings)
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files.clone()
    }

    fn examples(&self) -> Vec<String> {
        self.0.examples.iter().map(|it| it.text.clone()).collect()
    }

    /// The name and the arity of each constraint that is not a library's.
    fn constraints(&self) -> Vec<(&'static str, usize)> {
        let program = &self.0.program;
        let own = program
            .constraints()
            .filter(|it| !program.is_library_module(it.module));
        own.map(|it| (it.name.as_str(), it.arity)).collect()
    }

    /// Whether the program has a definition of its own, which would hide a callback.
    fn defines(&self, name: &str, arity: usize) -> bool {
        let found = self.0.program.resolve(Indicator::new(name, arity));
        found.is_some_and(|it| it.module != "system")
    }

    fn transcript(
        &self,
        py: Python<'_>,
        queries: Vec<String>,
        settings: Settings,
    ) -> PyResult<String> {
        let mut transcript =
            Transcript::new(&self.0.program).with_engines(move |it| settings.apply(it));
        run(py, Release::WhenIdle, || {
            queries.iter().try_for_each(|it| transcript.query(it))?;
            Ok::<_, TranscriptError>(transcript.to_string())
        })
    }

    /// The verdict, and the report.
    fn confluence(
        &self,
        py: Python<'_>,
        max_steps: Option<u64>,
    ) -> PyResult<(&'static str, String)> {
        let max_steps = max_steps.unwrap_or(confluence::DEFAULT_MAX_STEPS);
        let report = run(py, Release::AtOnce, || {
            confluence::check(&self.0, max_steps)
        })?;
        let verdict = match report.verdict {
            Verdict::Confluent => "confluent",
            Verdict::Undecided => "undecided",
            Verdict::NotConfluent => "not confluent",
        };
        Ok((verdict, format!("{report}{}", report.verdict)))
    }

    fn explain(&self, py: Python<'_>, names: Vec<String>) -> PyResult<String> {
        Ok(run(py, Release::WhenIdle, || {
            explain(&self.0.program, &names, Detail::Plan)
        })?
        .join("\n"))
    }

    /// The page of a goal on a new engine, and remarks on what it lacks. The page itself shows the goal's error.
    fn page(
        &self,
        title: &str,
        goal: &Bound<'_, PyAny>,
        values: &Bound<'_, PyDict>,
        settings: Settings,
    ) -> PyResult<(String, Vec<String>)> {
        let (py, mut engine) = (goal.py(), chr::Engine::new(&self.0.program));
        settings.apply(&mut engine);
        let page = Page::new(title, &self.0, &mut engine);
        run(py, Release::WhenIdle, || engine.start())?;
        let goal = goal_of(&mut engine, goal, values, Origin::UNKNOWN, |_, text| {
            Atom::new(text)
        })?;
        let mut html = Vec::new();
        let remarks = run(py, Release::WhenIdle, || {
            _ = page.run(&mut engine, &goal);
            page.write(&mut engine, &mut html)
        })?;
        Ok((String::from_utf8_lossy(&html).into_owned(), remarks))
    }
}
