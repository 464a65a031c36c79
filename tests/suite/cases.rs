//! The queries of `tests/cases/expected.jsonl`, which fix the execution order.

use std::collections::HashMap;
use std::fs;

use serde_json::Value;

use crate::support::{root, run_in};

/// A renaming of variables, in both directions so that it stays one to one.
#[derive(Clone, Default)]
struct Renaming(HashMap<String, String>, HashMap<String, String>);

impl Renaming {
    fn equates(&mut self, left: &Value, right: &Value) -> bool {
        match (left, right) {
            (Value::Object(a), Value::Object(b)) => match (a.get("var"), b.get("var")) {
                (Some(Value::String(a)), Some(Value::String(b))) => {
                    self.0.entry(a.clone()).or_insert(b.clone()) == b
                        && self.1.entry(b.clone()).or_insert(a.clone()) == a
                }
                _ => {
                    a.len() == b.len()
                        && a.iter()
                            .all(|(key, a)| b.get(key).is_some_and(|b| self.equates(a, b)))
                }
            },
            (Value::Array(a), Value::Array(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.equates(a, b))
            }
            _ => left == right,
        }
    }

    fn equates_multisets(&self, left: &[Value], right: &[Value]) -> bool {
        let Some((first, rest)) = left.split_first() else {
            return right.is_empty();
        };
        (0..right.len()).any(|index| {
            let (mut renaming, mut others) = (self.clone(), right.to_vec());
            renaming.equates(first, &others.remove(index))
                && renaming.equates_multisets(rest, &others)
        })
    }
}

fn agrees(expected: &Value, actual: &Value) -> bool {
    let store = |answer: &Value| answer["store"].as_array().cloned().unwrap_or_default();
    let mut renaming = Renaming::default();
    ["status", "output", "bindings"]
        .iter()
        .all(|key| renaming.equates(&expected[key], &actual[key]))
        && renaming.equates_multisets(&store(expected), &store(actual))
}

#[test]
fn every_recorded_query_gives_its_answer() {
    let folder = root().join("tests/cases");
    let text = fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    let cases: Vec<Value> = text
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(cases.len(), 44);
    let wrong = cases.iter().filter_map(|case| {
        let [file, query, status] =
            ["file", "query", "status"].map(|key| case[key].as_str().unwrap());
        let run = run_in(&folder, &["run", file, "-q", query, "--json"], "");
        let exit = HashMap::from([("true", 0), ("false", 1), ("error", 3)])[status];
        let is_right =
            run.status == exit && matches!(&run.json()[..], [actual] if agrees(case, actual));
        (!is_right).then(|| format!("expected {case}\n     got {}{}", run.stdout, run.stderr))
    });
    let wrong: Vec<String> = wrong.collect();
    assert!(
        wrong.is_empty(),
        "{} of the queries differ:\n{}",
        wrong.len(),
        wrong.join("\n")
    );
}

#[test]
fn the_comparison_ignores_only_names_and_the_order_of_the_store() {
    let answer = |x: &str, store: [&str; 2]| serde_json::json!({"status": "true", "bindings": {"X": {"var": x}}, "store": store.map(|it| serde_json::json!({"var": it}))});
    assert!(agrees(&answer("A", ["A", "B"]), &answer("C", ["D", "C"])));
    assert!(!agrees(&answer("A", ["A", "B"]), &answer("C", ["C", "C"])));
    assert!(!agrees(&answer("A", ["A", "B"]), &answer("C", ["D", "E"])));
}
