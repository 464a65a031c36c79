//! Random models over every operator, connective and global of `library(icsp)`, against brute force.
//!
//! `X0` to `X2` are integers, `X3` may be a float, and `X4` is a colour. The rest have no set: `X5` is an integer
//! expression, `X6` any arithmetic, and `X7` a truth value. Here all are floats, which hold such small values exactly.

use proptest::collection::vec;
use proptest::prelude::*;

use crate::{result, seeded};

const COLOURS: [&str; 3] = ["blue", "green", "red"];
const RELATIONS: [&str; 6] = ["#=", "#\\=", "#<", "#=<", "#>", "#>="];

/// The text of an expression or a constraint, and its value for the values of the variables.
struct Part<T>(String, Meaning<T>);

type Meaning<T> = Box<dyn Fn(&[f64]) -> T>;

/// A function may have no result.
type Expression = Part<Option<f64>>;

fn part<T>(text: String, meaning: impl Fn(&[f64]) -> T + 'static) -> Part<T> {
    Part(text, Box::new(meaning))
}

fn variable(at: usize) -> Expression {
    part(format!("X{at}"), move |values| Some(values[at]))
}

fn list(items: &[Expression]) -> String {
    let texts: Vec<_> = items.iter().map(|item| item.0.as_str()).collect();
    format!("[{}]", texts.join(", "))
}

fn apply(function: &str, a: f64, b: f64) -> Option<f64> {
    let value = match function {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "min" => a.min(b),
        "max" => a.max(b),
        "//" => (a / b).trunc(),
        "div" => (a / b).floor(),
        "rem" => a % b,
        "mod" => a - b * (a / b).floor(),
        _ => a.powi(b as i32),
    };
    value.is_finite().then_some(value)
}

fn compare(relation: usize, a: Option<f64>, b: Option<f64>) -> bool {
    a.zip(b)
        .is_some_and(|(a, b)| [a == b, a != b, a < b, a <= b, a > b, a >= b][relation])
}

