//! No random program that is called confluent has two orders of firing that end differently.
//!
//! The orders are tried by an interpreter that shares nothing with the check. `CHR_SEEDS` sets how many programs.

use std::collections::BTreeSet;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::confluence::verdict;
use crate::support::Folder;

/// With their arities. A body adds only earlier ones than its heads, so programs end, but for those that chain.
const SYMBOLS: [(&str, usize); 6] = [("r", 0), ("s", 1), ("t", 0), ("e", 2), ("q", 1), ("p", 1)];
const CHAINED: usize = 3;
const TESTS: [&str; 8] = ["==", "\\==", "=<", "<", "=:=", "=\\=", "var", "nonvar"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
enum Value {
    Number(i64),
    Variable(usize),
}

type Constraint = (usize, Vec<Value>);

#[derive(Clone, Default)]
struct Rule {
    /// Each with whether it is removed.
    heads: Vec<(Constraint, bool)>,
    guard: Option<(&'static str, Value, Value)>,
    unifies: Option<(Value, Value)>,
    adds: Vec<Constraint>,
}

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn value(&mut self, variables: &[Value]) -> Value {
        match self.below(variables.len() * 2 + 1) {
            0 => Value::Number(self.below(3) as i64),
            choice => variables[(choice - 1) / 2],
        }
    }

    fn constraint(&mut self, symbol: usize, variables: &[Value]) -> Constraint {
        (
            symbol,
            (0..SYMBOLS[symbol].1)
                .map(|_| self.value(variables))
                .collect(),
        )
    }

    fn rule(&mut self) -> Rule {
        let variables = [0, 1, 2].map(Value::Variable);
        let [x, y, z] = variables;
        let mut rule = Rule::default();
        match self.below(10) {
            0..=2 => {
                let symbol = self.below(SYMBOLS.len());
                let copy = (symbol, variables[..SYMBOLS[symbol].1].to_vec());
                rule.heads = vec![(copy.clone(), false), (copy, true)];
            }
            3 => {
                rule.heads = vec![
                    ((CHAINED, vec![x, y]), false),
                    ((CHAINED, vec![y, z]), false),
                ];
                rule.adds = vec![(CHAINED, vec![x, z])];
            }
            kind => {
                for _ in 0..=self.below(2) {
                    let symbol = self.below(SYMBOLS.len());
                    rule.heads.push((
                        self.constraint(symbol, &variables),
                        kind > 5 && self.below(3) > 0,
                    ));
                }
                rule.heads.sort_by_key(|head| head.1);
                let mut known: Vec<Value> =
                    rule.heads.iter().flat_map(|it| it.0.1.clone()).collect();
                known.retain(|it| matches!(it, Value::Variable(_)));
                if !known.is_empty() && self.below(2) == 0 {
                    rule.guard =
                        Some((TESTS[self.below(TESTS.len())], known[0], self.value(&known)));
                }
                rule.unifies =
                    (self.below(4) == 0).then(|| (self.value(&known), self.value(&known)));
                let lowest = rule.heads.iter().map(|it| it.0.0).min().unwrap();
                for _ in 0..self.below(3).min(lowest) {
                    let symbol = self.below(lowest);
                    rule.adds.push(self.constraint(symbol, &known));
                }
            }
        }
        rule
    }
}

fn show(value: Value) -> String {
    match value {
        Value::Number(number) => number.to_string(),
        Value::Variable(number) => format!("X{number}"),
    }
}

fn show_constraint((symbol, args): &Constraint) -> String {
    let args: Vec<String> = args.iter().copied().map(show).collect();
    format!("{}({})", SYMBOLS[*symbol].0, args.join(", ")).replace("()", "")
}

fn show_rule(rule: &Rule) -> String {
    let [kept, removed] = [false, true].map(|is_removed| {
        let heads = rule.heads.iter().filter(|it| it.1 == is_removed);
        heads
            .map(|it| show_constraint(&it.0))
            .collect::<Vec<_>>()
            .join(", ")
    });
    let heads = match (kept.is_empty(), removed.is_empty()) {
        (true, _) => format!("{removed} <=>"),
        (_, true) => format!("{kept} ==>"),
        _ => format!("{kept} \\ {removed} <=>"),
    };
    let guard = rule
        .guard
        .map_or("true".to_owned(), |(test, a, b)| match test {
            "var" | "nonvar" => format!("{test}({})", show(a)),
            _ => format!("{} {test} {}", show(a), show(b)),
        });
    let unifies = rule.unifies.map_or("true".to_owned(), |(a, b)| {
        format!("{} = {}", show(a), show(b))
    });
    let adds: String = rule
        .adds
        .iter()
        .map(|it| format!(", {}", show_constraint(it)))
        .collect();
    format!("{heads} {guard} | {unifies}{adds}.\n")
}

/// The values of the query's variables and the sorted store, unless the query fails.
type Ending = Option<(Vec<Value>, Vec<Constraint>)>;

/// Fires rules in a random order. `None` if that takes long, or if a guard would raise an error.
fn run(rules: &[Rule], query: &[Constraint], dice: &mut Dice) -> Option<Ending> {
    let mut store: Vec<Option<Constraint>> = query.iter().cloned().map(Some).collect();
    let (mut values, mut history) = ([0, 1].map(Value::Variable).to_vec(), BTreeSet::new());
    for _ in 0..24 {
        let mut instances = Vec::new();
        for (number, rule) in rules.iter().enumerate() {
            for (ids, matched) in matches(rule, &store) {
                if !history.contains(&(number, ids.clone())) && holds(rule, &matched)? {
                    instances.push((number, ids, matched));
                }
            }
        }
        if instances.is_empty() {
            let mut store: Vec<Constraint> = store.into_iter().flatten().collect();
            store.sort();
            return Some(Some((values, store)));
        }
        let (number, ids, matched) = instances.swap_remove(dice.below(instances.len()));
        let (rule, value) = (&rules[number], |it: Value| instance(it, &matched));
        rule.heads
            .iter()
            .zip(&ids)
            .filter(|it| it.0.1)
            .for_each(|it| store[*it.1] = None);
        history.insert((number, ids));
        store.extend(
            rule.adds
                .iter()
                .map(|it| Some((it.0, it.1.iter().copied().map(value).collect()))),
        );
        if let Some((a, b)) = rule
            .unifies
            .map(|(a, b)| (value(a).min(value(b)), value(a).max(value(b))))
        {
            if a != b && matches!(b, Value::Number(_)) {
                return Some(None);
            }
            let all = store
                .iter_mut()
                .flatten()
                .flat_map(|it| &mut it.1)
                .chain(&mut values);
            all.filter(|it| **it == b).for_each(|it| *it = a);
        }
    }
    None
}

type Matched = [Option<Value>; 3];

fn instance(value: Value, matched: &Matched) -> Value {
    match value {
        Value::Variable(number) => matched[number].unwrap(),
        number => number,
    }
}

fn matches(rule: &Rule, store: &[Option<Constraint>]) -> Vec<(Vec<usize>, Matched)> {
    let mut found = vec![(Vec::new(), Matched::default())];
    for ((symbol, patterns), _) in &rule.heads {
        let extend = |(ids, matched): &(Vec<usize>, Matched), id: usize| {
            let (_, args) = store[id]
                .as_ref()
                .filter(|it| it.0 == *symbol && !ids.contains(&id))?;
            let mut matched = *matched;
            let fits = patterns
                .iter()
                .zip(args)
                .all(|(pattern, arg)| match pattern {
                    Value::Variable(number) => matched[*number].get_or_insert(*arg) == arg,
                    number => number == arg,
                });
            fits.then(|| ([&ids[..], &[id]].concat(), matched))
        };
        found = found
            .iter()
            .flat_map(|it| (0..store.len()).filter_map(move |id| extend(it, id)))
            .collect();
    }
    found
}

fn holds(rule: &Rule, matched: &Matched) -> Option<bool> {
    let Some((test, a, b)) = rule.guard else {
        return Some(true);
    };
    Some(match (test, instance(a, matched), instance(b, matched)) {
        ("var" | "nonvar", a, _) => matches!(a, Value::Variable(_)) == (test == "var"),
        ("==" | "\\==", a, b) => (a == b) == (test == "=="),
        (_, Value::Variable(_), _) | (_, _, Value::Variable(_)) => return None,
        ("=<", a, b) => a <= b,
        ("<", a, b) => a < b,
        (_, a, b) => (a == b) == (test == "=:="),
    })
}

/// A query with two endings.
fn counterexample(rules: &[Rule], dice: &mut Dice) -> Option<(Vec<String>, BTreeSet<Ending>)> {
    let symbols: Vec<usize> = rules
        .iter()
        .flat_map(|it| &it.heads)
        .map(|it| it.0.0)
        .collect();
    (0..30).find_map(|round| {
        let variables = &[0, 1].map(Value::Variable)[..round % 3];
        let query: Vec<Constraint> = (0..2 + round % 4)
            .map(|_| {
                let symbol = symbols[dice.below(symbols.len())];
                dice.constraint(symbol, variables)
            })
            .collect();
        let endings: BTreeSet<Ending> = (0..6).map_while(|_| run(rules, &query, dice)).collect();
        (endings.len() > 1).then(|| (query.iter().map(show_constraint).collect(), endings))
    })
}

#[test]
fn what_is_called_confluent_ends_alike_in_every_order() {
    let seeds: u64 = std::env::var("CHR_SEEDS").map_or(200, |it| it.parse().unwrap());
    let (folder, mut proved, mut differing, mut witnessed) = (Folder::with(&[]), 0, 0, 0);
    for seed in 0..seeds {
        let mut dice = Dice(TestRng::from_seed(
            RngAlgorithm::ChaCha,
            &seed.to_le_bytes().repeat(4),
        ));
        let rules: Vec<Rule> = (0..2 + seed % 3).map(|_| dice.rule()).collect();
        let declared = SYMBOLS
            .map(|(name, arity)| format!("{name}/{arity}"))
            .join(", ");
        let text = format!(
            ":- chr_constraint {declared}.\n{}",
            rules.iter().map(show_rule).collect::<String>()
        );
        folder.write("random.chr", &text);
        let checked = folder.chr(&["check", "--confluence", "random.chr"]);
        let found = counterexample(&rules, &mut dice);
        if verdict(&checked).starts_with("confluent") {
            assert_eq!(found, None, "seed {seed}:\n{text}");
            proved += 1;
        } else if found.is_some() {
            differing += 1;
            witnessed += u64::from(verdict(&checked) == "not confluent");
        }
    }
    println!("{proved} proved, {differing} seen to differ, {witnessed} of those with a witness");
    assert!(proved > seeds / 5 && differing > seeds / 5 && witnessed > differing * 9 / 10);
}
