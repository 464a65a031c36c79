//! How the command ends when it is kept waiting, cannot write, or gets Ctrl-C.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use crate::support::{Folder, chr, command, interruptible, root};

const CHR: &str = env!("CARGO_BIN_EXE_chr");
const SIGINT: i32 = 2;

fn with_pipe(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    assert!(
        Command::new("mkfifo")
            .arg(folder.path().join("pipe"))
            .status()
            .unwrap()
            .success()
    );
    folder
}

/// The exit status and standard error, with a standard input that stays open and silent.
fn kept_waiting(mut child: Child) -> (Option<i32>, String) {
    let _input = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

/// Reads up to and with some text.
fn await_text(source: &mut impl Read, text: &str) {
    let mut seen = Vec::new();
    while !seen.ends_with(text.as_bytes()) {
        let mut byte = [0];
        assert_eq!(
            source.read(&mut byte).unwrap(),
            1,
            "no {text:?} in {}",
            String::from_utf8_lossy(&seen)
        );
        seen.push(byte[0]);
    }
}

fn interrupt(child: &Child) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

fn closed_pipe() -> Stdio {
    io::pipe().unwrap().1.into()
}

#[test]
fn limits_hold_while_loading() {
    for (condition, option, value) in [
        ("sleep(1000)", "--timeout", "0.05"),
        ("(between(1, 5000, _), fail)", "--max-steps", "100"),
        (
            "(numlist(1, 1000000, L), length(L, _))",
            "--max-memory",
            "1M",
        ),
    ] {
        let folder = Folder::with(&[(
            "p.chr",
            &format!(":- if({condition}).\n:- endif.\n%?- true.\n"),
        )]);
        let message = format!("({option} {value}) while loading p.chr:1:");
        for subcommand in ["run", "repl"] {
            folder
                .chr(&[subcommand, "p.chr", option, value])
                .gives(4, "")
                .says(&message);
        }
        assert_eq!(
            folder
                .chr(&["run", "p.chr", option, value, "--json"])
                .json()[0]["status"],
            "limit"
        );
        let tested = folder.chr(&["test", "p.chr", "--update", option, value]);
        assert!(
            tested.status == 1 && tested.stdout.contains(&message),
            "{tested:?}"
        );
    }
    chr(&["run", "/dev/zero", "--max-memory", "1M"])
        .gives(4, "")
        .says("--max-memory");
}

#[test]
fn the_time_limit_ends_any_wait() {
    let folder = with_pipe(&[]);
    let waits = |arguments: &[&str]| {
        let child = command(
            folder.path(),
            &[&["run", "--timeout", "0.05"], arguments].concat(),
        )
        .spawn();
        let (status, message) = kept_waiting(child.unwrap());
        assert!(
            status == Some(4) && message.contains("--timeout"),
            "{arguments:?}: {status:?} {message}"
        );
    };
    for goal in [
        "catch(read(_), _, true)",
        "peek_char(_)",
        "see('/dev/stdin'), read(_)",
        "see(pipe)",
        "tell(pipe)",
    ] {
        waits(&["-g", goal]);
    }
    waits(&["pipe"]);
    waits(&["-g", "true", "--trace=pipe"]);
    let _other_end = File::options()
        .read(true)
        .write(true)
        .open(folder.path().join("pipe"))
        .unwrap();
    waits(&["pipe"]);
    waits(&["-g", "open(pipe, read, S, [type(binary)]), get_byte(S, _)"]);
    waits(&["-g", "tell(pipe), tab(10000000)"]);
}

#[test]
fn a_named_pipe_carries_all_of_its_text() {
    let folder = with_pipe(&[]);
    let reader = "read_file_to_string(pipe, S, []), string_length(S, N), write(N)";
    for (writer, length) in [
        ("tell(pipe), tab(200000), told", "200000"),
        ("tell(pipe), told", "0"),
    ] {
        let writer = command(folder.path(), &["run", "-g", writer])
            .spawn()
            .unwrap();
        folder.chr(&["run", "-g", reader]).gives(0, length);
        assert_eq!(kept_waiting(writer), (Some(0), String::new()));
    }
}

#[test]
fn a_read_that_was_stopped_takes_nothing_from_the_next_query() {
    let mut child = command(root(), &["repl", "--timeout", "0.2"])
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"read(X).\n").unwrap();
    await_text(child.stderr.as_mut().unwrap(), "--timeout");
    input.write_all(b"X = 1.\nread(Y).\ndata.\n").unwrap();
    drop(input);
    assert_eq!(
        child.wait_with_output().unwrap().stdout,
        b"X = 1.\nY = data.\n"
    );
}

