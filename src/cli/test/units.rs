//! Runs the `plunit` tests of a program.

use std::path::{Path, PathBuf};

use chr_core::{Engine, Error, Exception, FromTerm, Indicator, Program, Term};

use crate::cli::limits::Limits;
use crate::cli::setup;

#[derive(Default)]
pub struct Results {
    pub passed: usize,
    pub skipped: usize,
    /// What went wrong in each, with its place.
    pub failures: Vec<String>,
}

/// The files that are loaded to test one: a program and the `.plt` file beside it go together.
pub fn with_companion(file: &Path) -> Vec<PathBuf> {
    let beside = |ending: &str| Some(file.with_extension(ending)).filter(|it| it.is_file());
    if file.extension().is_some_and(|it| it == "plt") {
        beside("chr")
            .or_else(|| beside("pl"))
            .into_iter()
            .chain([file.to_owned()])
            .collect()
    } else {
        [file.to_owned()].into_iter().chain(beside("plt")).collect()
    }
}

pub fn exist_in(program: &Program) -> bool {
    program
        .resolve(Indicator::new("$unit", 3).in_module("plunit"))
        .is_some()
}

/// All units share an engine, as under `run_tests`, and each has the limits to itself.
pub fn run(program: &Program, limits: &Limits) -> Results {
    let (mut engine, mut results) = (Engine::new(program), Results::default());
    setup::prepare(engine.set_seed(chr_lang::Transcript::SEED), limits);
    let explain = |error| match error {
        Error::Limit(limit) => limits.explain(limit),
        error => error.to_string(),
    };
    while let Err(error) = engine.start() {
        let is_final = matches!(error, Error::Limit(_) | Error::Halted(_));
        results.failures.push(explain(error));
        if is_final {
            return results;
        }
    }
    let units = list(&mut engine, "$test_units", Vec::new()).unwrap_or_else(|error| {
        results.failures.push(explain(error));
        Vec::new()
    });
    for unit in units {
        match list(&mut engine, "$unit_outcomes", vec![unit.clone()]) {
            Ok(outcomes) => outcomes.iter().for_each(|outcome| results.add(outcome)),
            Err(error) => results
                .failures
                .push(format!("unit {unit}: {}", explain(error))),
        }
        if crate::cli::interrupt::is_pending() {
            break;
        }
    }
    results.failures.extend(engine.directive_errors());
    results
}

/// The list that a predicate gives as its last argument.
fn list(engine: &mut Engine, name: &str, mut args: Vec<Term>) -> Result<Vec<Term>, Error> {
    args.push(Term::var("List"));
    let answer = engine.ask(Term::compound(name, args))?;
    let missing = || Exception::existence_error("outcome", name.into());
    Ok(answer.ok_or_else(missing)?.get("List")?)
}

impl Results {
    fn add(&mut self, outcome: &Term) {
        match outcome.parts() {
            Some(("passed", [])) => self.passed += 1,
            Some(("failed", [text])) => self
                .failures
                .push(String::from_term(text).unwrap_or_default()),
            _ => self.skipped += 1,
        }
    }
}
