//! What is written reads back as the same term.

use chr_core::{Program, Specifier, Term};
use chr_lang::parse_query_with;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const NAMES: &[&str] = &[
    "a", "f", "A", "", " ", "-", "+", "*", "^", "**", "\\", "\\+", "=", ":-", ",", "|", ";", "->",
    "is", "mod", "dynamic", "$", "?", "@", "[]", "{}", "[|]", ".", "!", "/*", "$VAR", "e", "x1",
    "→", "é", "done", "++", "Op", "and",
];

const OWN_OPERATORS: &[(u16, Specifier, &str)] = &[
    (200, Specifier::Yf, "done"),
    (300, Specifier::Xf, "++"),
    (700, Specifier::Xfx, "Op"),
    (500, Specifier::Xfy, "and"),
    (700, Specifier::Xfx, "→"),
];

fn term() -> impl Strategy<Value = Term> {
    let text = || proptest::collection::vec(any::<char>(), 0..3).prop_map(String::from_iter);
    let leaf = prop_oneof![
        6 => select(NAMES).prop_map(Term::atom),
        4 => (-2i64..3).prop_map(Term::Int),
        1 => any::<i128>().prop_map(Term::from),
        1 => any::<f64>().prop_map(Term::Float),
        1 => text().prop_map(|text| Term::atom(&*text)),
        1 => text().prop_map(Term::string),
        1 => Just(Term::NIL),
        1 => Just(Term::var("X")),
    ];
    leaf.prop_recursive(4, 16, 2, |inner| {
        let args = |count| proptest::collection::vec(inner.clone(), count);
        prop_oneof![
            8 => (select(NAMES), args(1..3)).prop_map(|(name, args)| Term::compound(name, args)),
            1 => (select(NAMES), args(0..4)).prop_map(|(name, args)| Term::compound(name, args)),
            1 => args(1..3).prop_map(Term::list),
        ]
    })
}

#[test]
fn written_terms_read_back() {
    let program = Program::builder().build().unwrap();
    let mut operators = program.operators().clone();
    OWN_OPERATORS
        .iter()
        .for_each(|&(priority, specifier, name)| {
            operators.define(priority, specifier, name.into())
        });
    let config = ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    proptest!(config, |(term in term(), spaced: bool, ignore_ops in proptest::bool::weighted(0.1))| {
        let text = term.display(&operators).spaced(spaced).ignore_ops(ignore_ops).to_string();
        let read = parse_query_with(&program, &operators, &text).map_err(|error| error.to_string());
        prop_assert_eq!(read, Ok(term), "{}", text);
    });
}
