//! Compiled clauses and dynamic ones, against the same clauses as one goal, which is interpreted.

use chr_core::{Clause, Indicator, ProgramBuilder, Rule, Term};
use fastrand::Rng;

use crate::Mode;
use crate::generate::Pick;
use crate::twins::{assert_same, guarded, log, run, term};

/// The names of the generated predicates. Each calls only those after it, so every program terminates.
const PREDICATES: [&str; 3] = ["a", "b", "c"];

struct Generator(Rng);

impl Generator {
    fn variable(&mut self) -> Term {
        Term::var(self.0.pick(&["A", "B", "C", "D"]))
    }

    fn value(&mut self) -> Term {
        match self.0.u32(..20) {
            0..10 => self.variable(),
            10..14 => self.0.i64(0..3).into(),
            14 => Term::atom("x"),
            15 => self.0.pick(&[1.0, 0.5]).into(),
            16 => Term::fresh_var(),
            17 | 18 => term("f", [self.value()]),
            _ => term("g", [self.value(), self.value()]),
        }
    }

    fn expression(&mut self) -> Term {
        let constant = self.0.pick(&[-1, 0, 1, 2, (1i64 << 60) - 1]).into();
        match self.0.u32(..4) {
            0 => constant,
            1 => self.variable(),
            _ => term(
                self.0.pick(&[
                    "+", "-", "*", "mod", "//", "min", "max", "/\\", "div", "rem",
                ]),
                [self.variable(), constant],
            ),
        }
    }

    fn goals(&mut self, callable: &[&str], depth: u32) -> Term {
        Term::conjunction(
            (0..self.0.usize(..4))
                .map(|_| self.goal(callable, depth))
                .collect::<Vec<_>>(),
        )
    }

    fn goal(&mut self, callable: &[&str], depth: u32) -> Term {
        let goals = |generator: &mut Generator| generator.goals(callable, depth - 1);
        match self.0.u32(..24) {
            0..2 => Term::atom("!"),
            2..4 => term(
                self.0
                    .pick(&["var", "nonvar", "integer", "atomic", "compound", "ground"]),
                [self.variable()],
            ),
            4 | 5 => term(
                self.0.pick(&["==", "\\==", "\\="]),
                [self.variable(), self.value()],
            ),
            6 => term(
                self.0.pick(&["<", "=:=", ">="]),
                [self.expression(), self.expression()],
            ),
            7 => term("is", [self.variable(), self.expression()]),
            8 | 9 => log(self.value()),
            10..14 if !callable.is_empty() => {
                term(self.0.pick(callable), [self.value(), self.value()])
            }
            14..17 if depth > 0 => term(
                ";",
                [
                    term(
                        self.0.pick(&["->", "->", "*->"]),
                        [goals(self), goals(self)],
                    ),
                    goals(self),
                ],
            ),
            17 if depth > 0 => term(
                ";",
                [term(",", [Term::atom("true"), goals(self)]), goals(self)],
            ),
            18 if depth > 0 => term(self.0.pick(&["\\+", "once"]), [goals(self)]),
            _ => term("=", [self.variable(), self.value()]),
        }
    }

    /// Generates a goal that goes through all the solutions of a call, some of whose variables are watched.
    fn call(&mut self) -> Term {
        let (goal, watched) = (term("a", [self.value(), self.value()]), self.variable());
        guarded(Term::conjunction([
            term("watch", [watched]),
            goal.clone(),
            log(goal),
            Term::atom("fail"),
        ]))
    }
}

/// Rewrites clauses as `Name(X, Y) :- call(( X-Y = Arguments, Body ; ... ))`, whose cuts reach as far as the originals.
fn as_one_goal(name: &str, clauses: &[Clause]) -> Clause {
    let head = term(name, [Term::var("X"), Term::var("Y")]);
    let own = clauses
        .iter()
        .filter(|it| it.head.functor() == head.functor());
    // A variable of one clause is unbound again when the next is tried.
    let goal = own.rfold(Term::atom("fail"), |others, clause| {
        let unified = term("=", [head.clone(), clause.head.clone()]);
        term(";", [term(",", [unified, clause.body.clone()]), others])
    });
    Clause::new(head, term("call", [goal]))
}

#[test]
fn compiled_and_dynamic_clauses_do_what_interpreted_ones_do() {
    let (seeds, mut lines) = (crate::seeds() / 2, 0);
    for seed in 0..seeds {
        let (mut generator, mut clauses) = (Generator(Rng::with_seed(seed)), Vec::new());
        for (position, name) in PREDICATES.into_iter().enumerate() {
            for _ in 0..generator.0.usize(1..=4) {
                let head = term(name, [generator.value(), generator.value()]);
                clauses.push(Clause::new(
                    head,
                    generator.goals(&PREDICATES[position + 1..], 2),
                ));
            }
        }
        let query = Term::conjunction((0..8).map(|_| generator.call()).collect::<Vec<_>>());
        let define = |builder: &mut ProgramBuilder, clauses: &[Clause]| {
            let value = Term::var("X");
            let body = term(
                ",",
                [
                    log(term("woken", [value.clone()])),
                    term("\\==", [value.clone(), 2.into()]),
                ],
            );
            let watch = Rule::new([], [term("watch", [value.clone()])], body)
                .with_guard(term("nonvar", [value]));
            builder.constraint(Indicator::new("watch", 1)).rule(watch);
            clauses
                .iter()
                .for_each(|clause| _ = builder.clause(clause.clone()));
        };
        let goals = PREDICATES.map(|name| as_one_goal(name, &clauses));
        let expected = run(|builder| define(builder, &goals), &query, Mode::Plain);
        for &mode in [Mode::Plain, Mode::CollectingConstantly]
            .iter()
            .chain(Mode::native_for(seed))
        {
            let listed = || {
                clauses
                    .iter()
                    .map(|it| format!("{} :- {}.\n", it.head, it.body))
                    .collect::<String>()
            };
            for dynamic in [&[], &PREDICATES[1..2], &PREDICATES[..]] {
                let declare = |builder: &mut ProgramBuilder| {
                    for &name in dynamic {
                        builder.dynamic(Indicator::new(name, 2));
                    }
                    define(builder, &clauses);
                };
                assert_same(&expected, &run(declare, &query, mode), || {
                    format!(
                        "seed {seed}, {mode:?}, dynamic {dynamic:?}\n{}?- {query}.",
                        listed()
                    )
                });
            }
        }
        lines += expected.len() as u64;
    }
    assert!(
        lines > 15 * seeds,
        "the random clauses log too little: {lines}"
    );
}
