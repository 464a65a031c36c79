//! The tools, called from Rust as a host would call them.

use std::fs;

use chr::tools::confluence;
use chr::tools::format::AnswerLine;
use chr::tools::golden::{Runner, Verdict, find_files};
use chr::tools::page::Page;
use chr::tools::toplevel::Toplevel;
use chr::tools::why::{History, with_marks};
use chr::{Engine, Error, Loader, Term, parse_query, parse_term, to_json};

use crate::support::Folder;

const MIN: &str = r":- chr_constraint min/1.
    smaller @ min(A) \ min(B) <=> A =< B | true.
    %?- min(2), min(1).
";

#[test]
fn a_host_checks_confluence_and_writes_a_page() {
    let rules = ":- chr_constraint toss/1.  a @ toss(C) <=> C = heads.  b @ toss(C) <=> C = tails.";
    let loaded = Loader::new().read_text("coin.chr", rules).unwrap();
    let report = confluence::check(&loaded, 1000).unwrap();
    assert_eq!(report.verdict, confluence::Verdict::NotConfluent);
    assert!(report.to_string().starts_with("the order matters: a"));

    let (mut engine, mut html) = (Engine::new(&loaded.program), Vec::new());
    let page = Page::new("A coin", &loaded, &mut engine);
    let answer = page.run(&mut engine, &parse_term("toss(C)").unwrap());
    assert_eq!(answer.unwrap().unwrap().to_string(), "C = heads.");
    assert!(page.write(&mut engine, &mut html).unwrap().is_empty());
    let html = String::from_utf8(html).unwrap();
    assert!(html.contains(r#""title":"A coin""#) && html.contains("C = heads."));
}

#[test]
fn a_host_runs_golden_tests() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("min.chr"), MIN).unwrap();
    let files = find_files(&[folder.path().to_owned()]).unwrap();
    let verdict = |updates| {
        Runner::new(Loader::new())
            .updating(updates)
            .test(&files[0])
            .unwrap()
            .verdict
    };
    assert!(matches!(verdict(false), Verdict::Failed(reason) if reason.contains("is missing")));
    assert_eq!(verdict(true), Verdict::Updated);
    assert_eq!(verdict(false), Verdict::Passed);
}

#[test]
fn a_host_keeps_and_undoes_queries() {
    let program = Loader::new().load_text("min.chr", MIN).unwrap();
    let mut toplevel = Toplevel::new(Engine::new(&program));
    for text in ["min(5)", "min(3)"] {
        let goal = parse_query(&program, text).unwrap();
        assert!(
            toplevel
                .query(text, &goal, |_, _| Ok::<_, Error>(true))
                .unwrap()
        );
    }
    assert_eq!(toplevel.store().unwrap().to_string(), "min(3).");
    assert_eq!(toplevel.undo().as_deref(), Some("min(3)"));
    assert_eq!(toplevel.store().unwrap().to_string(), "min(5).");
}

#[test]
fn each_engine_has_its_own_failure_to_explain() {
    let program = with_marks(Loader::new()).load_text("min.chr", MIN).unwrap();
    let histories = ["1 > 2, min(1)", "min(1), min(2), 3 > 4"].map(|text| {
        let (mut engine, history) = (Engine::new(&program), History::new(&program));
        let query = parse_term(text).unwrap();
        let watched = history.watch(engine.observe(history.clone()), &query, &query, false);
        assert!(!engine.tell(watched).unwrap());
        history
    });
    for (history, goal) in histories.iter().zip(["1>2", "3>4"]) {
        let mut text = Vec::new();
        history.explain_failure(&mut text).unwrap();
        assert_eq!(
            String::from_utf8(text).unwrap(),
            format!("the query never got past its goal {goal}\n")
        );
    }
}

#[test]
fn why_names_the_variables_of_a_file_in_any_encoding() {
    let clause = "\n:- use_module(library(icsp)).\ngo :- Gr\u{f6}\u{df}e :: 1..3, Gr\u{f6}\u{df}e #> 5, label([Gr\u{f6}\u{df}e]).\n";
    let latin1 = format!(":- encoding(iso_latin_1).{clause}");
    let folder = Folder::with(&[]);
    let bytes = Vec::from_iter(latin1.chars().map(|it| it as u8));
    fs::write(folder.path().join("sizes.chr"), bytes).unwrap();
    folder
        .chr(&["run", "sizes.chr", "-q", "go", "--why"])
        .gives(1, "false.\n")
        .says("Gr\u{f6}\u{df}e :: 1..3");
}

#[test]
fn json_strings_are_escaped_as_other_tools_do() {
    let text: String = ('\0'..='\u{ff}').chain(['\u{2028}', '😀']).collect();
    let expected = serde_json::Value::from(text.as_str()).to_string();
    assert_eq!(to_json(&Term::atom(text.as_str())), expected);
    assert_eq!(
        AnswerLine::failure(&text).to_string(),
        format!(r#"{{"status": "false", "output": {expected}}}"#)
    );
}

#[test]
fn json_keeps_integer_keys_apart() {
    let json = |text| to_json(&parse_term(text).unwrap());
    assert_eq!(json("T{}"), r#"{"tag": {"var": "T"}, "dict": {}}"#);
    assert_eq!(
        json("a{x: b{y: [1]}, 1: one, '1': other, 2: two}"),
        r#"{"tag": "a", "dict": {"1": "other", "x": {"tag": "b", "dict": {"y": [1]}}}, "int_keys": {"1": "one", "2": "two"}}"#
    );
}
