//! `chr serve`, and `--state` of the other commands.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command};
use std::time::Duration;

use serde_json::{Value, json};

use crate::random_restarts::seeds;
use crate::support::{Folder, command, root, run_in};

/// Each event changes the state in every kind of record, and each firing writes.
const RULES: &str = ":- use_module(library(clpfd)).
    :- chr_constraint event/1, recent/1, open/2, alert/1.
    :- dynamic total/1.  total(0).
    expire @ event(N) \\ recent(M) <=> M < N - 5 | true.
    close  @ event(N) \\ open(M, X) <=> M < N - 9 | fd_inf(X, X).
    take   @ event(N) <=> retract(total(T)), U is T + N, assertz(total(U)), nb_setval(last, N), recent(N),
                          ( N mod 7 =:= 0 -> X #> N, freeze(X, write(closed(X))), open(N, X) ; true ).
    pair   @ recent(N), open(M, X) ==> var(X), N mod 3 =:= 0 | write(N-M).
    raise  @ recent(N) ==> N mod 4 =:= 0 | total(T), alert(T).";
const SERVE: [&str; 6] = [
    "serve",
    "rules.chr",
    "--state",
    "state",
    "--watch",
    "alert,recent",
];

fn events(numbers: impl Iterator<Item = usize>) -> String {
    numbers
        .map(|it| format!("{}\n", json!({"tell": "event", "args": [it]})))
        .collect()
}

fn replies(folder: &Folder, arguments: &[&str], requests: &str) -> Vec<Value> {
    folder.write("requests", requests);
    let input = fs::File::open(folder.path().join("requests")).unwrap();
    let output = command(folder.path(), arguments)
        .stdin(input)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output
        .stdout
        .lines()
        .map(|it| serde_json::from_str(&it.unwrap()).unwrap())
        .collect()
}

/// A service that is running.
struct Running(Child, BufReader<ChildStdout>);

impl Running {
    fn new(folder: &Folder, arguments: &[&str]) -> Running {
        let mut child = command(folder.path(), arguments).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Running(child, output)
    }

    fn send(&mut self, requests: &str) {
        self.0
            .stdin
            .as_mut()
            .unwrap()
            .write_all(requests.as_bytes())
            .unwrap();
    }

    fn ask(&mut self, request: Value) -> Value {
        self.send(&format!("{request}\n"));
        self.reply()
    }

    fn reply(&mut self) -> Value {
        let mut line = String::new();
        self.1.read_line(&mut line).unwrap();
        serde_json::from_str(&line).expect(&line)
    }
}

#[test]
fn a_kill_loses_no_acknowledged_change_and_repeats_no_firing() {
    const BURST: usize = 12;
    let (folder, kills) = (Folder::with(&[("rules.chr", RULES)]), seeds(200) as usize);
    let in_memory = ["serve", "rules.chr", "--watch", "alert,recent"];
    let expected = replies(&folder, &in_memory, &events(1..=kills * BURST));
    let (mut random, mut acknowledged, mut cut_short) = (fastrand::Rng::with_seed(1), 0, 0);
    for _ in 0..kills {
        let mut service = Running::new(&folder, &SERVE);
        if random.u8(0..8) > 0 {
            let start = service.ask(json!({"list": "open"}))["seq"]
                .as_u64()
                .unwrap() as usize;
            assert!(
                start >= acknowledged,
                "{start} is older than {acknowledged}"
            );
            acknowledged = start;
            for number in start + 1..=start + random.usize(1..=BURST) {
                service.send(&events(number..=number));
                std::thread::sleep(Duration::from_micros(random.u64(0..1500)));
            }
            cut_short += 1;
        } else {
            std::thread::sleep(Duration::from_millis(random.u64(0..100)));
        }
        service.0.kill().unwrap();
        let mut rest = String::new();
        service.1.read_to_string(&mut rest).unwrap();
        service.0.wait().unwrap();
        for line in rest.split_inclusive('\n').filter(|it| it.ends_with('\n')) {
            assert_eq!(
                serde_json::from_str::<Value>(line).unwrap(),
                expected[acknowledged]
            );
            acknowledged += 1;
        }
    }
    let start = replies(&folder, &SERVE, r#"{"list": "open"}"#)[0]["seq"]
        .as_u64()
        .unwrap() as usize;
    assert!(start >= acknowledged && cut_short > 0);
    assert_eq!(
        replies(&folder, &SERVE, &events(start + 1..=expected.len())),
        expected[start..]
    );
    assert_eq!(
        replies(&folder, &SERVE, r#"{"list": "alert"}"#)[0]["store"]
            .as_array()
            .unwrap()
            .len(),
        expected.len() / 4
    );
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_an_error_and_the_last_good_state_stays() {
    let folder = Folder::with(&[("rules.chr", RULES)]);
    replies(&folder, &SERVE, &events(1..=8));
    let before = replies(&folder, &SERVE, r#"{"list": "alert"}"#);
    let large = "numlist(1, 99999, L), alert(L)";
    let limited = |arguments: &[&str], input: &str| {
        folder.write("requests", input);
        let script = [
            "-c",
            "ulimit -f 200; exec \"$@\" < requests",
            "sh",
            env!("CARGO_BIN_EXE_chr"),
        ];
        let output = Command::new("sh")
            .args(script)
            .args(arguments)
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(3));
        assert!(String::from_utf8_lossy(&output.stderr).contains("state: cannot write the state"));
        assert_eq!(replies(&folder, &SERVE, r#"{"list": "alert"}"#), before);
        output.stdout
    };
    let reply: Value = serde_json::from_slice(&limited(
        &SERVE,
        &json!({"id": 4, "goal": large}).to_string(),
    ))
    .unwrap();
    assert_eq!(
        [
            &reply["id"],
            &reply["status"],
            &reply["seq"],
            &reply["added"]
        ],
        [&json!(4), &json!("error"), &json!(8), &json!([])]
    );
    limited(&["run", "rules.chr", "--state", "state", "-g", large], "");
}

#[test]
fn a_damaged_database_is_refused_and_left_alone() {
    let folder = Folder::with(&[("rules.chr", RULES)]);
    replies(&folder, &SERVE, &events(1..=8));
    let path = folder.path().join("state");
    let good = fs::read(&path).unwrap();
    let altered = |position: usize, byte: u8| {
        let mut bytes = good.clone();
        bytes[position] = byte;
        bytes
    };
    let name = good.windows(6).rposition(|it| it == b"recent").unwrap();
    for (bytes, message) in [
        (good[..good.len() - 1].to_vec(), "damaged"),
        (good[..good.len() / 2].to_vec(), "damaged"),
        (good[..7].to_vec(), "damaged"),
        (Vec::new(), "damaged"),
        (altered(name, b'd'), "checksum is wrong"),
        (altered(63, 2), "has version 2"),
        (altered(70, 0), "not a saved state"),
    ] {
        fs::write(&path, &bytes).unwrap();
        run_in(folder.path(), &SERVE, &events(9..=9))
            .gives(2, "")
            .says(message);
        folder
            .chr(&["run", "rules.chr", "--state", "state"])
            .gives(2, "")
            .says(message);
        assert_eq!(fs::read(&path).unwrap(), bytes);
    }
}

#[test]
fn a_second_writer_is_refused() {
    let folder = Folder::with(&[("rules.chr", RULES)]);
    let mut service = Running::new(&folder, &SERVE);
    service.ask(json!({"tell": "event", "args": [1]}));
    for name in ["serve", "run", "repl"] {
        let run = folder.chr(&[name, "rules.chr", "--state", "./state"]);
        run.gives(2, "").says("another process is using this state");
    }
    assert_eq!(service.ask(json!({"tell": "event", "args": [2]}))["seq"], 2);
    service.0.kill().and_then(|()| service.0.wait()).unwrap();
}

#[cfg(unix)]
#[test]
fn sigterm_ends_it_cleanly_even_in_an_endless_request() {
    let folder = Folder::with(&[("rules.chr", RULES)]);
    let mut service = Running::new(&folder, &SERVE);
    service.send(&format!(
        "{}{}\n",
        events(1..=1),
        json!({"goal": "event(2), repeat, fail"})
    ));
    assert_eq!(service.reply()["seq"], 1);
    assert!(
        Command::new("kill")
            .arg(service.0.id().to_string())
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(service.reply()["status"], "limit");
    let _input = service.0.stdin.take();
    assert_eq!(service.0.wait().unwrap().code(), Some(0));
    folder
        .chr(&["run", "rules.chr", "--state", "state"])
        .gives(0, "recent(1).\n");
}

#[test]
fn it_goes_on_after_any_bad_line() {
    let folder = Folder::with(&[("rules.chr", ":- chr_constraint c/1.  c(loop) <=> c(loop).")]);
    let (deep, long) = (
        "[".repeat(100_000) + &"]".repeat(100_000),
        "x".repeat(16 << 20),
    );
    let cases = [
        ("{".to_owned(), "not a JSON object"),
        (
            format!(r#"{{"tell": "c", "args": {deep}}}"#),
            "nested more than",
        ),
        (
            format!(r#"{{"tell": "c", "args": ["{long}"]}}"#),
            "longer than 16 MiB",
        ),
        (
            r#"{"tell": "c", "arg": [1]}"#.into(),
            "cannot have the key \"arg\"",
        ),
        (
            r#"{"tell": "c", "args": [1], "args": [2]}"#.into(),
            "occurs twice",
        ),
        (r#"{"tell": "c", "args": [1e999]}"#.into(), "too large"),
        (
            r#"{"tell": "c", "args": ["loop"]}"#.into(),
            "--max-steps 1000",
        ),
        (
            r#"{"goal": "c(X)", "with": {"Y": 1}}"#.into(),
            "no variable of the goal",
        ),
        (r#"{"goal": "c(1), throw(oops)"}"#.into(), "oops"),
        (r#"{"retract": "d", "args": [1]}"#.into(), "d/1"),
        (
            r#"{"goal": "c(1), assertz(f, R), c(R)"}"#.into(),
            "cannot save a reference",
        ),
    ];
    let lines = String::from_iter(cases.iter().map(|it| format!("{}\r\n\n", it.0)));
    let arguments = [
        "serve",
        "rules.chr",
        "--watch",
        "c",
        "--state",
        "state",
        "--max-steps",
        "1000",
    ];
    let found = replies(
        &folder,
        &arguments,
        &format!("\u{feff}{lines}{}", json!({"tell": "c", "args": [1]})),
    );
    for (reply, (_, message)) in found.iter().zip(&cases) {
        assert!(
            reply["message"].as_str().unwrap().contains(message),
            "{reply}"
        );
        assert_eq!((&reply["seq"], &reply["added"]), (&json!(0), &json!([])));
    }
    assert_eq!(
        (found.len(), &found[cases.len()]["seq"]),
        (cases.len() + 1, &json!(1))
    );
}

#[test]
fn terms_come_back_in_the_form_that_they_were_sent_in() {
    let folder = Folder::with(&[("rules.chr", ":- chr_constraint c/1.")]);
    let terms = json!([
        "X), halt, c(", "[]", [], -7, 2.5, {"int": "123456789012345678901234567890"}, {"float": "-inf"}, {"string": "a\u{0}\"\n"},
        {"functor": "[|]", "args": [1, "tail"]}, {"tag": "t", "dict": {"functor": 1}, "int_keys": {"2": []}},
    ]);
    let requests = [
        json!({"tell": "c", "args": [terms]}),
        json!({"goal": "get_dict(who, D, Who), A == B", "with": {"D": {"who": true}, "A": {"var": "V"}, "B": {"var": "V"}}}),
        json!({"retract": "user:c", "args": [terms]}),
    ];
    let found = replies(
        &folder,
        &["serve", "rules.chr", "--watch", "c/1"],
        &requests.map(|it| it.to_string()).join("\n"),
    );
    let constraint = json!([{"functor": "c", "args": [terms]}]);
    assert_eq!(
        [
            &found[0]["added"],
            &found[1]["bindings"],
            &found[2]["removed"]
        ],
        [&constraint, &json!({"Who": "true"}), &constraint]
    );
}

#[test]
fn new_rules_come_by_a_request_or_by_a_restart() {
    let old = ":- chr_constraint a/1, b/1, seen/1.  a(X) ==> write(old(X)).";
    let folder = Folder::with(&[("rules.chr", old)]);
    let arguments = ["serve", "rules.chr", "--state", "state", "--watch", "seen"];
    let mut service = Running::new(&folder, &arguments);
    service.ask(json!({"goal": "a(1), b(1)"}));
    let new = ":- chr_constraint a/1, seen/1.  a(X) ==> write(old(X)).  a(X) ==> seen(X).";
    for (text, message) in [("a(", "syntax"), (new, "b/1")] {
        folder.write("rules.chr", text);
        assert!(
            service.ask(json!({"reload": true}))["message"]
                .as_str()
                .unwrap()
                .contains(message)
        );
    }
    let seen = |it| json!([{"functor": "seen", "args": [it]}]);
    let reply = service.ask(json!({"reload": true, "drop": ["b"]}));
    assert_eq!(
        reply,
        json!({"status": "true", "seq": 2, "added": seen(1), "removed": [], "output": ""})
    );
    service.0.kill().and_then(|()| service.0.wait()).unwrap();

    folder.write("rules.chr", &format!("{new} seen(1) <=> seen(2)."));
    let upgrade = json!({"added": seen(2), "removed": seen(1), "output": ""});
    assert_eq!(
        replies(&folder, &arguments, r#"{"list": "a"}"#)[0]["upgrade"],
        upgrade
    );
    assert_eq!(
        replies(&folder, &arguments, r#"{"list": "a"}"#)[0].get("upgrade"),
        None
    );
}

#[test]
fn a_run_saves_only_after_success() {
    let folder = Folder::with(&[
        ("rules.chr", ":- chr_constraint a/1.  a(X) ==> writeln(X)."),
        ("none.chr", ""),
    ]);
    let run =
        |more: &[&str]| folder.chr(&[&["run", "rules.chr", "--state", "state"], more].concat());
    run(&["-g", "a(1)", "-q", "a(2)", "-q", "a(3), halt"]).gives(0, "1\n2\na(2),\na(1).\n3\n");
    run(&["-g", "a(4)", "-g", "fail"]).gives(1, "4\n");
    run(&["-g", "a(5), halt(7)"]).gives(7, "5\n");
    run(&["-g", "a(6), open(log, write, _)"])
        .gives(3, "6\n")
        .says("the open stream of log");
    run(&["--trace=state"])
        .gives(2, "")
        .says("would be overwritten");
    folder
        .chr(&["run", "none.chr", "--state", "state"])
        .gives(2, "")
        .says("`--drop a`");
    run(&["--why"])
        .gives(0, "a(3),\na(2),\na(1).\n")
        .says("a(1)  from the saved state");
    let typed = |text| {
        run_in(
            folder.path(),
            &["repl", "rules.chr", "--state", "state"],
            text,
        )
    };
    typed("chr_retract(a(_)), chr_retract(a(_)), dif(X, 1).\na(8).\n:undo\n:reload\n");
    typed("X = 1.\n:store\n").gives(0, "false.\na(1),\ndif(X, 1).\n");
}

#[test]
fn a_database_of_version_1_goes_on() {
    let folder = Folder::with(&[]);
    let [rules, stream, database] =
        ["chr", "state", "db"].map(|it| root().join(format!("tests/states/version1.{it}")));
    let [expected, found] = [stream, database].map(|file| {
        fs::copy(file, folder.path().join("state")).unwrap();
        let run = folder.chr(&[
            "run",
            rules.to_str().unwrap(),
            "--state",
            "state",
            "-g",
            "go_on",
        ]);
        assert_eq!(run.status, 0, "{}", run.stderr);
        run.stdout
    });
    assert_eq!(found, expected);
}
