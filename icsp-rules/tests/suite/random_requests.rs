//! Random problems on records from every kind of source, against brute force.
//!
//! A record has an integer `a`, a price `p` that may be a float, and a colour `c`. `X0` to `X2` take records, `N` is an
//! integer with a set of any kind, and `T` is computed. Floats hold all these values exactly.

use std::sync::LazyLock;

use chr_core::Program;
use chr_lang::parse_query;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use crate::{engine_of, load, seeded};

/// A source obeys every condition, only those with some operators, or none.
static SERVING: LazyLock<Program> = LazyLock::new(|| {
    load(
        "serve(Values, Heeded, Conditions, E) :- member(E, Values), maplist(lets(Heeded, E), Conditions).
         lets(Heeded, E, Condition) :-
             ( Condition =.. [Op, Key, W] -> get_dict(Key, E, V) ; Condition =.. [Op, W], V = E ),
             ( memberchk(Op, Heeded) -> passes(Op, V, W) ; true ).
         passes(in, V, Ws) :- !, member(W, Ws), passes(eq, V, W), !.
         passes(Op, V, W) :- fd_verify(Op, [V, W]).
         ids(Xs, N, Ids) :- maplist(get_dict(id), Xs, Own), append(Own, [N], Ids).",
    )
});

const RELATIONS: [&str; 6] = ["#=", "#\\=", "#<", "#=<", "#>", "#>="];
const COLOURS: [&str; 3] = ["blue", "green", "red"];
const HEEDED: [&str; 4] = ["lt,le,gt,ge,eq,ne,in", "lt,le,eq", "ge,in,ne", ""];

/// The fields `a`, `p` and `c`. A plain integer has itself for all three.
type Row = [f64; 3];

/// The text of an expression or a constraint, and its value for the rows of `X0`, `X1`, `X2` and `N`.
struct Part<T>(String, Meaning<T>);

type Meaning<T> = Box<dyn Fn(&[Row; 4]) -> T>;

fn part<T>(text: String, meaning: impl Fn(&[Row; 4]) -> T + 'static) -> Part<T> {
    Part(text, Box::new(meaning))
}

/// Makes every choice from a list of random numbers, so that a failing problem shrinks.
struct Dice(std::vec::IntoIter<usize>, Serving);

/// Writes the source that takes requests for the set of this number, from its values and the operators that it heeds.
type Serving = fn(usize, &[String], &str) -> String;

fn by_goal(number: usize, values: &[String], heeded: &str) -> String {
    let values = values.join(", ");
    format!("query(E{number}, C{number}, serve([{values}], [{heeded}], C{number}, E{number}))")
}

