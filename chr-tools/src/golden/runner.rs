//! Tests one program after another against their golden files and unit tests.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use chr_core::{Engine, Limit, Place};
use chr_lang::{Example, Loaded, Loader};

use super::case::{Case, Filter, Outcome};
use super::coverage::Coverage;
use super::diff::diff;
use super::file::{self, GoldenFile};
use super::search::{golden_path, with_companion};
use super::sections::Pairing;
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
    /// Each query and unit test that was chosen, in that order.
    pub cases: Vec<Case>,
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
    filter: Option<String>,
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
            filter: None,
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

    /// Has the runner choose only the tests whose [name](Case::name), or whose file's name, contains a text. The rest of a
    /// golden file is neither compared nor rewritten.
    #[must_use]
    pub fn filtering(self, filter: Option<String>) -> Runner {
        Runner { filter, ..self }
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
        let mut report = FileReport {
            verdict: Verdict::Passed,
            unit_tests_run: 0,
            unit_tests_skipped: 0,
            cases: Vec::new(),
        };
        report.verdict = self.verdict(file, &mut report)?;
        Ok(report)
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

    /// The verdict on a program's queries. Those and its unit tests are added to `report`.
    fn verdict(&mut self, file: &Path, report: &mut FileReport) -> Result<Verdict, Interrupted> {
        let files = with_companion(file);
        let loaded = match self.loader.read_files(&files) {
            Ok(loaded) => loaded,
            Err(error) => {
                self.check_interrupt(None)?;
                let reason = describe_load_error(&error, &self.describe_limit);
                return Ok(fail(&mut report.cases, "loading", reason));
            }
        };
        let text = self.filter.clone();
        let filter = Filter::within(file, text.as_deref());
        let mut units = Vec::new();
        if units::exist_in(&loaded.program) {
            let mut engine = Engine::new(&loaded.program);
            engine
                .set_timeout(Some(Transcript::TIMEOUT))
                .set_seed(Transcript::SEED);
            (self.prepare)(&mut engine);
            units = units::run(engine, filter, &self.describe_limit, &self.is_interrupted);
            self.check_interrupt(None)?;
        } else if loaded.examples.is_empty() && filter.is_open() {
            return Ok(fail(
                &mut report.cases,
                "loading",
                "it has no `%?-` query".to_owned(),
            ));
        }
        report.unit_tests_skipped = units
            .iter()
            .filter(|it| it.outcome == Outcome::Skipped)
            .count();
        report.unit_tests_run = units.len() - report.unit_tests_skipped;

        let golden = golden_path(&files[0]);
        let examples = loaded.examples.iter().enumerate();
        let chosen: Vec<usize> = examples
            .filter(|it| filter.admits(&name_of(it.1)))
            .map(|it| it.0)
            .collect();
        let verdict = if chosen.is_empty() && !(filter.is_open() && golden.exists()) {
            Verdict::Passed
        } else {
            self.compare(&golden, &loaded, chosen, &mut report.cases)?
        };
        let failures = units
            .iter()
            .filter_map(Case::reason)
            .collect::<Vec<_>>()
            .join("\n");
        report.cases.append(&mut units);
        Ok(match verdict {
            _ if failures.is_empty() => verdict,
            Verdict::Failed(reason) => Verdict::Failed(format!("{reason}\n{failures}")),
            _ => Verdict::Failed(failures),
        })
    }

    /// Runs the example queries at the `chosen` positions, and compares their transcript with the golden file.
    fn compare(
        &mut self,
        golden: &Path,
        loaded: &Loaded,
        mut chosen: Vec<usize>,
        cases: &mut Vec<Case>,
    ) -> Result<Verdict, Interrupted> {
        let prepare = Arc::clone(&self.prepare);
        let mut transcript = Transcript::new(&loaded.program).with_engines(move |it| prepare(it));
        let stored = match GoldenFile::read(golden) {
            Ok(stored) => stored,
            Err(reason) => return Ok(fail(cases, GOLDEN_CASE, reason)),
        };
        let is_old = matches!(stored, GoldenFile::Format1(_));
        // Format 1 holds the store whatever the program's flags say, and can be converted only as a whole.
        if is_old && !self.updates {
            transcript = transcript.with_store();
        }
        if is_old {
            chosen = (0..loaded.examples.len()).collect();
        }
        let examples: Vec<&Example> = chosen.iter().map(|&it| &loaded.examples[it]).collect();
        cases.extend(
            examples
                .iter()
                .map(|it| Case::new(name_of(it), Outcome::Skipped)),
        );
        for (example, case) in examples.iter().zip(cases.iter_mut()) {
            let start = Instant::now();
            let failure = self.record(&mut transcript, example)?;
            case.time = start.elapsed();
            if let Some(reason) = failure {
                case.outcome = Outcome::Failed(reason.clone());
                return Ok(Verdict::Failed(reason));
            }
        }
        self.coverage.add(&loaded.program, transcript.firings());

        let actual: Vec<&str> = transcript.as_str().trim_end().lines().collect();
        let expected = stored.expected(&loaded.program, &actual);
        let pairing = Pairing::new(expected.as_deref().unwrap_or_default(), &actual);
        let (differences, is_whole) = (
            pairing.differences(golden),
            chosen.len() == loaded.examples.len(),
        );
        let difference = match &expected {
            None => Some(format!(
                "{} is missing; --update writes it",
                golden.display()
            )),
            Some(expected) if is_whole => diff(golden, expected, &actual),
            Some(_) => differences.iter().flatten().next().cloned(),
        };
        cases
            .iter_mut()
            .for_each(|case| case.outcome = Outcome::Passed);
        Ok(match difference {
            None if !(self.updates && is_old) => Verdict::Passed,
            Some(reason) if !self.updates => {
                let failed = cases.iter_mut().zip(differences.into_iter().skip(1));
                failed.for_each(|(case, own)| {
                    case.outcome = own.map_or(Outcome::Passed, Outcome::Failed)
                });
                match cases.iter().any(|it| it.reason().is_some()) {
                    true => Verdict::Failed(reason),
                    false => fail(cases, GOLDEN_CASE, reason),
                }
            }
            _ => {
                let text = if is_whole {
                    transcript.to_string()
                } else {
                    pairing.merged(&chosen)
                };
                match file::replace(golden, &text) {
                    Ok(()) => Verdict::Updated,
                    Err(error) => fail(
                        cases,
                        GOLDEN_CASE,
                        format!("cannot write {}: {error}", golden.display()),
                    ),
                }
            }
        })
    }

    /// Adds a query to a transcript, or returns why it has none.
    fn record(
        &self,
        transcript: &mut Transcript,
        example: &Example,
    ) -> Result<Option<String>, Interrupted> {
        let recorded = transcript.query(&example.text);
        self.check_interrupt(Some(&example.place))?;
        let reason = recorded.err().map(|error| match error {
            TranscriptError::Limit(limit) => (self.describe_limit)(limit),
            TranscriptError::TooLong => {
                format!("{error}; if the query does end, start it with `chr_notrace`")
            }
            error => error.to_string(),
        });
        Ok(reason.map(|reason| format!("{}: ?- {}\n{reason}", example.place, example.text)))
    }
}

/// The name of the case for a fault of a golden file that is in no query's section.
const GOLDEN_CASE: &str = "golden file";

/// The name of a query as a test: its text on one line.
fn name_of(example: &Example) -> String {
    let lines: Vec<&str> = example.text.lines().map(str::trim).collect();
    format!("?- {}", lines.join(" "))
}

/// Records a failure that is no test's own.
fn fail(cases: &mut Vec<Case>, name: &str, reason: String) -> Verdict {
    cases.push(Case::failed(name, reason.clone()));
    Verdict::Failed(reason)
}
