//! `chr explain`

use crate::support::{Folder, chr};

#[test]
fn every_occurrence_is_explained_in_the_words_of_its_rule() {
    insta::assert_snapshot!(chr(&["explain", "examples/leq.chr"]).stdout);
}

#[test]
fn a_predicate_and_its_code_are_listed() {
    let folder = Folder::with(&[(
        "sum.chr",
        "sum([], 0).\nsum([X|Xs], S) :- sum(Xs, R), S is R + X.",
    )]);
    let [plan, code] = [
        &["explain", "sum.chr", "sum/2"][..],
        &["explain", "sum.chr", "sum", "--code"],
    ]
    .map(|it| folder.chr(it).stdout);
    insta::assert_snapshot!(plan + &code);
}

#[test]
fn a_rule_is_explained_alone_and_an_unknown_name_is_an_error() {
    let run = chr(&["explain", "examples/leq.chr", "transitivity"]);
    assert_eq!(
        run.stdout.matches(", occurrence ").count(),
        2,
        "{}",
        run.stdout
    );
    chr(&["explain", "examples/leq.chr", "transitivty"])
        .gives(2, "")
        .says("transitivity");
}
