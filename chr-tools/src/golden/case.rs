//! The single tests of a program, and the filter that chooses among them.

use std::path::Path;
use std::time::Duration;

/// How one test ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The test passed, or its part of the golden file was written.
    Passed,
    /// The test did not run.
    Skipped,
    /// The test failed, for the reasons on these lines.
    Failed(String),
}

/// An example query, a unit test, or a failure that belongs to neither, such as that of loading.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The name of the test: `?- Query.` or `unit:test`.
    pub name: String,
    /// How the test ended.
    pub outcome: Outcome,
    /// How long the test took. The tests of a unit share its time equally.
    pub time: Duration,
}

impl Case {
    pub(super) fn new(name: impl Into<String>, outcome: Outcome) -> Case {
        Case {
            name: name.into(),
            outcome,
            time: Duration::ZERO,
        }
    }

    pub(super) fn failed(name: impl Into<String>, reason: String) -> Case {
        Case::new(name, Outcome::Failed(reason))
    }

    pub(super) fn reason(&self) -> Option<&str> {
        match &self.outcome {
            Outcome::Failed(reason) => Some(reason),
            _ => None,
        }
    }
}

/// The text that the name of a test must contain. With none, every test is chosen.
#[derive(Clone, Copy)]
pub(super) struct Filter<'a>(Option<&'a str>);

impl<'a> Filter<'a> {
    /// The filter for the tests of one file. If the file's own name has the text, all of them are chosen.
    pub(super) fn within(file: &Path, text: Option<&'a str>) -> Filter<'a> {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        Filter(text.filter(|text| !name.contains(text) && !file.ends_with(text)))
    }

    pub(super) fn is_open(self) -> bool {
        self.0.is_none()
    }

    pub(super) fn admits(self, name: &str) -> bool {
        self.0.is_none_or(|text| name.contains(text))
    }
}
