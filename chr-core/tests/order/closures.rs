//! Tests rules that derive many constraints, most of them more than once, over long tables. Such a loop starts below
//! the active constraint, and native code speculates on its partners.

use chr_core::{Engine, Indicator, Program, Rule, Term};
use fastrand::Rng;

use crate::generate::Pick;
use crate::twins::term;
use crate::{Mode, canonical};

const DERIVED: [&str; 2] = ["r", "s"];
/// The name of a small table that the query gives and no rule derives.
const SPARSE: &str = "e";
const VALUES: i64 = 20;

struct Generator {
    rng: Rng,
    /// Whether all values are numbers. If not, some are variables, and no rule does arithmetic.
    has_numbers: bool,
}

impl Generator {
    /// Generates a rule that removes redundant constraints, which keeps a table finite.
    fn absorption(&mut self, name: &str) -> Rule {
        let [a, b, c] = ["A", "B", "C"].map(Term::var);
        let rule = |removed| {
            Rule::new(
                [term(name, [a.clone(), b.clone()])],
                [term(name, [a.clone(), removed])],
                Term::atom("true"),
            )
        };
        if self.has_numbers && self.rng.u32(..4) == 0 {
            rule(c.clone()).with_guard(term("=<", [b.clone(), c]))
        } else {
            rule(b.clone())
        }
    }

    /// Generates a rule that derives a constraint from a chain of two or three heads.
    fn derivation(&mut self) -> Rule {
        let variables = &["W", "X", "Y", "Z"].map(Term::var)[..self.rng.usize(3..=4)];
        let sparse = self.rng.usize(..3);
        let mut head = |(position, pair): (usize, &[Term])| {
            let name = if position == sparse {
                SPARSE
            } else {
                self.rng.pick(&DERIVED)
            };
            let first = self.rng.usize(..2);
            term(name, [pair[first].clone(), pair[1 - first].clone()])
        };
        let heads: Vec<Term> = variables.windows(2).enumerate().map(&mut head).collect();
        let ends = [variables[0].clone(), variables[variables.len() - 1].clone()];
        let (name, other) = (self.rng.pick(&DERIVED), self.rng.pick(variables));
        let body = if self.has_numbers && self.rng.u32(..3) == 0 {
            let sum = term(
                "mod",
                [term("+", [ends[1].clone(), other.clone()]), VALUES.into()],
            );
            Term::conjunction([
                term("is", [Term::var("S"), sum]),
                term(name, [ends[0].clone(), Term::var("S")]),
            ])
        } else {
            term(name, ends.clone())
        };
        let guard = match self.rng.u32(..4) {
            0 if self.has_numbers => Term::conjunction([
                term("=\\=", ends),
                term(">", [term("mod", [other, 7.into()]), 0.into()]),
            ]),
            1 => term("\\==", ends),
            _ => Term::atom("true"),
        };
        Rule::new(heads, [], body).with_guard(guard)
    }

    fn value(&mut self) -> Term {
        match self.rng.u32(..40) {
            0 if !self.has_numbers => Term::var("U"),
            _ => self.rng.i64(0..VALUES).into(),
        }
    }

    fn fact(&mut self) -> Term {
        let name = self
            .rng
            .pick(&[DERIVED[0], DERIVED[0], DERIVED[1], DERIVED[1], SPARSE]);
        term(name, [self.value(), self.value()])
    }

    fn query(&mut self) -> Term {
        let goal = |position| match position {
            40 => term("\\+", [term("\\+", [self.fact()])]),
            50 => term("=", [Term::var("U"), 3.into()]),
            _ => self.fact(),
        };
        Term::conjunction((0..60).map(goal))
    }
}

/// Runs a query. Returns whether it ended, the store with its ids, and how often each rule fired.
fn run(rules: &[Rule], query: &Term, mode: Mode, steps: Option<u64>) -> (bool, String, Vec<u64>) {
    let mut builder = Program::builder();
    for name in DERIVED.into_iter().chain([SPARSE]) {
        builder.constraint(Indicator::new(name, 2));
    }
    rules.iter().for_each(|rule| _ = builder.rule(rule.clone()));
    let mut engine = Engine::new(&builder.build().unwrap());
    mode.set_up(engine.set_max_steps(steps));
    let has_ended = engine.tell(query.clone()).is_ok();
    let store = engine
        .stored()
        .into_iter()
        .map(|it| Term::from((it.id, it.term)));
    let firings = engine.profile().iter().map(|rule| rule.firings).collect();
    (has_ended, canonical(&Term::list(store)), firings)
}

#[test]
fn a_long_loop_fires_what_a_plain_one_would() {
    let (seeds, mut firings) = (crate::seeds() / 40, 0);
    for seed in 0..seeds {
        let mut generator = Generator {
            rng: Rng::with_seed(seed),
            has_numbers: seed % 4 > 0,
        };
        let mut rules = DERIVED.map(|name| generator.absorption(name)).to_vec();
        rules.extend((0..3).map(|_| generator.derivation()));
        let query = generator.query();
        // Behind `call/1` a guard is not known to be pure, so its rule keeps and asks the whole history.
        let hide = |rule: &Rule| rule.clone().with_guard(term("call", [rule.guard.clone()]));
        let expected = run(
            &rules.iter().map(hide).collect::<Vec<_>>(),
            &query,
            Mode::Plain,
            None,
        );
        assert!(expected.0, "seed {seed}: {rules:?}");
        for mode in [Mode::Plain, Mode::Native] {
            assert_eq!(
                run(&rules, &query, mode, None),
                expected,
                "seed {seed}, {mode:?}: {rules:?}"
            );
        }
        let total: u64 = expected.2.iter().sum();
        let [plain, native] =
            [Mode::Plain, Mode::Native].map(|mode| run(&rules, &query, mode, Some(total / 3)));
        assert_eq!(native, plain, "seed {seed}, at a limit: {rules:?}");
        firings += total;
    }
    assert!(firings > 2000 * seeds, "{firings} firings");
}