#[cfg(unix)]
fn by_child(_: usize, values: &[String], heeded: &str) -> String {
    let script = r#"while read -r request; do awk -f tests/suite/serve.awk "$request" "$@"; done"#;
    let values = values.join("', '");
    format!("server([sh, '-c', '{script}', sh, '{heeded}', '{values}'])")
}

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.0.next().unwrap_or(0) % sides
    }

    fn field(&mut self, key: usize) -> Part<f64> {
        let (at, name) = (self.roll(3), ["a", "p", "c"][key]);
        part(format!("field(X{at}, {name})"), move |rows| rows[at][key])
    }

    fn integer(&mut self) -> Part<f64> {
        match self.roll(4) {
            0 => part("N".into(), |rows| rows[3][0]),
            _ => self.field(0),
        }
    }

    fn number(&mut self, depth: usize) -> Part<f64> {
        match self.roll(if depth == 0 { 5 } else { 14 }) {
            0 => {
                let value = self.roll(8) as f64 - 2.0;
                part(format!("({value})"), move |_| value)
            }
            1 | 2 => self.integer(),
            3 | 4 => self.field(1),
            kind => {
                let (Part(x, a), Part(y, b)) = (self.number(depth - 1), self.number(depth - 1));
                match kind {
                    5 => part(format!("({x} * {y})"), move |it| a(it) * b(it)),
                    6 => part(format!("max({x}, {y})"), move |it| a(it).max(b(it))),
                    7 => part(format!("(abs({x}) / 2)"), move |it| a(it).abs() / 2.0),
                    8 => part(format!("({x} - 2 * {y})"), move |it| a(it) - 2.0 * b(it)),
                    _ => part(format!("({x} + {y})"), move |it| a(it) + b(it)),
                }
            }
        }
    }

    fn comparison(&mut self, Part(x, a): Part<f64>, Part(y, b): Part<f64>) -> Part<bool> {
        let relation = self.roll(6);
        part(format!("{x} {} {y}", RELATIONS[relation]), move |rows| {
            let (a, b) = (a(rows), b(rows));
            [a == b, a != b, a < b, a <= b, a > b, a >= b][relation]
        })
    }

    fn constraint(&mut self, number: usize) -> Part<bool> {
        let (left, right) = (self.number(2), self.number(1));
        match self.roll(7) {
            0 => {
                let (left, right) = (self.field(2), self.field(2));
                self.comparison(left, right)
            }
            1 => {
                let (Part(x, a), Part(y, b)) = (self.integer(), self.integer());
                let pairs: Vec<_> = (0..12).map(|_| [self.roll(5), self.roll(5)]).collect();
                let text = format!("fd_constraint(table({pairs:?}), [{x}, {y}])");
                part(text, move |rows| {
                    let pair = [a(rows), b(rows)];
                    pairs.iter().any(|it| it.map(|v| v as f64) == pair)
                })
            }
            2 => {
                let (x, y) = (self.field(2), self.field(2));
                let (Part(x, a), Part(y, b)) =
                    (self.comparison(x, y), self.comparison(left, right));
                part(format!("({x} #\\/ {y})"), move |it| a(it) || b(it))
            }
            3 => {
                let Part(text, holds) = self.comparison(Part(format!("T{number}"), left.1), right);
                Part(format!("T{number} #= {}, {text}", left.0), holds)
            }
            4 => {
                let (left, right) = (self.integer(), self.integer());
                self.comparison(left, right)
            }
            _ => self.comparison(left, right),
        }
    }

    /// The goals that give the set `S{number}` some rows, and those rows. Each is written by `show` with its place.
    fn set(&mut self, number: usize, mut rows: Vec<Row>, show: Show) -> (String, Vec<Row>) {
        let (order, key) = (self.roll(4), self.roll(2));
        match order {
            0 | 1 => rows.sort_by(|a, b| a[key].total_cmp(&b[key])),
            2 => rows.sort_by(|a, b| b[key].total_cmp(&a[key])),
            _ => {}
        }
        let values: Vec<_> = rows.iter().enumerate().map(show).collect();
        let (list, set) = (format!("[{}]", values.join(", ")), format!("S{number}"));
        let source = match self.roll(8) {
            0 => return (format!("{set} = {list}"), rows),
            1 | 2 => format!("list({list})"),
            kind => self.1(number, &values, HEEDED[kind % 4]),
        };
        let field = if number == 3 { "" } else { ["a, ", "p, "][key] };
        let source = match order {
            0 | 1 => format!("ascending({field}{source})"),
            2 => format!("descending({field}{source})"),
            _ => source,
        };
        (format!("iset_source({set}, {source})"), rows)
    }
}

type Show = fn((usize, &Row)) -> String;

struct Problem {
    goals: String,
    /// For each solution, the places of the three records and the integer, and the rows.
    solutions: Vec<(Vec<i64>, [Row; 4])>,
}

fn problem(dice: &mut Dice) -> Problem {
    let record: Show = |(id, [a, p, c])| {
        let colour = COLOURS[*c as usize];
        format!("r{{id: {id}, a: {a}, p: {p}, c: {colour}}}")
    };
    let (mut goals, mut sets) = (Vec::new(), Vec::<(usize, Vec<Row>)>::new());
    for at in 0..3 {
        if at > 0 && dice.roll(4) == 0 {
            sets.push(sets[at - 1].clone());
        } else {
            let rows = (0..2 + dice.roll(5))
                .map(|_| {
                    [
                        dice.roll(5) as f64,
                        dice.roll(12) as f64 / 2.0 - 1.0,
                        dice.roll(3) as f64,
                    ]
                })
                .collect();
            let (goal, rows) = dice.set(at, rows, record);
            goals.push(goal);
            sets.push((at, rows));
        }
        goals.push(format!("X{at} :: S{}", sets[at].0));
    }
    let (start, count) = (dice.roll(5), 1 + dice.roll(4));
    let integers = (0..count).map(|it| [((start + 2 * it) % 5) as f64; 3]);
    let (goal, mut integers) = dice.set(3, integers.collect(), |(_, row)| row[0].to_string());
    match dice.roll(5) {
        0 => {
            goals.push("N :: 0..1000, N #< 3".into());
            integers = vec![[0.0; 3], [1.0; 3], [2.0; 3]];
        }
        1 => {
            goals.push(format!("{goal}, N :: S3, N :: 1..3"));
            integers.retain(|it| (1.0..=3.0).contains(&it[0]));
        }
        _ => goals.push(format!("{goal}, N :: S3")),
    }
    let constraints: Vec<_> = (0..1 + dice.roll(3))
        .map(|it| dice.constraint(it))
        .collect();
    goals.extend(constraints.iter().map(|it| it.0.clone()));
    let mut solutions = Vec::new();
    for (i, x) in sets[0].1.iter().enumerate() {
        for (j, y) in sets[1].1.iter().enumerate() {
            for (k, z) in sets[2].1.iter().enumerate() {
                let ids = |n: &Row| vec![i as i64, j as i64, k as i64, n[0] as i64];
                solutions.extend(integers.iter().map(|n| (ids(n), [*x, *y, *z, *n])));
            }
        }
    }
    solutions.retain(|(_, rows)| constraints.iter().all(|it| it.1(rows)));
    let goals = goals.join(", ");
    Problem { goals, solutions }
}