/// Makes every choice from a list of random numbers, so that a failing model shrinks.
struct Dice {
    rolls: std::vec::IntoIter<usize>,
    /// How many of the variables with no set are defined so far.
    computed: usize,
}

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.rolls.next().unwrap_or(0) % sides
    }

    fn small(&mut self) -> f64 {
        self.roll(7) as f64 - 3.0
    }

    fn leaf(&mut self) -> Expression {
        match self.roll(6) {
            at @ 0..3 => variable(at),
            3 if self.computed > 0 => variable(5),
            _ => {
                let value = self.small();
                part(format!("({value})"), move |_| Some(value))
            }
        }
    }

    fn integer(&mut self, depth: usize) -> Expression {
        let functions = [
            "+", "-", "*", "min", "max", "//", "div", "rem", "mod", "^", "abs", "-/1",
        ];
        if depth == 0 || self.roll(3) == 0 {
            return self.leaf();
        }
        let function = functions[self.roll(functions.len())];
        let a = self.integer(depth - 1);
        let b = match function {
            "abs" => return part(format!("abs({})", a.0), move |it| Some(a.1(it)?.abs())),
            "-/1" => return part(format!("-({})", a.0), move |it| Some(-a.1(it)?)),
            "^" => {
                let at = self.roll(3);
                part(format!("abs(X{at})"), move |it| Some(it[at].abs()))
            }
            _ => self.integer(depth - 1),
        };
        part(format!("{function}({}, {})", a.0, b.0), move |it| {
            apply(function, a.1(it)?, b.1(it)?)
        })
    }

    fn number(&mut self) -> Expression {
        let a = self.integer(1);
        match self.roll(7) {
            0 => part(format!("X3 + {}", a.0), move |it| Some(it[3] + a.1(it)?)),
            1 => part(format!("{} / 2", a.0), move |it| Some(a.1(it)? / 2.0)),
            2 if self.computed > 1 => variable(6),
            3 => part("2 ^ X0".into(), |it| Some(it[0].exp2())),
            _ => self.integer(2),
        }
    }

    fn formula(&mut self, depth: usize) -> Part<bool> {
        if depth == 0 || self.roll(4) == 0 {
            return self.comparison();
        }
        let (kind, a) = (self.roll(7), self.formula(depth - 1));
        if kind == 6 {
            return part(format!("(#\\ {})", a.0), move |it| !a.1(it));
        }
        let b = self.formula(depth - 1);
        let name = ["#\\/", "#/\\", "#==>", "#<==", "#<==>", "#\\"][kind];
        part(format!("({} {name} {})", a.0, b.0), move |it| {
            let (a, b) = (a.1(it), b.1(it));
            [a || b, a && b, !a || b, a || !b, a == b, a != b][kind]
        })
    }

    fn comparison(&mut self) -> Part<bool> {
        let (relation, at) = (self.roll(6), self.roll(3));
        let name = RELATIONS[relation];
        match self.roll(8) {
            0 => part(format!("(X4 {name} {})", COLOURS[at]), move |it| {
                compare(relation, Some(it[4]), Some(at as f64))
            }),
            1 => part(format!("(X{at} :: inf.. -2 \\/ 0 \\/ 2..sup)"), move |it| {
                it[at].abs() != 1.0
            }),
            2 if self.computed > 2 => part("(X7 #<==> 1)".into(), |it| it[7] == 1.0),
            _ => {
                let (a, b) = (self.number(), self.number());
                part(format!("({} {name} {})", a.0, b.0), move |it| {
                    compare(relation, a.1(it), b.1(it))
                })
            }
        }
    }

    fn constraint(&mut self) -> Part<bool> {
        let (kind, relation) = (self.roll(11), self.roll(6));
        let name = RELATIONS[relation];
        let items: Vec<_> = (0..3).map(|_| self.leaf()).collect();
        let (listed, total) = (list(&items), self.leaf());
        let value = move |at: usize, values: &[f64]| items[at].1(values).unwrap();
        match kind {
            0 | 1 => {
                let factors = [(); 3].map(|()| if kind == 0 { 1.0 } else { self.small() });
                let start = [
                    "sum(".into(),
                    format!("scalar_product({:?}, ", factors.map(|it| it as i64)),
                ];
                part(
                    format!("{}{listed}, {name}, {})", start[kind], total.0),
                    move |it| {
                        let sum = (0..3).map(|at| factors[at] * value(at, it)).sum();
                        compare(relation, Some(sum), total.1(it))
                    },
                )
            }
            2 => {
                let at = self.roll(3);
                part(
                    format!("element(X{at}, {listed}, {})", total.0),
                    move |it| it[at] >= 1.0 && Some(value(it[at] as usize - 1, it)) == total.1(it),
                )
            }
            3 => {
                let items: Vec<_> = (0..3).map(|_| self.integer(1)).collect();
                part(format!("all_different({})", list(&items)), move |it| {
                    (0..3).all(|at| compare(1, items[at].1(it), items[(at + 1) % 3].1(it)))
                })
            }
            4 => part(format!("fd_constraint(plus, {listed})"), move |it| {
                value(0, it) + value(1, it) == value(2, it)
            }),
            5 => part("element(X1, [red, blue, X4], X4)".into(), |it| {
                it[1] == 3.0 || [(1.0, 2.0), (2.0, 0.0)].contains(&(it[1], it[4]))
            }),
            6 => {
                let (name, a, b) = (format!("D{}", self.rolls.len()), self.leaf(), self.leaf());
                let text = format!(
                    "{name}a :: -1..2, {name}a #= X1 - {}, X2 - {} #= {name}b, all_different([{name}a, {name}b, {}])",
                    a.0, b.0, total.0
                );
                part(text, move |it| {
                    let [a, b, c] = [&a, &b, &total].map(|leaf| leaf.1(it).unwrap());
                    (-1.0..=2.0).contains(&(it[1] - a))
                        && it[1] - a != it[2] - b
                        && it[1] - a != c
                        && it[2] - b != c
                })
            }
            _ => self.formula(2),
        }
    }

    /// The goals that give a variable its set, and its values.
    fn set(&mut self, at: usize) -> (String, Vec<f64>) {
        let (low, kind) = (self.small().min(1.0), self.roll(4));
        if at < 3 && kind < 2 {
            let high = (low + 3.0).min(3.0);
            let goal = match kind {
                0 => format!("X{at} :: {low}..{high}"),
                _ => format!("X{at} :: {low}..1000000000, X{at} #=< {high}"),
            };
            return (
                goal,
                (low as i64..=high as i64).map(|it| it as f64).collect(),
            );
        }
        let (values, texts): (Vec<_>, Vec<_>) = [2.0, 0.0, 1.0]
            .map(|step| match at {
                4 => (step, COLOURS[step as usize].to_string()),
                3 => (low + step / 2.0, (low + step / 2.0).to_string()),
                _ => (low + step, (low + step).to_string()),
            })
            .into_iter()
            .unzip();
        let goal = match kind % 2 {
            0 => format!("X{at} :: [{}]", texts.join(", ")),
            _ => format!(
                "X{at} :: S{at}, iset_source(S{at}, list([{}]))",
                texts.join(", ")
            ),
        };
        (goal, values)
    }
}

