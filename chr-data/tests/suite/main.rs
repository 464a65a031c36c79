//! Loading facts from Rust. The command's tests cover the ways in which files are written.

use std::fs;

use chr_core::Engine;
use chr_data::{Facts, FactsError, offer};
use chr_lang::Loader;

const RULES: &str = ":- chr_constraint part(+, +float).  part(_, Price) <=> Price < 0 | fail.";

/// Loads `csv` as `part/2`, and returns the result and the store.
fn load(
    loader: Loader,
    csv: &str,
    options: &[(&str, &str)],
) -> (Result<(), FactsError>, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("parts.csv");
    fs::write(&path, csv).unwrap();
    let loaded = loader.read_text("parts.chr", RULES).unwrap();
    let mut engine = Engine::new(&loaded.program);
    let facts = options
        .iter()
        .fold(Facts::new("part", path), |facts, (key, value)| {
            facts.option(key, value).unwrap()
        });
    let result = facts.load(&mut engine, &loaded);
    (
        result,
        engine.store().iter().map(ToString::to_string).collect(),
    )
}

#[test]
fn options_and_declared_types_apply() {
    let csv = "\u{feff}Price;Shop;Name\r\n3;north;bolt\r\n";
    let (result, store) = load(offer(Loader::new()), csv, &[("columns", "name,price")]);
    result.unwrap();
    assert_eq!(store[0].replace(' ', ""), "part(bolt,3.0)");
}

#[test]
fn a_failed_row_is_named_and_leaves_nothing() {
    let (result, store) = load(offer(Loader::new()), "name,price\nbolt,3\nnut,-1\n", &[]);
    let message = result.unwrap_err().to_string();
    assert!(
        message.ends_with("parts.csv:3: part failed for this row"),
        "{message}"
    );
    assert!(store.is_empty());
}

#[test]
fn messages_suggest_options_as_rust_writes_them() {
    let (result, _) = load(offer(Loader::new()), "name,price,shop\nbolt,3,north\n", &[]);
    let message = result.unwrap_err().to_string();
    assert!(
        message.contains(r#"`.option("columns", "Names")`"#),
        "{message}"
    );
}

#[test]
fn a_loader_without_the_offer_is_refused() {
    let (result, _) = load(Loader::new(), "name,price\nbolt,3\n", &[]);
    assert!(matches!(result, Err(FactsError::NotOffered)));
}
