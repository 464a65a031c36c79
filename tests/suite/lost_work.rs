//! A run destroys none of its inputs, and ends in good order when the system wants it to.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use crate::support::Folder;

const CHR: &str = env!("CARGO_BIN_EXE_chr");

fn send(signal: &str, child: &Child) {
    let kill = format!("kill -{signal} {}", child.id());
    let sent = Command::new("sh").args(["-c", &kill]).status();
    assert!(sent.unwrap().success());
}

#[test]
fn no_record_overwrites_what_the_run_reads() {
    let solver = |source: &str| format!("use_module(library(icsp)), iset_source(_, {source})");
    let file = "in.txt";
    for (text, arguments) in [
        ("% nothing\n", vec!["includes.chr", "-g", "true"]),
        ("a.\n", vec!["-g", "consult(includes)"]),
        (
            "a.\n",
            vec!["-g", "catch(open('in.txt', read, _), _, true)"],
        ),
        ("n\n1\n", vec!["c.chr", "--facts", "c=in.txt"]),
        ("1\n", vec!["-g", &solver("lines('in.txt')")]),
        ("n\n1\n", vec!["-g", &solver("csv('in.txt')")]),
        ("1\n", vec!["-g", &solver("command([cat, 'in.txt'])")]),
        ("1\n", vec!["-g", &solver("cached('in.txt', list([1]))")]),
    ] {
        let folder = Folder::with(&[
            (file, text),
            ("includes.chr", ":- include('in.txt').\n"),
            ("c.chr", ":- chr_constraint c/1.\n"),
        ]);
        let path = |name| folder.path().join(name);
        std::fs::hard_link(path(file), path("hard")).unwrap();
        std::os::unix::fs::symlink(file, path("soft")).unwrap();
        for record in ["--trace=in.txt", "--trace=hard", "--html=soft"] {
            let run = folder.chr(&[&["run", record], &arguments[..]].concat());
            run.gives(2, "").says("would overwrite");
            assert_eq!(folder.read(file), text, "{arguments:?}");
        }
    }
}

#[test]
fn a_record_replaces_any_other_file() {
    let folder = Folder::with(&[("out", &"old\n".repeat(100))]);
    folder
        .chr(&["run", "-g", "exists_file(out)", "--trace=out"])
        .gives(0, "");
    assert_eq!(
        folder.read("out"),
        "% chr trace 1\n?- exists_file(out).\nanswer\n"
    );
    folder
        .chr(&["run", "-g", "true", "--trace=out", "--html=out"])
        .gives(2, "");
}

#[test]
fn a_signal_to_end_flushes_first() {
    let goal = "open(log, write, S), write(S, kept), writeln(user_error, ready), write(x), repeat, fail.\n";
    for (name, number) in [("TERM", 15), ("HUP", 1)] {
        for arguments in [&["run", "-g", goal][..], &["repl"]] {
            let folder = Folder::with(&[]);
            let mut child = Command::new("env")
                .args(["--default-signal", CHR])
                .args(arguments)
                .current_dir(folder.path())
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            let mut input = child.stdin.take().unwrap();
            input.write_all(goal.as_bytes()).unwrap();
            let mut errors = BufReader::new(child.stderr.take().unwrap());
            errors.read_line(&mut String::new()).unwrap();
            send(name, &child);
            let status = child.wait().unwrap();
            assert_eq!(
                (status.signal(), folder.read("log")),
                (Some(number), "kept".into())
            );
        }
    }
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let script = "trap '' HUP; exec \"$0\" run -g 'writeln(ready), read(X), write(X)'";
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script, CHR])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = shell.spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    send("HUP", &child);
    child.stdin.take().unwrap().write_all(b"on.").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn the_default_memory_limit_comes_before_the_systems() {
    let rules = ":- chr_constraint c/1.\nc(N) ==> M is N + 1, c(M).\n";
    let folder = Folder::with(&[("p.chr", rules)]);
    for limit in ["-v 200000", "-v 350000", "-d 200000"] {
        for goal in ["c(0)", "between(1, inf, X), assertz(f(X)), fail"] {
            let script = format!("ulimit {limit}; exec \"$0\" run p.chr -g '{goal}'");
            let mut shell = Command::new("sh");
            shell.args(["-c", &script, CHR]).current_dir(folder.path());
            assert_eq!(shell.output().unwrap().status.code(), Some(4), "{script}");
        }
    }
}