#[test]
fn only_the_output_of_run_may_be_closed() {
    let folder = Folder::with(&[("p.chr", ":- chr_constraint c/0.\np(X).\n%?- c.\n")]);
    let status = |command: &mut Command| {
        command
            .spawn()
            .unwrap()
            .wait_with_output()
            .unwrap()
            .status
            .code()
    };
    let chr = |arguments: &[&str]| command(folder.path(), arguments);
    assert_eq!(
        status(chr(&["run", "p.chr"]).stdout(closed_pipe())),
        Some(0)
    );
    assert_eq!(
        status(chr(&["run", "-g", "write(a), halt(5)"]).stdout(closed_pipe())),
        Some(5)
    );
    for option in ["--trace", "--profile", "--why"] {
        assert_eq!(
            status(chr(&["run", "p.chr", option]).stderr(closed_pipe())),
            Some(3),
            "{option}"
        );
    }
    assert_eq!(
        status(chr(&["check", "p.chr"]).stderr(closed_pipe())),
        Some(1)
    );
    assert_eq!(
        status(chr(&["test", "p.chr", "--update"]).stdout(closed_pipe())),
        Some(3)
    );
    folder.write("queries", "true.\n");
    let queries = File::open(folder.path().join("queries")).unwrap();
    assert_eq!(
        status(chr(&["repl"]).stdin(queries).stdout(closed_pipe())),
        Some(3)
    );

    let folder = with_pipe(&[("p.chr", ":- chr_constraint c/0.\nc <=> c.\n")]);
    let child = command(folder.path(), &["run", "p.chr", "-g", "c", "--trace=pipe"])
        .spawn()
        .unwrap();
    BufReader::new(File::open(folder.path().join("pipe")).unwrap())
        .read_line(&mut String::new())
        .unwrap();
    let (status, message) = kept_waiting(child);
    assert!(
        status == Some(3) && message.contains("cannot write: pipe"),
        "{status:?} {message}"
    );
}

#[test]
fn a_full_disk_is_an_error_however_the_run_ends() {
    let folder = Folder::with(&[]);
    for ending in [
        "close(S)",
        "true",
        "halt",
        "halt(1)",
        "fail",
        "set_output(S), told",
    ] {
        let goal = format!("open('/dev/full', write, S), write(S, a), {ending}");
        folder
            .chr(&["run", "-g", &goal])
            .gives(3, "")
            .says("/dev/full: No space");
        let child = command(folder.path(), &["run", "-g", &format!("write(b), {goal}")])
            .stdout(closed_pipe())
            .spawn();
        assert_eq!(kept_waiting(child.unwrap()).0, Some(3), "{ending}");
    }
    folder
        .chr(&[
            "run",
            "-g",
            "open('/dev/full', write, S), write(S, a), close(S, [force(true)])",
        ])
        .gives(0, "");
    for goal in ["write(a)", "write(a), halt", "write(a), flush_output"] {
        let full = File::create("/dev/full").unwrap();
        let (status, message) = kept_waiting(
            command(folder.path(), &["run", "-g", goal])
                .stdout(full)
                .spawn()
                .unwrap(),
        );
        assert!(
            status == Some(3) && message.contains("standard output: No space"),
            "{goal}: {message}"
        );
    }
}

