//! `chr repl`, from a pipe.

use std::io::{BufRead, BufReader, Read, Write};

use crate::support::{Folder, Run, command, run_in};

const RULES: &str = "\
:- chr_constraint leq/2, big/1, one/1, other/1, p/1, q/1, spin/0.
antisymmetry @ leq(X, Y), leq(Y, X) <=> X = Y.
big   @ big(N) <=> integer(N), Twice is N * 2, Twice > 10 | fail.
one   @ one(X) <=> X = 1 | writeln(woken).
other @ other(X) <=> X \\= 1, nonvar(X) | true.
late  @ p(X), q(X) # passive <=> true.
spin  @ spin <=> spin.
";

fn repl(input: &str) -> Run {
    run_in(
        Folder::with(&[("p.chr", RULES)]).path(),
        &["repl", "p.chr", "--max-steps", "1000"],
        input,
    )
}

#[test]
fn the_store_and_its_variables_last() {
    repl("leq(A, B).\nleq(B,\n    A).\n").gives(0, "leq(A, B).\nB = A.\n");
    repl("dif(X, 1).\nX = 1.\n:store\n").gives(0, "dif(X, 1).\nfalse.\ndif(X, 1).\n");
}

#[test]
fn a_name_is_free_again_once_its_variable_is_bound() {
    repl("X = 1. X = 2.\n:trace\np(X).\nX = 3")
        .gives(0, "X = 1.\nX = 2.\np(X).\nX = 3,\np(3).\n")
        .says("add  p(X)\n");
}

#[test]
fn a_query_that_does_not_succeed_leaves_the_store() {
    let ended = repl("p(1).\np(2), fail.\np(3), throw(oops).\np(4), spin.\np(5.\n:store\n");
    ended
        .gives(0, "p(1).\nfalse.\np(1).\n")
        .says("oops")
        .says("--max-steps")
        .says("syntax");
}

#[test]
fn a_semicolon_asks_for_another_answer() {
    repl("member(X, [1, 2, 3]), p(X).\n;\n:store\n")
        .gives(0, "X = 1,\np(1) ;\nX = 2,\np(2).\np(2).\n");
    repl("X = 1 ; fail.\n;\n;\ntrue.\n").gives(0, "X = 1 ;\nfalse.\ntrue.\n");
}

#[test]
fn queries_can_be_undone() {
    let expected = "p(A).\nA = 1,\np(1).\nundid A = 1.\nA = 2,\np(2).\nthe store is empty\nthere is nothing to undo\n";
    repl("p(A).\nA = 1.\n:undo\nA = 2.\n:reset\n:undo\n").gives(0, expected);
}

#[test]
fn why_explains_the_store_or_the_last_failure() {
    repl("p(1), q(2).\n:why q\n").gives(0, "p(1),\nq(2).\nq(2)  from the query\n");
    let why = repl("big(6).\n:why\n").stdout;
    assert!(
        why.contains("in big (p.chr:3:1)\nat the goal fail\nafter it fired on\n└─ big(6)"),
        "{why}"
    );
}

#[test]
fn why_not_names_the_head_or_the_guard() {
    for (query, rule, reason) in [
        ("true", "big", "no constraint matches head 1, big(N)"),
        (
            "leq(a, B)",
            "antisymmetry",
            "head 2, leq(Y, X), has no partner for leq(a, B): that needs another leq(B, a)",
        ),
        ("big(2)", "big", "on big(2): the guard Twice>10 fails"),
        (
            "big(a)",
            "big",
            "on big(a): the guard integer(N), here integer(a), fails",
        ),
        ("one(V)", "one", "on one(V): the guard X=1, here V=1, fails"),
        (
            "other(V)",
            "other",
            "on other(V): the guard nonvar(X), here nonvar(V), fails",
        ),
        (
            "p(1), q(1)",
            "late",
            "on p(1), q(1): it matches, but q(1) came last and its head is passive",
        ),
    ] {
        let ended = repl(&format!("{query}.\n:whynot {rule}\n"));
        assert!(
            ended.stdout.ends_with(&format!("):\n  {reason}\n")) && !ended.stdout.contains("woken"),
            "{ended:?}"
        );
    }
}

#[test]
fn mistakes_get_a_suggestion_and_the_session_goes_on() {
    let ended = repl(":stor\n:whynot bug\n:trace antisymetry\n:undo 2\ntrue.\n:quit\nfail.\n");
    ended
        .gives(0, "true.\n")
        .says("`:store`?")
        .says("`big`?")
        .says("`antisymmetry`?")
        .says("usage");
    repl("halt(5).\ntrue.\n").gives(5, "");
}

#[test]
fn reload_takes_up_an_edit_unless_it_does_not_load() {
    let folder = Folder::with(&[("p.chr", "version(1).")]);
    let mut child = command(folder.path(), &["repl", "p.chr"]).spawn().unwrap();
    let (mut input, mut output) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()),
    );
    let mut send = |text: &str| {
        let mut line = String::new();
        writeln!(input, "{text}")
            .and_then(|()| output.read_line(&mut line))
            .unwrap();
        line
    };
    assert_eq!(send("version(V)."), "V = 1.\n");
    folder.write("p.chr", "version(2");
    assert_eq!(send(":reload\nversion(V)."), "V = 1.\n");
    folder.write("p.chr", "version(2).");
    assert_eq!(send(":reload"), "loaded 0 rules; the store is empty\n");
    assert_eq!(send("version(V).\n:quit"), "V = 2.\n");
    let mut errors = String::new();
    child
        .stderr
        .take()
        .unwrap()
        .read_to_string(&mut errors)
        .unwrap();
    assert!(child.wait().unwrap().success() && errors.contains("as they were"));
}

#[cfg(unix)]
#[test]
fn an_interrupted_query_leaves_the_store() {
    let folder = Folder::with(&[("p.chr", RULES)]);
    let mut child =
        crate::support::interruptible(&folder, env!("CARGO_BIN_EXE_chr"), &["repl", "p.chr"])
            .spawn()
            .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(b"p(1).\np(2), writeln(running), spin.\n:store\n")
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert_eq!(lines.nth(1).unwrap(), "running");
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(lines.collect::<Vec<_>>(), ["p(1)."]);
    assert!(
        String::from_utf8(child.wait_with_output().unwrap().stderr)
            .unwrap()
            .starts_with("interrupted\n")
    );
}
