//! `chr run`: answers, exit statuses, limits and JSON.

use std::io::{BufRead, BufReader};

use serde_json::json;

use crate::support::{Folder, Run, chr, command, root, run_in};

const RULES: &str = "
:- chr_constraint box/1, spin/0, grow/1, half/1.
spin @ spin <=> spin.
grow @ grow(N) ==> M is N + 1, grow(M).
half @ half(N) <=> M is N / 2, box(M).
deep(0, a) :- !.
deep(N, f(T)) :- M is N - 1, deep(M, T).
";

fn run(program: &str, arguments: &[&str]) -> Run {
    Folder::with(&[("p.chr", program)]).chr(&[&["run", "p.chr"], arguments].concat())
}

#[test]
fn answers_read_as_a_toplevel_prints_them() {
    for (query, answer) in [
        ("true", "true.\n"),
        ("X = 1, box(X).", "X = 1,\nbox(1).\n"),
        ("A = B, B = C, box(C)", "A = B,\nB = C,\nbox(A).\n"),
        ("_Hidden = Y, box(_Hidden)", "box(Y).\n"),
        ("X = f(_, _A, _)", "X = f(_B, _A, _C).\n"),
        (
            "X = (a :- b), Y = 'A b', Z = \"s\"",
            "X = (a:-b),\nY = 'A b',\nZ = \"s\".\n",
        ),
        ("X = @@", "X = @@ .\n"),
        ("X = f(X)", "X = f(X).\n"),
        ("dif(X, a), box(X)", "box(X),\ndif(X, a).\n"),
        ("write(unfinished)", "unfinished\ntrue.\n"),
    ] {
        run(RULES, &["-q", query]).gives(0, answer);
    }
    run(RULES, &["-q", "write(a), fail"]).gives(1, "a\nfalse.\n");
}

#[test]
fn further_answers_come_on_request() {
    let query = "member(X, [1, 2, 3, 4]), X < 4";
    chr(&["run", "-q", query]).gives(0, "X = 1.\n");
    chr(&["run", "-q", query, "-n", "2"]).gives(0, "X = 1 ;\nX = 2.\n");
    chr(&["run", "-q", query, "--all"]).gives(0, "X = 1 ;\nX = 2 ;\nX = 3.\n");
    assert_eq!(
        chr(&["run", "-q", query, "--all", "--json"]).json().len(),
        3
    );
    chr(&["run", "-q", "X = 1 ; writeln(late), fail", "--all"]).gives(0, "X = 1 ;\nlate\nfalse.\n");
    let lines = chr(&["run", "-q", "X = 1 ; write(late), fail", "--all", "--json"]).json();
    assert_eq!(lines[1], json!({"status": "false", "output": "late"}));
}

#[test]
fn a_goal_prints_only_its_output_and_keeps_its_constraints() {
    run(RULES, &["-g", "X = 1, box(X), write(X)"]).gives(0, "1");
    run(RULES, &["-g", "box(1)", "-q", "box(2)"]).gives(0, "box(2),\nbox(1).\n");
    run(RULES, &["-g", "fail", "-q", "true"])
        .gives(1, "")
        .says("the goal failed");
}

#[test]
fn examples_each_start_from_an_empty_store() {
    let program = ":- chr_constraint c/1.\n%?- c(1).\n%?- c(2),\n%   c(3).\n";
    run(program, &[]).gives(0, "?- c(1).\nc(1).\n\n?- c(2),\n     c(3).\nc(3),\nc(2).\n");
    run(program, &["-q", "true"]).gives(0, "true.\n");
    assert_eq!(run(program, &["--json"]).json()[0]["query"], "c(1).");
    run("%?- fail.\n%?- true.\n", &[]).gives(1, "?- fail.\nfalse.\n\n?- true.\ntrue.\n");
    run("\n%?- f(.\n", &[])
        .gives(2, "?- f(.\n")
        .says("p.chr:2:1");
    run("fact.", &[]).gives(0, "").says("-q");
}

#[test]
fn a_directive_that_raises_decides_the_status() {
    let program = ":- fail.\n:- throw(oops).\n:- writeln(after).\n";
    run(program, &["-q", "true"])
        .gives(3, "after\ntrue.\n")
        .says("warning: p.chr:1:")
        .says("error: p.chr:2:");
    run(program, &[]).gives(3, "after\n");
    run(
        ":- initialization(main).\nmain :- writeln(hi).\n%?- fail.\n",
        &[],
    )
    .gives(0, "hi\n");
    run(":- initialization(main).\nmain :- fail.", &[]).gives(1, "");
    let script = ":- initialization(go, main).\ngo :- current_prolog_flag(argv, A), print(A).";
    run(script, &["--", "a", "-b"]).gives(0, "[a,'-b']");
    run(script, &["-q", "true"]).gives(0, "true.\n");
}

#[test]
fn each_ending_has_its_exit_status() {
    run("p :- (.", &["-q", "true"])
        .gives(2, "")
        .says("p.chr:1:");
    run(RULES, &["-q", "box("]).gives(2, "").says("syntax");
    chr(&["run", "absent.chr"]).gives(2, "").says("absent.chr");
    for option in [
        ["-n", "0"],
        ["--timeout", "soon"],
        ["--timeout", "0"],
        ["--max-memory", "12X"],
    ] {
        run(RULES, &option).gives(2, "").says(option[1]);
    }
    run(RULES, &["-q", "half(_)"])
        .gives(3, "")
        .says("p.chr:5:1")
        .says("rule half");
    run(RULES, &["-q", "throw(error(resource_error(luck), _))"])
        .gives(4, "")
        .says("luck");
    run(RULES, &["-q", "write(bye), halt(7)"]).gives(7, "bye");
    run(":- halt.", &["-q", "fail"]).gives(0, "");
}

