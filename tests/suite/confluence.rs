//! `chr check --confluence` on programs of known status.

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, Run, chr, root, run_in};

const CONFLUENT: &str = "confluent (assuming that the program ends)";

fn programs_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(root().join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|it| it.unwrap().path()).collect();
    paths.retain(|it| it.extension().is_some_and(|it| it == "chr"));
    paths.sort();
    paths
}

/// The verdict, once the status and the rest of the output are seen to agree with it.
#[track_caller]
pub fn verdict(run: &Run) -> &str {
    let verdict = run.stdout.lines().last().expect(&run.stderr);
    let is_negative = verdict == "not confluent";
    assert!(
        is_negative || verdict == CONFLUENT || verdict == "undecided",
        "{run:?}"
    );
    assert_eq!(run.status, i32::from(is_negative), "{run:?}");
    assert_eq!(
        run.stdout.matches("not confluent").count(),
        usize::from(is_negative)
    );
    assert_eq!(run.stdout.contains("ends in:"), is_negative, "{run:?}");
    verdict
}

/// The reports on the programs of a folder, which must all have this verdict.
fn reports(folder: &str, expected: &str) -> String {
    let report = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_str().unwrap();
        let run = run_in(path.parent().unwrap(), &["check", "--confluence", name], "");
        assert_eq!(verdict(&run), expected, "{name}: {}", run.stdout);
        format!("$ {name}\n{}{}\n", run.stderr, run.stdout)
    };
    programs_in(&format!("tests/confluence/{folder}"))
        .iter()
        .map(report)
        .collect()
}

fn check(program: &str) -> Run {
    Folder::with(&[("rules.chr", program)]).chr(&["check", "--confluence", "rules.chr"])
}

#[test]
fn confluent_programs_are_proved() {
    insta::assert_snapshot!(reports("confluent", CONFLUENT));
}

#[test]
fn other_programs_get_a_witness() {
    insta::assert_snapshot!(reports("not_confluent", "not confluent"));
}

#[test]
fn what_is_undecided_has_a_reason() {
    let reports = reports("undecided", "undecided");
    assert!(!reports.contains("effect_was_run"));
    insta::assert_snapshot!(reports);
}

#[test]
fn every_example_gets_a_verdict() {
    let folders = [
        "examples",
        "examples/icsp",
        "examples/extending",
        "examples/types",
    ];
    let line = |path: PathBuf| {
        let name = path
            .strip_prefix(root())
            .unwrap()
            .to_str()
            .unwrap()
            .replace('\\', "/");
        format!(
            "{name}: {}\n",
            verdict(&chr(&["check", "--confluence", &name]))
        )
    };
    insta::assert_snapshot!(
        folders
            .into_iter()
            .flat_map(programs_in)
            .map(line)
            .collect::<String>()
    );
}

#[test]
fn no_effect_is_run_however_it_is_reached() {
    let touch = "open(touched, write, S), close(S)";
    for rules in [
        format!("p <=> {touch}. p <=> a."),
        format!("p <=> {touch} | a. p <=> b."),
        format!(
            "p <=> helper, a. p <=> b. helper :- forall(member(_, [1]), deeper). deeper :- {touch}."
        ),
        format!("p <=> G = ({touch}), call(G), a. p <=> b."),
        format!("p <=> a. p <=> b. a <=> catch(({touch}), _, true)."),
        format!("p <=> maplist([_]>>({touch}), [1]), a. p <=> b."),
        format!("p <=> a. p <=> b. a :- {touch}."),
        "p <=> halt(7). p <=> b.".to_owned(),
    ] {
        let start = format!(":- chr_constraint p/0, a/0, b/0.\n:- initialization(({touch})).\n");
        let folder = Folder::with(&[("rules.chr", &(start + &rules))]);
        let run = folder.chr(&["check", "--confluence", "rules.chr"]);
        assert_eq!(verdict(&run), "undecided", "{rules}");
        assert!(!folder.path().join("touched").exists(), "{rules}");
    }
}

const COIN: &str = ":- chr_constraint toss/1.
    heads @ toss(Side) <=> Side = heads.
    tails @ toss(Side) <=> Side = tails.
    edge  @ toss(Side) <=> Side = edge.\n";

#[test]
fn a_pair_can_be_accepted() {
    let one = check(&format!("{COIN}chr_accept(tails, heads)."));
    assert_eq!(one.stdout.matches("the order matters").count(), 2);
    let all = check(&format!(
        "{COIN}chr_accept(tails, heads). chr_accept(edge, _)."
    ));
    assert_eq!(verdict(&all), CONFLUENT);
    assert!(
        all.stdout.contains("by pair of rules: 3 accepted"),
        "{all:?}"
    );
}

#[test]
fn an_invariant_may_have_a_condition() {
    let rules = ":- chr_constraint n/1, a/0, b/0.\nn(X) <=> X < 0 | a.\nn(X) <=> X < 5 | b.\n";
    assert_eq!(verdict(&check(rules)), "not confluent");
    assert_eq!(
        verdict(&check(&format!("{rules}chr_never([n(X)]) :- X < 0."))),
        CONFLUENT
    );
    let weaker = check(&format!("{rules}chr_never([n(X)]) :- X > -7, X < 0."));
    assert!(weaker.stdout.contains("?- n(-7)."), "{weaker:?}");
}

#[test]
fn a_mistaken_statement_is_an_error_with_its_place() {
    for (statement, message) in [
        (
            "chr_accept(haeds, tails).",
            "none is called `haeds`; did you mean `heads`?",
        ),
        (
            "chr_never([tos(_)]).",
            "`tos/1` is none; did you mean `toss/1`?",
        ),
        ("chr_never(_).", "takes a list of constraints"),
        ("chr_never([]).", "needs at least one constraint"),
        ("chr_never([toss(X)]) :- print(X).", "must be a plain test"),
    ] {
        check(&format!("{COIN}{statement}"))
            .gives(2, "")
            .says("rules.chr:5:1: ")
            .says(message);
    }
}

#[test]
fn large_and_wide_rules_are_given_up() {
    let heads = ["p(_)"; 12].join(", ");
    let nested = format!("{}a{}", "f(".repeat(100_000), ")".repeat(100_000));
    let doubling: String = (0..60)
        .map(|it| format!("X{it} = f(X{0}, X{0}), ", it + 1))
        .collect();
    for rules in [
        format!("{heads} <=> q(1)."),
        format!("p({nested}) <=> true. p(_) <=> q({nested})."),
        format!("p(X0) <=> {doubling} true. p(_) <=> q(1)."),
    ] {
        let run = check(&format!(":- chr_constraint p/1, q/1.\n{rules}"));
        assert_ne!(verdict(&run), CONFLUENT);
    }
}