#[test]
fn ctrl_c_flushes_files_and_ends_by_the_signal() {
    let folder = Folder::with(&[]);
    for work in ["repeat, fail", "sleep(1000)", "read(_)", "tab(10000000)"] {
        let goal = format!("open(log, write, S), write(S, kept), write(user_error, ready), {work}");
        let mut child = interruptible(&folder, CHR, &["run", "-g", &goal])
            .spawn()
            .unwrap();
        let _input = child.stdin.take();
        await_text(child.stderr.as_mut().unwrap(), "ready");
        interrupt(&child);
        assert_eq!(
            (child.wait().unwrap().signal(), folder.read("log")),
            (Some(SIGINT), "kept".into()),
            "{work}"
        );
    }
    chr(&["run", "-g", "halt(130)"]).gives(130, "");
}

#[test]
fn ctrl_c_stops_a_load() {
    let folder = with_pipe(&[]);
    for subcommand in ["run", "repl", "test", "check"] {
        let mut child = interruptible(&folder, CHR, &[subcommand, "pipe"])
            .spawn()
            .unwrap();
        let _writer = File::create(folder.path().join("pipe")).unwrap();
        interrupt(&child);
        assert_eq!(child.wait().unwrap().signal(), Some(SIGINT), "{subcommand}");
    }
}

#[test]
fn an_ignored_ctrl_c_stays_ignored() {
    let script = "trap '' INT; exec \"$0\" run -g 'write(ready), read(X), write(X)'";
    let mut shell = Command::new("sh");
    let mut child = shell
        .args(["-c", script, CHR])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    await_text(child.stdout.as_mut().unwrap(), "ready");
    interrupt(&child);
    child.stdin.take().unwrap().write_all(b"on.").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), output.stdout),
        (Some(0), b"on".to_vec())
    );
}

/// `script`, of util-linux, provides the terminal.
#[test]
fn prompts_stay_on_the_terminal() {
    ["xterm", "dumb"].into_iter().for_each(converse_at);
}

fn converse_at(terminal: &str) {
    let folder = Folder::with(&[]);
    let mut script = interruptible(
        &folder,
        "script",
        &["-qec", "exec \"$CHR\" repl > answers", "/dev/null"],
    );
    script.envs([
        ("CHR", CHR),
        ("CHR_HISTORY", ""),
        ("TERM", terminal),
        ("SHELL", "/bin/sh"),
    ]);
    let mut child = script.spawn().unwrap();
    let (mut keys, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    for (shown, typed) in [
        ("?- ", "format(user_error, 'wait~a', [ing]), read(_).\r"),
        ("waiting", "\x03"),
        ("interrupted", ""),
        ("?- ", "X = 1.\r:quit\r"),
    ] {
        await_text(&mut screen, shown);
        keys.write_all(typed.as_bytes()).unwrap();
    }
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.read("answers"), "X = 1.\n");
}

/// The child gives its second value only once the file `go` is there, and its third is asked of the person.
#[test]
fn a_long_wait_names_its_source_and_leaves_a_prompt_alone() {
    let program = ":- use_module(library(icsp)).
main :- iset_source(S, command([sh, 'slow.sh'])), X :: S, X #> 1, label([X]),
        iset_source(T, ask), Y :: T, label([Y]), print(got(X, Y)), nl.";
    let slow = "echo 1; until [ -e go ]; do sleep 0.05; done; echo 2";
    let folder = Folder::with(&[("p.chr", program), ("slow.sh", slow)]);
    let line = "stty cols 100; exec \"$CHR\" run p.chr -g main --timeout 60";
    let mut script = interruptible(&folder, "script", &["-qec", line, "/dev/null"]);
    script.envs([("CHR", CHR), ("TERM", "xterm"), ("SHELL", "/bin/sh")]);
    let mut child = script.spawn().unwrap();
    let (mut keys, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    for _ in 0..2 {
        await_text(
            &mut screen,
            "1 value so far, 2 requests; waiting for command([sh, 'slow.sh'])",
        );
    }
    folder.write("go", "");
    await_text(&mut screen, "\x1b[2KValue for ");
    await_text(&mut screen, "(or end): ");
    // The line would be drawn again several times meanwhile.
    std::thread::sleep(std::time::Duration::from_millis(400));
    keys.write_all(b"7\r").unwrap();
    let mut rest = String::new();
    screen.read_to_string(&mut rest).unwrap();
    assert_eq!(rest, "7\r\ngot(2,7)\r\n");
    assert!(child.wait().unwrap().success());
}
