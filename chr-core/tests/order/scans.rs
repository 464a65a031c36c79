//! Tests filtered scans of tables long enough for vectorised scans, while rules, bindings and backtracking change them.

use chr_core::{Explanation, Indicator, ProgramBuilder, Rule, Term};
use fastrand::Rng;

use crate::Mode;
use crate::twins::{assert_same, guarded, log, run, term};

struct Generator {
    rng: Rng,
    /// The magnitude of most generated integers.
    size: i64,
    /// One generated value in this many is not an integer of the usual magnitude.
    oddness: u32,
}

impl Generator {
    fn value(&mut self) -> Term {
        const EDGES: [i64; 7] = [
            0,
            -7,
            1 << 22,
            (1 << 22) + 1,
            (1 << 51) + 1,
            -(1 << 60),
            1 << 60,
        ];
        match (self.rng.u32(..self.oddness), self.rng.u32(..5)) {
            (1.., _) => (self.size + self.rng.i64(1..200)).into(),
            (_, 0) => 6.0.into(),
            (_, 1) => Term::atom("a"),
            (_, 2) => Term::var("U"),
            _ => EDGES[self.rng.usize(..EDGES.len())].into(),
        }
    }

    /// Generates a guard that seldom holds.
    fn guard(&mut self) -> Term {
        let [a, b, x, y] = ["A", "B", "X", "Y"].map(Term::var);
        let small = Term::from(self.rng.i64(0..3));
        match self.rng.u32(..7) {
            0 => term("=:=", [term("mod", [a, x]), small]),
            1 => term("=<", [term("mod", [x, a]), small]),
            2 => term(">", [term("mod", [x, (-97).into()]), (-2).into()]),
            3 => term(
                "<",
                [
                    term("*", [x, y]),
                    (self.size.saturating_mul(self.size) + 60).into(),
                ],
            ),
            4 => term("=:=", [term("-", [x, y]), small]),
            5 => term(">=", [term("mod", [x, y]), b]),
            _ => term("=:=", [x, y]),
        }
    }

    fn call(&mut self, name: &str) -> Term {
        guarded(term(name, [self.value(), self.value()]))
    }

    fn steps(&mut self, count: usize) -> Term {
        let step = |_| match self.rng.u32(..12) {
            0 => guarded(term("=", [Term::var("U"), self.value()])),
            1 | 2 if count > 6 => term("\\+", [term("\\+", [self.steps(count / 3)])]),
            3 => term("sweep", [self.rng.i64(1..4).into()]),
            4..7 => self.call("row"),
            _ => self.call("probe"),
        };
        Term::conjunction((0..count).map(step).collect::<Vec<_>>())
    }
}

fn define(builder: &mut ProgramBuilder, guard: &Term, removes: bool) {
    let [a, b, x, y] = ["A", "B", "X", "Y"].map(Term::var);
    let (probe, row) = (term("probe", [a.clone(), b]), term("row", [x.clone(), y]));
    let (sweep, done) = (term("sweep", [a.clone()]), Term::atom("true"));
    let body = log(Term::list([probe.clone(), row.clone()]));
    let is_swept = term(
        "call",
        [Term::conjunction([
            term("integer", [x.clone()]),
            term("=:=", [term("mod", [x, a]), 0.into()]),
        ])],
    );
    let scan = match removes {
        true => Rule::new([probe.clone()], [row.clone()], body),
        false => Rule::new([probe.clone(), row.clone()], [], body),
    };
    for (name, arity) in [("probe", 2), ("row", 2), ("sweep", 1)] {
        builder.constraint(Indicator::new(name, arity));
    }
    builder.rule(scan.with_guard(guard.clone()));
    builder.rule(Rule::new([sweep.clone()], [row], done.clone()).with_guard(is_swept));
    builder.rule(Rule::new([], [sweep], done.clone()));
    builder.rule(Rule::new([], [probe], done));
}

#[test]
fn a_vectorised_scan_finds_what_a_plain_one_would() {
    let (seeds, mut vector_scanning, mut lines) = (crate::seeds() / 20, 0, 0);
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let mut generator = Generator {
            size: [0, 0, (1 << 22) - 100, 1 << 30][rng.usize(..4)],
            oddness: [60, 400, u32::MAX][rng.usize(..3)],
            rng,
        };
        let (guard, removes) = (generator.guard(), generator.rng.bool());
        let rows: Vec<Term> = (0..300).map(|_| generator.call("row")).collect();
        let query = Term::conjunction([Term::conjunction(rows), generator.steps(60)]);
        let hidden = term("call", [guard.clone()]);
        let expected = run(|it| define(it, &hidden, removes), &query, Mode::Plain);
        for mode in [Mode::Plain, Mode::Native] {
            let found = run(|it| define(it, &guard, removes), &query, mode);
            assert_same(&expected, &found, || {
                format!("seed {seed}, {mode:?}: {guard}")
            });
        }
        let mut builder = chr_core::Program::builder();
        define(&mut builder, &guard, removes);
        let plan = builder
            .build()
            .unwrap()
            .explain(Indicator::new("probe", 2), Explanation::Plan);
        vector_scanning += u64::from(plan.unwrap().contains("vectorised scan"));
        lines += expected.len() as u64;
    }
    assert!(
        vector_scanning > seeds / 2 && lines > 20 * seeds,
        "{vector_scanning} are vectorised, {lines} lines"
    );
}
