//! Rules that call their own constraint again and change nothing else, as native code against bytecode. Steps, ids
//! and firings must agree too, since native code only counts them.

use chr_core::{Engine, Error, Indicator, Program, Rule, Term};
use fastrand::Rng;

use crate::generate::Pick;
use crate::twins::term;
use crate::{Mode, canonical};

const TABLES: [&str; 2] = ["step", "limit"];

fn value(rng: &mut Rng) -> Term {
    match rng.u32(..24) {
        0 => 2.5.into(),
        1 => Term::atom("a"),
        2 => Term::fresh_var(),
        3 => ((1i64 << 60) - rng.i64(1..40)).into(),
        4..12 => rng.i64(-1..4).into(),
        _ => rng.i64(0..900).into(),
    }
}

fn expression(rng: &mut Rng, variables: &[Term]) -> Term {
    let (left, small) = (rng.pick(variables), Term::from(rng.i64(1..5)));
    let right = if rng.bool() {
        small
    } else {
        rng.pick(variables)
    };
    term(
        rng.pick(&["+", "-", "-", "*", "mod", "//", "max"]),
        [left, right],
    )
}

fn test(rng: &mut Rng, variables: &[Term]) -> Term {
    let (a, b) = (rng.pick(variables), rng.pick(variables));
    match rng.u32(..8) {
        0 => term(rng.pick(&["integer", "nonvar"]), [a]),
        1 => term(rng.pick(&["\\==", "@<"]), [a, b]),
        2 => term("\\+", [term("=:=", [a, b])]),
        _ => term(
            rng.pick(&["<", ">", ">=", "=\\="]),
            [expression(rng, variables), b],
        ),
    }
}

/// Generates a call of `turn/3` with its count incremented, or a choice between two such calls.
fn again(rng: &mut Rng, variables: &[Term], result: &str) -> Term {
    let (result, count) = (Term::var(result), Term::var("M"));
    let mut args = [result.clone(), rng.pick(variables)];
    rng.shuffle(&mut args);
    let [first, second] = args;
    let computing = term("is", [result, expression(rng, variables)]);
    Term::conjunction([computing, term("turn", [first, second, count])])
}

fn rule(rng: &mut Rng) -> Rule {
    let [a, b, n, m] = ["A", "B", "N", "M"].map(Term::var);
    let (mut variables, mut kept) = (vec![a.clone(), b.clone()], Vec::new());
    for name in ["P", "Q"].into_iter().take(rng.usize(..3)) {
        let own = Term::var(name);
        let key = rng.pick(&[Term::fresh_var(), Term::fresh_var(), 1.into(), b.clone()]);
        kept.push(term(rng.pick(&TABLES), [key, own.clone()]));
        variables.push(own);
    }
    let mut guard = vec![term("<", [n.clone(), 700.into()])];
    guard.extend((0..rng.usize(..3)).map(|_| test(rng, &variables)));
    let call = match rng.u32(..8) {
        0 => term(
            ";",
            [
                term("->", [test(rng, &variables), again(rng, &variables, "R")]),
                again(rng, &variables, "S"),
            ],
        ),
        1 => Term::conjunction([
            term(rng.pick(&TABLES), [1.into(), n.clone()]),
            again(rng, &variables, "R"),
        ]),
        _ => again(rng, &variables, "R"),
    };
    let body = Term::conjunction([term("is", [m, term("+", [n.clone(), 1.into()])]), call]);
    Rule::new(kept, [term("turn", [a, b, n])], body).with_guard(Term::conjunction(guard))
}

/// Runs queries, and returns how each ends, with the store and the counts after it.
fn run(rules: &[Rule], queries: &[(Term, u64)], mode: Mode) -> (Vec<String>, u64) {
    let mut builder = Program::builder();
    builder.constraint(Indicator::new("turn", 3));
    for name in TABLES {
        builder.constraint(Indicator::new(name, 2));
    }
    for rule in rules {
        builder.rule(rule.clone());
    }
    let mut engine = Engine::new(&builder.build().unwrap());
    mode.set_up(&mut engine);
    let firings = |engine: &Engine| {
        engine
            .profile()
            .iter()
            .map(|it| it.firings)
            .collect::<Vec<_>>()
    };
    let line = |(query, steps): &(Term, u64)| {
        let checkpoint = engine.checkpoint();
        let ending = match engine.set_max_steps(Some(*steps)).tell(query.clone()) {
            Err(Error::Uncaught(thrown)) => canonical(&thrown.term),
            other => format!("{other:?}"),
        };
        let store = engine
            .stored()
            .into_iter()
            .map(|it| Term::from((it.id, it.term)));
        let line = format!(
            "{ending} {} {:?}",
            canonical(&Term::list(store)),
            firings(&engine)
        );
        engine.rollback(checkpoint).unwrap();
        line
    };
    (
        queries.iter().map(line).collect(),
        firings(&engine).iter().sum(),
    )
}

#[test]
fn a_self_tail_call_loop_does_and_counts_what_bytecode_does() {
    let (seeds, mut firings) = (crate::seeds() / 10, 0);
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let rules: Vec<Rule> = (0..rng.usize(1..4)).map(|_| rule(rng)).collect();
        let query = |_| {
            let mut goals = Vec::new();
            for name in TABLES {
                let count = rng.pick(&[0, 1, 1, 1, 2]);
                goals.extend((0..count).map(|_| term(name, [rng.i64(1..3).into(), value(rng)])));
            }
            goals.push(term("turn", [value(rng), value(rng), 0.into()]));
            (Term::conjunction(goals), rng.u64(500..1200))
        };
        let queries: Vec<_> = (0..12).map(query).collect();
        let expected = run(&rules, &queries, Mode::Plain);
        assert_eq!(
            run(&rules, &queries, Mode::Native),
            expected,
            "seed {seed}: {rules:?}"
        );
        firings += expected.1;
    }
    assert!(firings > 500 * seeds, "only {firings} firings");
}
