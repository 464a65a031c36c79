//! Runs seeded random programs on the engine and on a plain interpreter of the execution order, and compares
//! every firing and every answer. `CHR_SEEDS=100000` runs more of them than the default.

mod clauses;
mod closures;
mod generate;
mod guard_joins;
mod numbers;
mod panics;
mod reference;
mod scans;
mod self_tail_calls;
mod syntax;
mod twins;
mod walks;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use chr_core::{Engine, Error, Event, EventKind, Exception, Indicator, Program, Term};
use syntax::{ARITIES, Case, QUERY_VARIABLES, constraint_name};

#[derive(Clone, Copy, PartialEq, Debug)]
enum Mode {
    Plain,
    Traced,
    Profiled,
    CollectingConstantly,
    Native,
    NativeAndCollecting,
}

impl Mode {
    /// The native modes in which a seed runs. Compiling takes far longer than these programs run, so every seed is
    /// compiled only if `CHR_SEEDS` is set.
    fn native_for(seed: u64) -> &'static [Mode] {
        match seed % 12 {
            0 => &[Mode::Native],
            5 => &[Mode::NativeAndCollecting],
            _ if std::env::var_os("CHR_SEEDS").is_some() => &[Mode::Native],
            _ => &[],
        }
    }

    fn set_up(self, engine: &mut Engine) {
        match self {
            Mode::Plain | Mode::Traced => engine.set_native(false),
            Mode::Native => engine.compile_at_once(),
            Mode::NativeAndCollecting => engine.compile_at_once().collect_constantly(),
            Mode::Profiled => engine.set_profiling(true),
            Mode::CollectingConstantly => engine.set_native(false).collect_constantly(),
        };
    }
}

fn seeds() -> u64 {
    std::env::var("CHR_SEEDS").map_or(900, |seeds| seeds.parse().unwrap())
}

/// One line of what a run did. A run that is not traced has no `Event` lines.
#[derive(Clone, PartialEq, Debug)]
enum Line {
    Event(String),
    Body(String),
    Answer(String),
}

/// Writes a term with its variables numbered by first occurrence.
fn canonical(term: &Term) -> String {
    let mut numbers = HashMap::new();
    let renamed = term.map_variables(|variable| {
        let next = numbers.len();
        Term::var(format!("V{}", numbers.entry(variable).or_insert(next)).as_str())
    });
    renamed.to_string()
}

fn describe(event: &Event) -> Option<String> {
    match &event.kind {
        EventKind::Added(added) => Some(format!("add {} {}", added.id, canonical(&added.term))),
        EventKind::Woken(woken) => Some(format!("wake {}", woken.id)),
        EventKind::Fired {
            rule,
            kept,
            removed,
            ..
        } => Some(format!(
            "fire {rule} {:?}",
            kept.iter()
                .chain(removed)
                .map(|it| it.id)
                .collect::<Vec<_>>()
        )),
        _ => None,
    }
}

/// Runs a case on the engine and returns its log. The run stops at the first rule body after `enough` lines.
fn run_engine(case: &Case, mode: Mode, enough: usize) -> Vec<Line> {
    let log = Arc::new(Mutex::new(Vec::new()));
    let mut builder = Program::builder();
    for (symbol, &arity) in ARITIES.iter().enumerate() {
        builder.constraint(Indicator::new(constraint_name(symbol), arity));
    }
    for rule in case.engine_rules() {
        builder.rule(rule);
    }
    let bodies = log.clone();
    builder.native("log", 1, move |call| {
        let mut log = bodies.lock().unwrap();
        if log.len() >= enough {
            return Err(Exception::throw(Term::atom("enough")));
        }
        log.push(Line::Body(canonical(&call.arg(0)?)));
        Ok(true)
    });
    let mut engine = Engine::new(&builder.build().unwrap());
    let events = log.clone();
    mode.set_up(&mut engine);
    if mode == Mode::Traced {
        engine.observe(move |event: &Event| {
            events
                .lock()
                .unwrap()
                .extend(describe(event).map(Line::Event))
        });
    }
    let mut answers = engine.query(case.engine_query());
    while log.lock().unwrap().len() < enough {
        let answer = match answers.next() {
            Some(Ok(answer)) => answer,
            Some(Err(Error::Uncaught(thrown))) if thrown.term == Term::atom("enough") => break,
            Some(Err(error)) => panic!("{error}\n{case}"),
            None => break,
        };
        let values = answer.bindings()[..QUERY_VARIABLES]
            .iter()
            .map(|(_, value)| value.clone());
        let store = answers
            .engine()
            .stored()
            .into_iter()
            .map(|it| Term::from((it.id, it.term)));
        log.lock()
            .unwrap()
            .push(Line::Answer(canonical(&Term::list(values.chain(store)))));
    }
    drop(answers);
    assert_eq!(engine.store(), [], "the query was not undone\n{case}");
    log.lock().unwrap().clone()
}

/// Compares the engine's log with `expected`, the reference's log, which is only the start of the run unless
/// `is_whole`.
fn compare(case: &Case, mode: Mode, expected: &[Line], is_whole: bool) -> Result<(), String> {
    let is_logged = |line: &&Line| mode == Mode::Traced || !matches!(line, Line::Event(_));
    let expected: Vec<&Line> = expected.iter().filter(is_logged).collect();
    let actual = run_engine(case, mode, expected.len() + usize::from(is_whole));
    let compared = expected.len() + usize::from(is_whole);
    match (0..compared).find(|&line| actual.get(line) != expected.get(line).copied()) {
        Some(line) => {
            let before = &expected[line.saturating_sub(12)..line];
            Err(format!(
                "after {before:#?}\nexpected {:?}\n   found {:?}",
                expected.get(line),
                actual.get(line)
            ))
        }
        None => Ok(()),
    }
}

#[test]
fn the_engine_follows_the_order_in_every_mode() {
    let seeds = seeds();
    let mut bodies = 0;
    for seed in 0..seeds {
        let case = generate::case(seed);
        let (expected, is_whole) = reference::run(&case);
        let modes = [
            Mode::Plain,
            Mode::Traced,
            Mode::Profiled,
            Mode::CollectingConstantly,
        ];
        for &mode in modes.iter().chain(Mode::native_for(seed)) {
            if let Err(difference) = compare(&case, mode, &expected, is_whole) {
                panic!("seed {seed}, {mode:?}\n{case}\n{difference}");
            }
        }
        bodies += expected
            .iter()
            .filter(|line| matches!(line, Line::Body(_)))
            .count() as u64;
    }
    assert!(
        bodies > 10 * seeds,
        "the random programs fire too few rules: {bodies}"
    );
}
