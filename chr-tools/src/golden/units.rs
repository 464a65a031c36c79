//! Runs the `plunit` tests of a program.

use chr_core::{Engine, Error, Exception, FromTerm, Indicator, Limit, Program, Term};

#[derive(Default)]
pub struct Results {
    pub passed: usize,
    pub skipped: usize,
    /// The message for each failed test, with its place.
    pub failures: Vec<String>,
}

pub fn exist_in(program: &Program) -> bool {
    program
        .resolve(Indicator::new("$unit", 3).in_module("plunit"))
        .is_some()
}

/// Runs every unit on one engine, as `run_tests` does. The engine's limits apply to each unit separately.
pub fn run(
    mut engine: Engine,
    describe_limit: impl Fn(Limit) -> String,
    is_interrupted: impl Fn() -> bool,
) -> Results {
    let mut results = Results::default();
    let explain = |error| match error {
        Error::Limit(limit) => describe_limit(limit),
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
        if is_interrupted() {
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
