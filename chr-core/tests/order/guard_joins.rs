//! Joins that are written in a guard, over tables that are long enough for a sorted index.

use chr_core::{Explanation, Indicator, ProgramBuilder, Rule, Term};
use fastrand::Rng;

use crate::Mode;
use crate::generate::Pick;
use crate::twins::{assert_same, guarded, log, run, term};

const TABLES: [&str; 2] = ["p", "q"];
const PROBE: &str = "probe";

struct Generator {
    rng: Rng,
    /// The exclusive upper bound of the generated integers.
    width: i64,
    /// One value in this many is not a small integer.
    oddness: u32,
    /// Whether the second argument of a table is inside `f/1`.
    is_nested: bool,
}

impl Generator {
    fn value(&mut self) -> Term {
        let integer = self.rng.i64(-2..self.width);
        match (self.rng.u32(..self.oddness), self.rng.u32(..6)) {
            (1.., _) => integer.into(),
            (_, 0) => (integer as f64).into(),
            (_, 1) => (integer as f64 + 0.5).into(),
            (_, 2) => self.rng.pick(&[(1 << 60) - 1, 1 << 60, i64::MIN]).into(),
            (_, 3) => term("+", [integer.into(), 1.into()]),
            (_, 4) => Term::atom("a"),
            _ => Term::var(self.rng.pick(&["U", "V", "W"])),
        }
    }

    fn constraint(&self, name: &str, [first, second]: [Term; 2]) -> Term {
        let is_nested = self.is_nested && name != PROBE;
        term(
            name,
            [
                first,
                if is_nested {
                    term("f", [second])
                } else {
                    second
                },
            ],
        )
    }

    fn expression(&mut self, variables: &[Term]) -> Term {
        let (variable, small) = (self.rng.pick(variables), Term::from(self.rng.i64(-3..4)));
        match self.rng.u32(..12) {
            0..3 => variable,
            3..7 => term(self.rng.pick(&["+", "-"]), [variable, small]),
            7 => term(self.rng.pick(&["*", "mod", "//"]), [variable, small]),
            8 => term(
                self.rng.pick(&["+", "-", "max", "min"]),
                [variable, self.rng.pick(variables)],
            ),
            9 => term("-", [variable]),
            _ => term(
                "+",
                [
                    term("*", [small, variable]),
                    self.rng.i64(..5).max(1).into(),
                ],
            ),
        }
    }

    fn tests(&mut self, variables: &mut Vec<Term>) -> Vec<Term> {
        let (a, b, small) = (
            self.rng.pick(variables),
            self.rng.pick(variables),
            Term::from(self.rng.i64(0..5)),
        );
        let (comparison, distance) = (
            self.rng.pick(&["<", "=<", ">", ">=", "=:=", "=\\="]),
            term("-", [b.clone(), a.clone()]),
        );
        match self.rng.u32(..12) {
            0..3 => vec![term(
                self.rng.pick(&["=:=", "is"]),
                [a, self.expression(variables)],
            )],
            3 => vec![term(self.rng.pick(&["==", "=", "\\==", "\\="]), [a, b])],
            4 | 5 => vec![term("<", [a, b]), term("=<", [distance, small])],
            6 => vec![term(
                self.rng.pick(&["=<", "<", "=:="]),
                [term("abs", [distance]), small],
            )],
            7 => {
                variables.push(Term::var(format!("L{}", variables.len()).as_str()));
                let local = variables[variables.len() - 1].clone();
                vec![
                    term("is", [local.clone(), distance]),
                    term(comparison, [local, small]),
                ]
            }
            8 => vec![term("\\+", [term(comparison, [a, b])])],
            9 => vec![term(self.rng.pick(&["integer", "nonvar"]), [a])],
            _ => vec![term(
                comparison,
                [self.expression(variables), self.expression(variables)],
            )],
        }
    }

