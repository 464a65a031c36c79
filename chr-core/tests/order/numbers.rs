//! Compiled arithmetic on every kind of number, against the same expression as a term that is evaluated.

use chr_core::{Clause, ProgramBuilder, Term};
use fastrand::Rng;

use crate::Mode;
use crate::twins::{assert_same, guarded, log, run, term};

const PREDICATES: usize = 18;

fn number(rng: &mut Rng) -> Term {
    const FLOATS: [f64; 9] = [
        0.0,
        -0.0,
        0.5,
        -2.0,
        3.0,
        1e308,
        1e-308,
        f64::INFINITY,
        f64::NAN,
    ];
    const WIDE: [i64; 5] = [(1 << 53) + 1, (1 << 60) - 1, -(1 << 60), i64::MAX, i64::MIN];
    match rng.u32(..8) {
        0..4 => FLOATS[rng.usize(..FLOATS.len())].into(),
        4 => WIDE[rng.usize(..WIDE.len())].into(),
        _ => rng.i64(-2..4).into(),
    }
}

fn expression(rng: &mut Rng, depth: u32) -> Term {
    let choice = if depth == 0 {
        rng.usize(..3)
    } else {
        rng.usize(..12)
    };
    let mut operand = || expression(rng, depth.saturating_sub(1));
    match choice {
        0 | 1 => Term::var(["A", "B"][choice]),
        2 => number(rng),
        3..6 => term(["-", "abs", "sqrt"][choice - 3], [operand()]),
        _ => term(
            ["+", "-", "*", "/", "min", "mod"][choice - 6],
            [operand(), operand()],
        ),
    }
}

fn goal(rng: &mut Rng) -> Term {
    // Plain operands are often equal.
    let depths = if rng.bool() { [2, 1] } else { [0, 0] };
    let [left, right] = depths.map(|depth| expression(rng, depth));
    match ["<", "=<", ">", ">=", "=:=", "=\\="].get(rng.usize(..12)) {
        Some(comparison) => term(comparison, [left, right]),
        None => term("is", [Term::var("C"), left]),
    }
}

#[test]
fn compiled_arithmetic_gives_what_evaluating_a_term_does() {
    let (seeds, mut floats) = (crate::seeds() / 40, 0);
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let goals: Vec<Term> = (0..PREDICATES).map(|_| goal(&mut rng)).collect();
        let call = |position: usize| {
            let operands = [number(&mut rng), number(&mut rng)];
            guarded(term(&format!("p{}", position % PREDICATES), operands))
        };
        let query = Term::conjunction((0..40 * PREDICATES).map(call).collect::<Vec<_>>());
        let define = |builder: &mut ProgramBuilder, hide: fn(Term) -> Term| {
            for (position, goal) in goals.iter().enumerate() {
                let head = term(&format!("p{position}"), ["A", "B"].map(Term::var));
                let body = Term::conjunction([hide(goal.clone()), log(Term::var("C"))]);
                builder.clause(Clause::new(head, body));
            }
        };
        let as_term = |goal| {
            Term::conjunction([
                term("=", [Term::var("G"), goal]),
                term("call", [Term::var("G")]),
            ])
        };
        let expected = run(|builder| define(builder, as_term), &query, Mode::Plain);
        for mode in [Mode::Plain, Mode::Native, Mode::NativeAndCollecting] {
            let found = run(|builder| define(builder, |it| it), &query, mode);
            assert_same(&expected, &found, || {
                format!("seed {seed}, {mode:?}: {goals:?}")
            });
        }
        floats += expected.iter().filter(|it| it.contains('.')).count() as u64;
    }
    assert!(floats > 20 * seeds, "only {floats} results were floats");
}
