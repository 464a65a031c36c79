//! The solver, tested as its users meet it: through queries, and through the typed front.

mod asking;
mod behaviour;
mod cache;
mod extensions;
mod front;
mod globals;
mod growth;
mod ordering;
mod paper;
mod random_models;
mod random_problems;
mod random_requests;
mod random_services;
mod random_sets;
mod servers;
mod services;
mod sources;
#[cfg(feature = "sqlite")]
mod sqlite;

use std::sync::LazyLock;

use chr_core::{Engine, Error, FromTerm, Permission, Program};
use chr_lang::{Loader, parse_query};
use proptest::test_runner::{Config, RngSeed};

const IMPORT: &str = ":- use_module(library(icsp)).\n";

static PROGRAM: LazyLock<Program> = LazyLock::new(|| load(""));

fn load(text: &str) -> Program {
    let loaded = icsp_rules::offer(Loader::new()).read_text("test.chr", &format!("{IMPORT}{text}"));
    let loaded = loaded.unwrap_or_else(|error| panic!("{error}"));
    assert!(loaded.warnings.is_empty(), "{:?}", loaded.warnings);
    loaded.program
}

fn engine_of(program: &Program) -> Engine {
    let mut engine = Engine::new(program);
    engine
        .allow(Permission::Files)
        .allow(Permission::Processes)
        .set_max_steps(Some(200_000_000));
    engine
}

fn engine() -> Engine {
    engine_of(&PROGRAM)
}

/// The first answer on one line, or `false`, or the message of the error.
fn answer(engine: &mut Engine, query: &str) -> String {
    let goal = parse_query(engine.program(), query).unwrap_or_else(|error| panic!("{error}"));
    let operators = engine.operators().clone();
    let mut answers = engine.query(goal);
    let bindings = match answers.next() {
        None => return "false".into(),
        Some(Err(Error::Uncaught(error))) => return format!("error: {}", error.message),
        Some(Err(error)) => return format!("error: {error}"),
        Some(Ok(answer)) => answer.bindings().to_vec(),
    };
    let show = |term: &chr_core::Term| {
        let named = term.map_variables(|it| chr_core::Term::var(it.name().unwrap_or("_".into())));
        named.display(&operators).quoted(true).to_string()
    };
    let bound = bindings
        .iter()
        .filter(|(name, value)| !name.as_str().starts_with('_') && *name != show(value).as_str());
    let mut parts: Vec<String> = bound
        .map(|(name, value)| format!("{name} = {}", show(value)))
        .collect();
    match answers.residual() {
        Ok(residual) => parts.extend(residual.iter().map(show)),
        Err(error) => return format!("error: {error}"),
    }
    if parts.is_empty() {
        "true".into()
    } else {
        parts.join(", ")
    }
}

/// The value of `Result` in the first answer, if there is an answer.
fn result<T: FromTerm>(query: &str) -> Option<T> {
    let goal = parse_query(&PROGRAM, query).unwrap_or_else(|error| panic!("{error}"));
    let answer = engine()
        .ask(goal)
        .unwrap_or_else(|error| panic!("{query}: {error}"));
    answer.map(|answer| answer.get("Result").unwrap())
}

fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |text| text.parse().unwrap());
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2004),
        failure_persistence: None,
        ..Config::default()
    }
}