/// The goals of a model, and all its solutions.
fn model(dice: &mut Dice) -> (String, Vec<Vec<f64>>) {
    let (mut goals, mut rows) = (Vec::new(), vec![vec![]]);
    for at in 0..5 {
        let (goal, values) = dice.set(at);
        goals.push(goal);
        let extended = |row: &Vec<f64>| {
            values
                .iter()
                .map(|&it| [&row[..], &[it]].concat())
                .collect::<Vec<_>>()
        };
        rows = rows.iter().flat_map(extended).collect();
    }
    for at in 5..5 + dice.roll(4) {
        let definition = match at {
            5 => dice.integer(1),
            6 => dice.number(),
            _ => {
                let truth = dice.formula(1);
                part(truth.0, move |it| Some(f64::from(truth.1(it))))
            }
        };
        goals.push(format!(
            "X{at} {} {}",
            if at == 7 { "#<==>" } else { "#=" },
            definition.0
        ));
        rows.retain_mut(|row| definition.1(row).map(|value| row.push(value)).is_some());
        dice.computed += 1;
    }
    for _ in 0..=dice.roll(3) {
        let constraint = dice.constraint();
        rows.retain(|row| constraint.1(row));
        goals.push(constraint.0);
    }
    // This ties the variables together, since `label` leaves alone those that nothing links to its own.
    let computed = ["", " #\\/ X5 #> 0", " #\\/ X5 #> X6"][dice.computed.min(2)];
    goals.push(format!(
        "(X0 + X1 + X2 + X3 #< 99 #\\/ X4 #= red{computed})"
    ));
    (goals.join(", "), rows)
}

/// A goal that turns the values of these variables into `Row`, a list of floats.
/// Half of the models are searched with a learner from the first failure on, and with its reasons checked.
fn with_learning(goals: &str, dice: &mut Dice) -> String {
    let setting = ["true", "check"][dice.roll(2)];
    format!("set_prolog_flag(clpfd_learning, {setting}), {goals}")
}

fn as_floats(variables: &[usize]) -> String {
    format!(
        "findall(F, (member(V, {}), (atom(V) -> nth0(N, [blue, green, red], V) ; N = V), F is float(N)), Row)",
        names(variables)
    )
}

fn names(variables: &[usize]) -> String {
    list(&variables.iter().map(|&at| variable(at)).collect::<Vec<_>>())
}

fn dice() -> impl Strategy<Value = Vec<usize>> {
    vec(0..5040usize, 250)
}

fn sorted(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    rows
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn label_gives_each_solution_once(rolls in dice()) {
        let mut dice = Dice { rolls: rolls.into_iter(), computed: 0 };
        let (goals, rows) = model(&mut dice);
        let goals = with_learning(&goals, &mut dice);
        let is_partial = dice.roll(2) == 1;
        let asked: Vec<_> = (0..5 + dice.computed).filter(|_| !is_partial || dice.roll(2) == 0).collect();
        prop_assume!(asked.iter().any(|&at| at < 5));
        let mut expected = sorted(rows.iter().map(|row| asked.iter().map(|&at| row[at]).collect()).collect());
        expected.dedup();
        let query = format!("findall(Row, ({goals}, label({}), {}), Result)", names(&asked), as_floats(&asked));
        prop_assert_eq!(sorted(result(&query).unwrap()), expected, "{}", query);
    }

    #[test]
    fn the_optimum_is_a_solution_that_none_beats(rolls in dice()) {
        let mut dice = Dice { rolls: rolls.into_iter(), computed: 0 };
        let (goals, rows) = model(&mut dice);
        let goals = with_learning(&goals, &mut dice);
        let (cost, (goal, sign)) = (dice.number(), [("minimize", 1.0), ("maximize", -1.0)][dice.roll(2)]);
        let best = rows.iter().filter_map(|row| Some(sign * cost.1(row)?)).reduce(f64::min);
        let all: Vec<_> = (0..5 + dice.computed).collect();
        let query = format!(
            "findall(Row, ({goals}, {goal}({}, {}), {}), Result)", cost.0, names(&all), as_floats(&all)
        );
        let found: Vec<Vec<f64>> = result(&query).unwrap();
        prop_assert!(found.iter().all(|row| rows.contains(row)), "{query}");
        let costs: Vec<_> = found.iter().map(|row| sign * cost.1(row).unwrap()).collect();
        prop_assert_eq!(costs, Vec::from_iter(best), "{}", query);
    }
}