    fn rule(&mut self) -> Rule {
        let (mut variables, mut heads) = (Vec::new(), Vec::new());
        let count = self.rng.pick(&[2, 2, 3]);
        for position in 0..count {
            let args = [(); 2].map(|()| {
                if variables.is_empty() || self.rng.u32(..8) > 0 {
                    variables.push(Term::var(format!("X{}", variables.len()).as_str()));
                    return variables[variables.len() - 1].clone();
                }
                self.rng.pick(&variables)
            });
            let name = if position == 0 {
                PROBE
            } else {
                self.rng.pick(&TABLES)
            };
            heads.push(self.constraint(name, args));
        }
        let of_heads = variables.clone();
        let tests: Vec<Term> = (0..self.rng.usize(1..=3))
            .flat_map(|_| self.tests(&mut variables))
            .collect();
        let mut body = vec![log(Term::list(variables))];
        if self.rng.u32(..4) == 0 {
            let (name, args) = (
                self.rng.pick(&TABLES),
                [self.rng.pick(&of_heads), self.value()],
            );
            body.push(self.constraint(name, args));
        }
        let removed = heads.split_off(self.rng.pick(&[count, count, count - 1]));
        let mut rule =
            Rule::new(heads, removed, Term::conjunction(body)).with_guard(Term::conjunction(tests));
        // A scan of both tables for each of their constraints would take too long.
        let is_passive = count == 3 || self.rng.bool();
        rule.heads[1..]
            .iter_mut()
            .for_each(|head| head.passive = is_passive);
        match self.rng.u32(..4) {
            0 => rule.guard_may_bind = true,
            1 => rule.unlocked = Term::list(of_heads).variables().collect(),
            _ => {}
        }
        rule
    }

    fn call(&mut self, name: &str) -> Term {
        let args = [self.value(), self.value()];
        guarded(self.constraint(name, args))
    }

    fn steps(&mut self, count: usize) -> Vec<Term> {
        let step = |_| match self.rng.u32(..10) {
            0 => guarded(term(
                "=",
                [Term::var(self.rng.pick(&["U", "V", "W"])), self.value()],
            )),
            1 if count > 4 => term("\\+", [term("\\+", [Term::conjunction(self.steps(4))])]),
            2 | 3 => {
                let name = self.rng.pick(&TABLES);
                self.call(name)
            }
            _ => self.call(PROBE),
        };
        (0..count).map(step).collect()
    }
}

#[test]
fn a_join_in_a_guard_finds_what_a_scan_would() {
    let (seeds, mut indexed, mut lines) = (crate::seeds() / 10, 0, 0);
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let mut generator = Generator {
            width: [8, 60, 300][rng.usize(..3)],
            oddness: [30, 200, u32::MAX][rng.usize(..3)],
            is_nested: rng.u32(..4) == 0,
            rng,
        };
        let rule = generator.rule();
        let mut goals: Vec<Term> = (0..150).map(|it| generator.call(TABLES[it % 2])).collect();
        goals.extend(generator.steps(25));
        let query = Term::conjunction(goals);
        let define = |builder: &mut ProgramBuilder, rule: &Rule| {
            for name in TABLES.into_iter().chain([PROBE]) {
                builder.constraint(Indicator::new(name, 2));
            }
            builder.rule(rule.clone());
        };
        let hidden = rule.clone().with_guard(term("call", [rule.guard.clone()]));
        let expected = run(|it| define(it, &hidden), &query, Mode::Plain);
        for &mode in [Mode::Plain].iter().chain(Mode::native_for(seed * 2)) {
            let found = run(|it| define(it, &rule), &query, mode);
            assert_same(&expected, &found, || {
                format!("seed {seed}, {mode:?}: {rule:?}")
            });
        }
        let mut builder = chr_core::Program::builder();
        define(&mut builder, &rule);
        let plan = builder
            .build()
            .unwrap()
            .explain(Indicator::new(PROBE, 2), Explanation::Plan);
        indexed += u64::from(plan.unwrap().contains("sorted index"));
        lines += expected.len() as u64;
    }
    assert!(
        indexed > seeds / 3 && lines > 50 * seeds,
        "{indexed} sorted indexes, {lines} lines"
    );
}