#[test]
fn a_limit_names_its_option_and_the_busiest_rule() {
    for (query, option, value) in [
        ("spin", "--max-steps", "1000"),
        ("spin", "--timeout", "0.05"),
        ("grow(0)", "--max-memory", "5M"),
    ] {
        let caught = format!("catch({query}, _, true)");
        let ended = run(RULES, &["-q", &caught, option, value]);
        ended
            .gives(4, "")
            .says(&format!("({option} {value})"))
            .says(&format!("{}  (p.chr:", &query[..4]));
        assert_eq!(
            run(RULES, &["-q", query, option, value, "--json"]).json()[0]["status"],
            "limit"
        );
    }
    run(":- repeat, fail.", &["-q", "true", "--max-steps", "100"])
        .gives(4, "")
        .says("--max-steps");
}

#[test]
fn json_has_a_form_for_every_term() {
    let query = r#"L = [[], '[]', a, "s\n\x1\", 1.0, 1.0e100, 9007199254740992, 9007199254740993, [a, b|_], f(V)],
                   F is inf, _N = 1, dif(V, a), box(V)"#;
    let partial =
        json!({"functor": "[|]", "args": ["a", {"functor": "[|]", "args": ["b", {"var": "_A"}]}]});
    let list = json!([[], "[]", "a", {"string": "s\n\u{1}"}, 1.0, 1e100, 9007199254740992u64,
        {"int": "9007199254740993"}, partial, {"functor": "f", "args": [{"var": "V"}]}]);
    let expected = json!({
        "status": "true", "output": "", "bindings": {"L": list, "V": {"var": "V"}, "F": {"float": "inf"}},
        "store": [{"functor": "box", "args": [{"var": "V"}]}],
        "delayed": [{"functor": "dif", "args": [{"var": "V"}, "a"]}],
    });
    assert_eq!(run(RULES, &["-q", query, "--json"]).json(), [expected]);
}

#[test]
fn json_tells_a_delayed_goal_from_a_constraint_of_its_name() {
    let ended = run(
        ":- module(m, []). :- chr_constraint dif/2.",
        &["-q", "dif(X, 1), m:dif(2, 3)", "--json"],
    );
    let line = &ended.json()[0];
    assert_eq!(line["store"], json!([{"functor": "dif", "args": [2, 3]}]));
    assert_eq!(
        line["delayed"],
        json!([{"functor": "dif", "args": [{"var": "X"}, 1]}])
    );
}

#[test]
fn json_leaves_nothing_else_on_standard_output() {
    let ended = run(
        ":- writeln(loading).",
        &["-q", "write(a), throw(b)", "--json"],
    );
    let expected = json!({"status": "error", "output": "a", "message": "unhandled exception: b"});
    assert_eq!(ended.says("loading").json(), [expected]);
    assert_eq!(
        run(":- initialization(write(a)).", &["--json"]).json()[0]["output"],
        "a"
    );
    assert_eq!(
        run("", &["-q", "write(a), halt(5)", "--json"]).json()[0]["halt"],
        5
    );
}

#[test]
fn a_very_deep_answer_is_printed() {
    let depth = 300_000;
    let query = format!("deep({depth}, T)");
    run(RULES, &["-q", &query]).gives(
        0,
        &format!("T = {}a{}.\n", "f(".repeat(depth), ")".repeat(depth)),
    );
    assert_eq!(
        run(RULES, &["-q", &query, "--json"])
            .stdout
            .matches("\"f\"")
            .count(),
        depth
    );
}

#[test]
fn a_program_reads_standard_input() {
    run_in(root(), &["run", "-q", "read(X)"], "f(1).\n").gives(0, "X = f(1).\n");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for arguments in [
        &["run", "-g", "repeat, writeln(y), fail"][..],
        &["run", "-q", "repeat", "--all"],
        &["run", "-q", "repeat", "--all", "--json"],
    ] {
        let mut child = command(root(), arguments).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut String::new())
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), output.stderr.as_slice()),
            (Some(0), &b""[..])
        );
    }
}

#[test]
fn check_exits_by_what_it_finds() {
    let folder = Folder::with(&[
        ("good.chr", "p(_)."),
        ("bad.chr", "p(X)."),
        ("user.chr", ":- include(bad)."),
    ]);
    assert_eq!(folder.chr(&["check", "good.chr"]).gives(0, "").stderr, "");
    folder
        .chr(&["check", "bad.chr", "user.chr"])
        .gives(1, "")
        .says("singleton")
        .says("0 errors, 1 warning\n");
    folder
        .chr(&["check", "absent.chr"])
        .gives(2, "")
        .says("absent.chr");
    folder.write("bad.chr", "p(.");
    folder
        .chr(&["check", "bad.chr"])
        .gives(2, "")
        .says("syntax");
}

/// `cargo install --git` looks into every folder that is not hidden, and wants to find one command.
#[test]
fn no_other_package_has_a_command() {
    let mut folders = vec![root().to_owned()];
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            let name = path.file_name().unwrap().to_string_lossy();
            if path.is_dir() && !name.starts_with('.') && name != "target" {
                let manifest = std::fs::read_to_string(path.join("Cargo.toml")).unwrap_or_default();
                assert!(
                    !manifest.contains("[[bin]]") && !path.join("src/main.rs").exists(),
                    "{path:?}"
                );
                folders.push(path);
            }
        }
    }
}