fn all_answers(template: &str, goals: &str) -> Vec<Vec<i64>> {
    let query = format!("findall({template}, ({goals}), Found), msort(Found, Result)");
    let answer = engine_of(&SERVING).ask(parse_query(&SERVING, &query).unwrap());
    let answer = answer.unwrap_or_else(|error| panic!("{query}: {error}"));
    answer.unwrap().get("Result").unwrap()
}

fn check_solutions(mut dice: Dice) -> TestCaseResult {
    let Problem { goals, solutions } = problem(&mut dice);
    let mut expected: Vec<_> = solutions.into_iter().map(|it| it.0).collect();
    expected.sort();
    let all = format!("{goals}, label([X0, X1, X2, N]), ids([X0, X1, X2], N, Ids)");
    prop_assert_eq!(&all_answers("Ids", &all), &expected, "{}", all);

    // The sum links the other variables to the one that is asked for.
    let some = format!(
        "{goals}, field(X0, a) + field(X1, a) + field(X2, a) + N #>= 0,
         label([X0]), get_dict(id, X0, Id)"
    );
    expected.iter_mut().for_each(|ids| ids.truncate(1));
    expected.dedup();
    prop_assert_eq!(all_answers("[Id]", &some), expected, "{}", some);
    Ok(())
}

fn check_optimum(mut dice: Dice) -> TestCaseResult {
    let (cost, (goal, sign)) = (
        dice.number(2),
        [("minimize", 1.0), ("maximize", -1.0)][dice.roll(2)],
    );
    let Problem { goals, solutions } = problem(&mut dice);
    let goals = format!(
        "{goals}, {goal}({}, [X0, X1, X2, N]), ids([X0, X1, X2], N, Ids)",
        cost.0
    );
    let least = solutions
        .iter()
        .map(|it| sign * cost.1(&it.1))
        .reduce(f64::min);
    let cost_of = |ids: &Vec<i64>| {
        solutions
            .iter()
            .find(|it| it.0 == *ids)
            .map(|it| sign * cost.1(&it.1))
    };
    let found: Vec<_> = all_answers("Ids", &goals).iter().map(cost_of).collect();
    prop_assert_eq!(found, Vec::from_iter(least.map(Some)), "{}", goals);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn label_gives_every_solution_once(rolls in vec(0..840usize, 250)) {
        check_solutions(Dice(rolls.into_iter(), by_goal))?;
    }

    #[test]
    fn no_solution_beats_the_optimum(rolls in vec(0..840usize, 250)) {
        check_optimum(Dice(rolls.into_iter(), by_goal))?;
    }
}

#[cfg(unix)]
proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn child_processes_give_the_same(rolls in vec(0..840usize, 250)) {
        check_solutions(Dice(rolls.clone().into_iter(), by_child))?;
        check_optimum(Dice(rolls.into_iter(), by_child))?;
    }
}

#[test]
fn a_computed_value_counts_once_however_it_is_written() {
    for (factors, equations) in [
        ("Y :: [2, -0.5, 0.5]", "T #= X, T #= X * Y"),
        ("Y :: [2, -0.5, 0.5]", "T #= X * Y, T #= X"),
        ("Y :: [-0.5, 2]", "T + 1 #= X + 1, T #= X * Y"),
        (
            "iset_source(S, list([2, -0.5, 0.5])), Y :: S",
            "T #= X, T #= X * Y",
        ),
        (
            "iset_source(S, list([-0.5, 2])), Y :: S",
            "T #= X * Y, T #= X",
        ),
    ] {
        for wanted in ["X", "T"] {
            let goals = format!("X :: [0], {factors}, {equations}, label([{wanted}]), T =:= 0");
            assert_eq!(all_answers("[0]", &goals), [[0]], "{goals}");
        }
    }
    assert_eq!(
        all_answers(
            "[0]",
            "X :: [0, 0.0], Y :: [2, 0.5], T #= X * Y, label([X, T])"
        )
        .len(),
        2
    );
}
