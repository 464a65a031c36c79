//! Runs the `plunit` tests of a program.

use std::collections::HashMap;
use std::time::Instant;

use chr_core::{Engine, Error, Exception, FromTerm, Indicator, Limit, Program, Term};

use super::case::{Case, Filter, Outcome};

/// The name of the case for an error in a directive.
const DIRECTIVES: &str = "directives";

pub fn exist_in(program: &Program) -> bool {
    program
        .resolve(Indicator::new("$unit", 3).in_module("plunit"))
        .is_some()
}

/// Runs the chosen tests on one engine, as `run_tests` does. The engine's limits apply to each unit separately.
pub fn run(
    mut engine: Engine,
    filter: Filter,
    describe_limit: impl Fn(Limit) -> String,
    is_interrupted: impl Fn() -> bool,
) -> Vec<Case> {
    let mut cases = Vec::new();
    let explain = |error| match error {
        Error::Limit(limit) => describe_limit(limit),
        error => error.to_string(),
    };
    while let Err(error) = engine.start() {
        let is_final = matches!(error, Error::Limit(_) | Error::Halted(_));
        cases.push(Case::failed(DIRECTIVES, explain(error)));
        if is_final {
            return cases;
        }
    }
    let units = list(&mut engine, "$test_units", Vec::new()).unwrap_or_else(|error| {
        cases.push(Case::failed(DIRECTIVES, explain(error)));
        Vec::new()
    });
    for unit in units {
        match run_unit(&mut engine, &unit, filter) {
            Ok(own) => cases.extend(own),
            Err(error) => cases.push(Case::failed(
                plain(&unit),
                format!("unit {unit}: {}", explain(error)),
            )),
        }
        if is_interrupted() {
            break;
        }
    }
    let errors = engine.directive_errors().into_iter();
    cases.extend(errors.map(|error| Case::failed(DIRECTIVES, error)));
    cases
}

/// The name of a unit or a test, without quotes.
fn plain(name: &Term) -> String {
    String::from_term(name).unwrap_or_else(|_| name.to_string())
}

fn run_unit(engine: &mut Engine, unit: &Term, filter: Filter) -> Result<Vec<Case>, Error> {
    let full_name = |test: &Term| format!("{}:{}", plain(unit), plain(test));
    let mut chosen = unit.clone();
    if !filter.is_open() {
        let mut names = list(engine, "$test_names", vec![unit.clone()])?;
        names.retain(|name| filter.admits(&full_name(name)));
        if names.is_empty() {
            return Ok(Vec::new());
        }
        chosen = Term::compound(":", [chosen, Term::list(names)]);
    }
    let start = Instant::now();
    let outcomes = list(engine, "$unit_outcomes", vec![chosen])?;
    let time = start.elapsed().div_f64(outcomes.len().max(1) as f64);
    let mut seen = HashMap::new();
    let case = |tagged: &Term| {
        let (name, outcome) = match tagged.parts() {
            Some(("of", [test, outcome])) => (full_name(test), outcome),
            _ => (plain(unit), tagged),
        };
        let outcome = match outcome.parts() {
            Some(("passed", [])) => Outcome::Passed,
            Some(("failed", [text])) => {
                Outcome::Failed(String::from_term(text).unwrap_or_default())
            }
            _ => Outcome::Skipped,
        };
        // Tests may share a name, and one with `forall` has several outcomes.
        let count = *seen
            .entry(name.clone())
            .and_modify(|it| *it += 1)
            .or_insert(1_usize);
        let name = if count == 1 {
            name
        } else {
            format!("{name} ({count})")
        };
        Case {
            time,
            ..Case::new(name, outcome)
        }
    };
    Ok(outcomes.iter().map(case).collect())
}

/// The list that a predicate gives as its last argument.
fn list(engine: &mut Engine, name: &str, mut args: Vec<Term>) -> Result<Vec<Term>, Error> {
    args.push(Term::var("List"));
    let answer = engine.ask(Term::compound(name, args))?;
    let missing = || Exception::existence_error("outcome", name.into());
    Ok(answer.ok_or_else(missing)?.get("List")?)
}
