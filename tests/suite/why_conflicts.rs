//! On random problems, the conflict that `--why` names has no solution by brute force, and no idle constraint.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::Value;

use crate::support::Folder;

const VARIABLES: usize = 4;
const VALUES: i64 = 5;
const PROBLEMS: usize = 100;

/// Its kind, three variables, and a constant.
#[derive(Clone, Copy, Debug)]
struct Constraint(u8, [usize; 3], i64);

impl Constraint {
    fn text(self) -> String {
        let Constraint(kind, [a, b, c], k) = self;
        match kind {
            0 => format!("X{a} #< X{b}"),
            1 => format!("X{a} #\\= X{b}"),
            2 => format!("X{a} #>= {k}"),
            3 => format!("X{a}+X{b} #= X{c}"),
            4 => format!("X{a}*X{b} #=< {k}"),
            5 => format!("all_different([X{a}, X{b}, X{c}])"),
            _ => format!("X{a}#={k} #\\/ X{b}#>X{c}"),
        }
    }

    fn holds(self, values: &[i64]) -> bool {
        let (Constraint(kind, _, k), [a, b, c]) = (self, self.1.map(|it| values[it]));
        match kind {
            0 => a < b,
            1 => a != b,
            2 => a >= k,
            3 => a + b == c,
            4 => a * b <= k,
            5 => a != b && b != c && a != c,
            _ => a == k || b > c,
        }
    }
}

#[derive(Debug)]
struct Problem {
    /// The values of each variable, and how they are given.
    domains: Vec<(Vec<i64>, u8)>,
    constraints: Vec<Constraint>,
    ending: u8,
}

fn problems() -> impl Strategy<Value = Problem> {
    let values = subsequence(Vec::from_iter(0..VALUES), 2..=VALUES as usize);
    let variables = Just(Vec::from_iter(0..VARIABLES)).prop_shuffle();
    let constraint = (0..7u8, variables, 0..VALUES)
        .prop_map(|(kind, it, k)| Constraint(kind, [it[0], it[1], it[2]], k));
    (
        vec((values, 0..5u8), VARIABLES),
        vec(constraint, 4..10),
        0..4u8,
    )
        .prop_map(|(domains, constraints, ending)| Problem {
            domains,
            constraints,
            ending,
        })
}

impl Problem {
    fn query(&self) -> String {
        let domains = self.domains.iter().enumerate().map(|(i, (values, way))| {
            let source = match way {
                0 | 1 => return format!("X{i} :: {values:?}"),
                2 => format!("list({values:?})"),
                3 => format!("ascending(list({values:?}))"),
                _ => format!("query(V, _, member(V, {values:?}))"),
            };
            format!("iset_source(S{i}, {source}), X{i} :: S{i}")
        });
        let ending = match self.ending {
            0 => "minimize(X0 - X1, [X0, X1, X2, X3])",
            1 => "Sum #= X0 + X1, label([X0, X1, X2, X3])",
            _ => "label([X0, X1, X2, X3])",
        };
        let constraints = self.constraints.iter().map(|it| it.text());
        let goals: Vec<String> = domains.chain(constraints).chain([ending.into()]).collect();
        goals.join(", ")
    }

    /// A variable whose domain is not kept may have any value near those of the others.
    fn has_solution(&self, constraints: &[Constraint], is_kept: impl Fn(usize) -> bool) -> bool {
        let mut tuples = vec![Vec::new()];
        for (variable, (values, _)) in self.domains.iter().enumerate() {
            let values = if is_kept(variable) {
                values.clone()
            } else {
                Vec::from_iter(-1..=VALUES)
            };
            let extended = |tuple: &Vec<i64>| {
                Vec::from_iter(values.iter().map(|&it| [&tuple[..], &[it]].concat()))
            };
            tuples = tuples.iter().flat_map(extended).collect();
        }
        tuples
            .iter()
            .any(|tuple| constraints.iter().all(|it| it.holds(tuple)))
    }

    /// Tells whether the conflict was said to be minimal.
    fn check(&self, why: &Value) -> bool {
        let context = format!("{}\n{why}", self.query());
        let conflict = why["conflict"].as_array().expect(&context).iter();
        let texts = conflict.map(|it| it["text"].as_str().unwrap());
        // The sum rules nothing out, but it can decide what the sources were asked.
        let (sums, texts): (Vec<&str>, Vec<&str>) = texts.partition(|it| it.starts_with("Sum #="));
        let (domains, named): (Vec<&str>, Vec<&str>) =
            texts.into_iter().partition(|it| it.contains("::"));
        let find = |text: &str| {
            *self
                .constraints
                .iter()
                .find(|it| it.text() == text)
                .expect(&context)
        };
        let named: Vec<Constraint> = named.into_iter().map(find).collect();
        let is_kept = |variable| {
            domains
                .iter()
                .any(|it| it.starts_with(&format!("X{variable} ")))
        };
        assert!(!self.has_solution(&named, is_kept), "{context}");

        let sources = why["sources"].as_array().unwrap();
        let is_minimal = why["finding"] == "minimal";
        assert!(
            is_minimal || sources.iter().any(|it| it["ended"] == false),
            "{context}"
        );
        assert!(!is_minimal || sums.is_empty(), "{context}");
        for idle in (0..named.len()).filter(|_| is_minimal) {
            let rest = [&named[..idle], &named[idle + 1..]].concat();
            assert!(self.has_solution(&rest, |_| true), "{context}");
        }
        is_minimal
    }
}

#[test]
fn a_named_conflict_has_no_solution_and_is_minimal() {
    let (mut runner, strategy) = (TestRunner::deterministic(), problems());
    let failing = std::iter::repeat_with(|| strategy.new_tree(&mut runner).unwrap().current())
        .filter(|it| !it.has_solution(&it.constraints, |_| true));
    let problems: Vec<Problem> = failing.take(PROBLEMS).collect();
    let queries: String = problems
        .iter()
        .map(|it| format!("%?- {}.\n", it.query()))
        .collect();
    let folder = Folder::with(&[(
        "p.chr",
        &format!(":- use_module(library(icsp)).\n{queries}"),
    )]);
    let lines = folder.chr(&["run", "p.chr", "--why", "--json"]).json();
    assert_eq!(lines.len(), PROBLEMS);
    let checked = problems.iter().zip(&lines);
    let minimal = checked
        .filter(|(problem, line)| problem.check(&line["why"]))
        .count();
    assert!(minimal > PROBLEMS / 2, "only {minimal} are minimal");
}
