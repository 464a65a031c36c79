//! Dynamic predicates that walk lists, against the same ones compiled.

use chr_core::{Clause, Indicator, ProgramBuilder, Rule, Term};
use fastrand::Rng;

use crate::Mode;
use crate::twins::{assert_same, guarded, log, run, term};

/// The names and arities of the generated predicates. The first argument is a list, of which each call takes one cell.
const PREDICATES: [(&str, usize); 2] = [("v", 2), ("w", 3)];

fn cell(item: Term, rest: Term) -> Term {
    term("[|]", [item, rest])
}

fn variable(rng: &mut Rng) -> Term {
    Term::var(["X", "A", "B", "C"][rng.usize(..4)])
}

fn pattern(rng: &mut Rng) -> Term {
    match rng.u32(..10) {
        0 => rng.i64(0..3).into(),
        1..5 => cell(variable(rng), variable(rng)),
        _ => variable(rng),
    }
}

fn goal((name, arity): (&str, usize), list: Term, other: impl FnMut() -> Term) -> Term {
    let args = std::iter::once(list).chain(std::iter::repeat_with(other));
    Term::compound(name, args.take(arity).collect::<Vec<_>>())
}

fn step(rng: &mut Rng, predicate: (&str, usize)) -> Clause {
    let head = goal(predicate, cell(Term::var("X"), Term::var("Rest")), || {
        pattern(rng)
    });
    let known: Vec<Term> = head.variables().map(Term::Var).collect();
    let callee = PREDICATES[rng.usize(..2)];
    Clause::new(
        head,
        goal(callee, Term::var("Rest"), || {
            known[rng.usize(..known.len())].clone()
        }),
    )
}

fn clauses(rng: &mut Rng) -> Vec<Clause> {
    let mut all = Vec::new();
    for predicate in PREDICATES {
        let last = Clause::new(
            goal(predicate, Term::list::<Term>([]), || variable(rng)),
            Term::atom("true"),
        );
        all.extend([last, step(rng, predicate)]);
        if rng.u32(..4) == 0 {
            all.push(step(rng, predicate));
        }
    }
    all
}

fn call(rng: &mut Rng) -> Term {
    let list = Term::list((0..rng.usize(..6)).map(|_| rng.i64(0..3)));
    let goal = goal(PREDICATES[rng.usize(..2)], list, || variable(rng));
    let watched = term("watch", [variable(rng)]);
    guarded(Term::conjunction([
        watched,
        goal.clone(),
        log(goal),
        Term::atom("fail"),
    ]))
}

#[test]
fn a_dynamic_walk_does_what_a_compiled_one_does() {
    let (seeds, mut answers) = (crate::seeds() / 5, 0);
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let clauses = clauses(&mut rng);
        let query = Term::conjunction((0..40).map(|_| call(&mut rng)).collect::<Vec<_>>());
        let define = |builder: &mut ProgramBuilder, dynamic: &[(&str, usize)]| {
            let value = Term::var("X");
            let watch = Rule::new([], [term("watch", [value.clone()])], log(value.clone()));
            builder
                .constraint(Indicator::new("watch", 1))
                .rule(watch.with_guard(term("nonvar", [value])));
            for &(name, arity) in dynamic {
                builder.dynamic(Indicator::new(name, arity));
            }
            clauses.iter().for_each(|it| _ = builder.clause(it.clone()));
        };
        let expected = run(|builder| define(builder, &[]), &query, Mode::Plain);
        for mode in [Mode::Plain, Mode::CollectingConstantly] {
            let found = run(|builder| define(builder, &PREDICATES), &query, mode);
            assert_same(&expected, &found, || {
                format!("seed {seed}, {mode:?}: {clauses:?}")
            });
        }
        answers += expected
            .iter()
            .filter(|it| it.starts_with(['v', 'w']))
            .count() as u64;
    }
    assert!(answers > 10 * seeds, "only {answers} calls had an answer");
}
