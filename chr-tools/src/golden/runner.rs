//! Tests one program after another against their golden files and unit tests.

use std::path::Path;
use std::sync::Arc;

use chr_core::{Engine, Limit, Place};
use chr_lang::{Loaded, Loader};

use super::coverage::Coverage;
use super::file::{self, GoldenFile};
use super::search::{golden_path, with_companion};
use super::transcript::{Transcript, TranscriptError};
use super::units;
use crate::words::describe_load_error;

/// Whether a program passed its tests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The transcript matches the golden file, and no unit test failed.
    Passed,
    /// The golden file was written, and no unit test failed.
    Updated,
    /// The program did not pass, for the reasons on these lines.
    Failed(String),
}

/// The result of testing one program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileReport {
    /// Whether the program passed.
    pub verdict: Verdict,
    /// How many unit tests passed or failed.
    pub unit_tests_run: usize,
    /// How many unit tests were skipped.
    pub unit_tests_skipped: usize,
}

/// The error for a test that the host interrupted: see [`Runner::with_interrupt`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted {
    /// The place of the example query that was running, if one was.
    pub query: Option<Place>,
}

/// Tests programs as `chr test` does, and keeps track of the rules that their queries fire.
pub struct Runner {
    loader: Loader,
    updates: bool,
    prepare: Arc<dyn Fn(&mut Engine) + Send + Sync>,
    describe_limit: Box<dyn Fn(Limit) -> String + Send + Sync>,
    is_interrupted: Box<dyn Fn() -> bool + Send + Sync>,
    coverage: Coverage,
}

impl Runner {
    /// A runner that loads each program with `loader`, and writes no file.
    pub fn new(loader: Loader) -> Runner {
        Runner {
            loader,
            updates: false,
            prepare: Arc::new(|_| {}),
            describe_limit: Box::new(|limit| limit.to_string()),
            is_interrupted: Box::new(|| false),
            coverage: Coverage::default(),
        }
    }

    /// Sets whether to write the golden files that are missing, differ or have an older format.
    #[must_use]
    pub fn updating(self, updates: bool) -> Runner {
        Runner { updates, ..self }
    }

    /// Has `prepare` set the limits, permissions and state of each engine, as in [`Transcript::with_engines`].
    #[must_use]
    pub fn with_engines(self, prepare: impl Fn(&mut Engine) + Send + Sync + 'static) -> Runner {
        Runner {
            prepare: Arc::new(prepare),
            ..self
        }
    }

    /// Has `describe` supply the message for a limit that a test reaches.
    #[must_use]
    pub fn with_limit_messages(
        self,
        describe: impl Fn(Limit) -> String + Send + Sync + 'static,
    ) -> Runner {
        Runner {
            describe_limit: Box::new(describe),
            ..self
        }
    }

    /// Has the runner call `is_interrupted` after each query, and stop without writing once it returns `true`.
    #[must_use]
    pub fn with_interrupt(
        self,
        is_interrupted: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Runner {
        Runner {
            is_interrupted: Box::new(is_interrupted),
            ..self
        }
    }

    /// Runs the unit tests and the example queries of a program.
    pub fn test(&mut self, file: &Path) -> Result<FileReport, Interrupted> {
        let mut units = units::Results::default();
        Ok(FileReport {
            verdict: self.verdict(file, &mut units)?,
            unit_tests_run: units.passed + units.failures.len(),
            unit_tests_skipped: units.skipped,
        })
    }

    /// The label and place of each rule that no example query of the programs tested so far has fired.
    pub fn unfired_rules(&self) -> Vec<&str> {
        self.coverage.unfired().collect()
    }

    fn check_interrupt(&self, query: Option<&Place>) -> Result<(), Interrupted> {
        if (self.is_interrupted)() {
            return Err(Interrupted {
                query: query.cloned(),
            });
        }
        Ok(())
    }

    fn verdict(
        &mut self,
        file: &Path,
        results: &mut units::Results,
    ) -> Result<Verdict, Interrupted> {
        let files = with_companion(file);
        let loaded = match self.loader.read_files(&files) {
            Ok(loaded) => loaded,
            Err(error) => {
                self.check_interrupt(None)?;
                return Ok(Verdict::Failed(describe_load_error(
                    &error,
                    &self.describe_limit,
                )));
            }
        };
        if units::exist_in(&loaded.program) {
            let mut engine = Engine::new(&loaded.program);
            engine
                .set_timeout(Some(Transcript::TIMEOUT))
                .set_seed(Transcript::SEED);
            (self.prepare)(&mut engine);
            *results = units::run(engine, &self.describe_limit, &self.is_interrupted);
            self.check_interrupt(None)?;
        } else if loaded.examples.is_empty() {
            return Ok(Verdict::Failed("it has no `%?-` query".to_owned()));
        }
        let golden = golden_path(&files[0]);
        let verdict = if loaded.examples.is_empty() && !golden.exists() {
            Verdict::Passed
        } else {
            self.compare(&golden, &loaded)?
        };
        let failures = results.failures.join("\n");
        Ok(match verdict {
            _ if failures.is_empty() => verdict,
            Verdict::Failed(reason) => Verdict::Failed(format!("{reason}\n{failures}")),
            _ => Verdict::Failed(failures),
        })
    }

    /// Runs the example queries, and compares their transcript with the golden file.
    fn compare(&mut self, golden: &Path, loaded: &Loaded) -> Result<Verdict, Interrupted> {
        let prepare = Arc::clone(&self.prepare);
        let mut transcript = Transcript::new(&loaded.program).with_engines(move |it| prepare(it));
        let stored = match GoldenFile::read(golden) {
            Ok(stored) => stored,
            Err(reason) => return Ok(Verdict::Failed(reason)),
        };
        let is_old = matches!(stored, GoldenFile::Format1(_));
        // Format 1 holds the store whatever the program's flags say.
        if is_old && !self.updates {
            transcript = transcript.with_store();
        }
        for example in &loaded.examples {
            let recorded = transcript.query(&example.text);
            self.check_interrupt(Some(&example.place))?;
            let reason = match recorded {
                Ok(()) => continue,
                Err(TranscriptError::Limit(limit)) => (self.describe_limit)(limit),
                Err(error @ TranscriptError::TooLong) => {
                    format!("{error}; if the query does end, start it with `chr_notrace`")
                }
                Err(error) => error.to_string(),
            };
            return Ok(Verdict::Failed(format!(
                "{}: ?- {}\n{reason}",
                example.place, example.text
            )));
        }
        self.coverage.add(&loaded.program, transcript.firings());
        let actual = transcript.as_str();
        Ok(match stored.difference(golden, &loaded.program, actual) {
            None if !(self.updates && is_old) => Verdict::Passed,
            Some(reason) if !self.updates => Verdict::Failed(reason),
            _ => match file::replace(golden, actual) {
                Ok(()) => Verdict::Updated,
                Err(error) => {
                    Verdict::Failed(format!("cannot write {}: {error}", golden.display()))
                }
            },
        })
    }
}
