//! `--trace`, `--why` and `--profile`.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::{Folder, Run, command};

const RULES: &str = "\
:- chr_constraint coin/1, seen/1, n/1, spin/0.
toss   @ coin(X) <=> ( X = heads ; X = tails ), seen(X).
reject @ seen(heads) <=> fail.
double @ n(N) ==> M is N * 2, M < 5, n(M).
spin   @ spin <=> spin.
";

fn run(query: &str, options: &[&str]) -> Run {
    Folder::with(&[("p.chr", RULES)]).chr(&[&["run", "p.chr", "-q", query], options].concat())
}

#[test]
fn a_trace_has_a_line_for_each_event() {
    insta::assert_snapshot!(run("seen(Y), coin(X), Y = f(_)", &["--trace"]).stderr, @r"
    % chr trace 1
    ?- seen(Y), coin(X), Y=f(_).
    add  seen(Y)
    add  coin(X)
    fire toss: remove coin(X)
    add  seen(heads)
    fire reject: remove seen(heads)
    fail reject
    undo 3
    add  seen(tails)
    wake seen(f(_G1))
    answer
    ");
}

#[test]
fn a_trace_can_be_narrowed() {
    let lines = |names| {
        run("coin(_)", &["--trace-only", names])
            .stderr
            .lines()
            .skip(2)
            .collect::<Vec<_>>()
            .join("|")
    };
    assert_eq!(
        lines("reject"),
        "fire reject: remove seen(heads)|fail reject|undo|answer"
    );
    assert_eq!(
        lines("coin/1"),
        "add  coin(_G1)|fire toss: remove coin(_G1)|answer"
    );
    run("true", &["--trace-only", "rejcet"])
        .gives(2, "")
        .says("did you mean `reject`?");
}

#[test]
fn a_program_switches_the_trace() {
    let traced = run("seen(1), chr_trace, seen(2), chr_notrace, seen(3)", &[]);
    assert_eq!(traced.stderr, "% chr trace 1\nadd  seen(2)\n");
}

#[test]
fn a_json_trace_goes_to_its_file() {
    let folder = Folder::with(&[("p.chr", RULES)]);
    let ended = folder.chr(&["run", "p.chr", "-q", "coin(X)", "--json", "--trace=t.jsonl"]);
    assert_eq!((ended.json().len(), ended.stderr.as_str()), (1, ""));
    let lines: Vec<Value> = folder
        .read("t.jsonl")
        .lines()
        .map(|it| serde_json::from_str(it).unwrap())
        .collect();
    assert_eq!(lines[0], json!({"format": "chr trace", "version": 1}));
    let events: Vec<_> = lines[1..]
        .iter()
        .map(|line| line["event"].as_str().unwrap())
        .collect();
    assert_eq!(
        events,
        [
            "query", "add", "fire", "add", "fire", "fail", "undo", "add", "answer"
        ]
    );
    assert_eq!(
        (
            &lines[5]["removed"][0]["id"],
            &lines[5]["cause"],
            &lines[7]["to"]
        ),
        (&json!(2), &json!(2), &json!(2))
    );
}

#[test]
fn a_trace_never_overwrites_the_program() {
    let folder = Folder::with(&[("p.chr", RULES)]);
    folder
        .chr(&["run", "p.chr", "-q", "true", "--trace=./p.chr"])
        .gives(2, "")
        .says("overwrite");
    assert_eq!(folder.read("p.chr"), RULES);
    folder
        .chr(&["run", "p.chr", "-q", "true", "--trace=no/t"])
        .gives(2, "")
        .says("cannot write no/t");
}

#[test]
fn an_endless_trace_streams_and_ends_with_its_reader() {
    let folder = Folder::with(&[("p.chr", RULES)]);
    let mut child = command(folder.path(), &["run", "p.chr", "-q", "spin", "--trace"])
        .spawn()
        .unwrap();
    let line = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .nth(3)
        .unwrap()
        .unwrap();
    assert_eq!(
        (line.as_str(), child.wait().unwrap().code()),
        ("fire spin: remove spin", Some(3))
    );
}

#[test]
fn a_trace_names_the_module_only_where_that_is_needed() {
    let module = |name| {
        format!(":- module({name}, []).\n:- chr_constraint c/0, {name}/0.\ngo @ c <=> {name}.")
    };
    let folder = Folder::with(&[("a.chr", &module("a")), ("b.chr", &module("b"))]);
    folder
        .chr(&["run", "a.chr", "b.chr", "-q", "b:c", "--trace"])
        .says("add  b:c\nfire b:go: remove b:c\nadd  b\n");
}

#[test]
fn why_leaves_out_what_was_undone() {
    assert_eq!(
        run("coin(X)", &["--why"]).stderr,
        "seen(tails)  by toss\n└─ coin(X)  from the query\n"
    );
}

#[test]
fn why_names_the_rule_and_the_goal_that_failed() {
    insta::assert_snapshot!(run("seen(a), n(1), seen(b)", &["--why"]).gives(1, "false.\n").stderr, @r"
    the query never got past its goal n(1)
    the last failure was in double (p.chr:4:1)
    at the goal M<5
    after it fired on
    └─ n(4)  by double
       └─ n(2)  by double
          └─ n(1)  from the query
    ");
    assert_eq!(
        run("seen(X), X == a", &["--why"]).stderr,
        "the query never got past its goal X==a\n"
    );
}

#[test]
fn why_prints_a_shared_branch_once_and_keeps_lines_short() {
    let rules = ":- chr_constraint f/2.\nnext @ f(I, A), f(J, B) ==> J =:= I + 1, J < 300 | K is J + 1, f(K, _).";
    let why = Folder::with(&[("p.chr", rules)])
        .chr(&["run", "p.chr", "-g", "f(0, _), f(1, _)", "--why"])
        .stderr;
    // Each of the 299 firings lists its two heads once, and each of the 301 constraints is a root.
    assert_eq!(
        why.lines().filter(|line| line.contains("f(")).count(),
        2 * 299 + 301
    );
    assert!(why.lines().all(|line| line.chars().count() < 100));
}

#[test]
fn the_profile_lists_the_costliest_rule_first_and_marks_scans() {
    let rules = ":- chr_constraint a/1, b/1.\nkeyed @ a(X), b(X) ==> true.\nscan @ a(X), b(Y) ==> X @< Y | true.";
    let folder = Folder::with(&[("p.chr", rules)]);
    let profile = folder
        .chr(&["run", "p.chr", "-g", "a(1), a(2), a(3), b(2)", "--profile"])
        .stderr;
    let rows: Vec<String> = profile
        .lines()
        .map(|it| it.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(rows[1..3], ["3 2 1 scan *", "1 0 1 keyed"]);
}

#[test]
fn the_profile_counts_what_a_sorted_index_leaves() {
    let rules = "\
:- chr_constraint now/1, ev/1.
expire @ now(N) \\ ev(T) <=> T =< N - 1000 | true.
now(N) \\ now(M) <=> M < N | true.
tick(T) :- ev(T), now(T).
";
    let goal = "numlist(1, 4000, Ts), maplist(tick, Ts)";
    let run = Folder::with(&[("p.chr", rules)]).chr(&["run", "p.chr", "-g", goal, "--profile"]);
    let row = run
        .stderr
        .lines()
        .find(|it| it.ends_with("expire"))
        .unwrap();
    let counts: Vec<u64> = (row.replace(',', "").split_whitespace())
        .filter_map(|it| it.parse().ok())
        .collect();
    // A scan would try three and a half million.
    assert!(counts[0] < 100_000 && counts[2] == 3000, "{}", run.stderr);
}
