//! Input, output and files, as a host sees them.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use chr_core::{Engine, Error, Limit, Permission};
use chr_lang::{Loader, parse_query};

const PROGRAM: &str = "
    :- chr_constraint greet/1.
    greet(Name) <=> with_output_to(atom(Text), write(Name)), sub_atom(Text, _, 1, _, b) | writeln(Text).
    double(Text) :- atom_concat(Text, Text, Longer), double(Longer).
    spin :- spin.
";

fn engine() -> Engine {
    Engine::new(&Loader::new().load_text("streams.chr", PROGRAM).unwrap())
}

fn run(engine: &mut Engine, query: &str) -> Result<bool, Error> {
    engine.tell(parse_query(engine.program(), query).unwrap())
}

#[track_caller]
fn check(engine: &mut Engine, query: &str, output: &str) {
    assert!(run(engine, query).unwrap(), "{query} failed");
    assert_eq!(engine.take_output(), output);
}

/// Records each write that reaches it.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .lock()
            .unwrap()
            .push(String::from_utf8_lossy(bytes).into());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn by_default_output_is_kept_and_input_is_empty() {
    let mut engine = engine();
    check(
        &mut engine,
        "get_char(C), write(C), print_message(warning, format('~w', [careful]))",
        "end_of_file",
    );
    assert_eq!(engine.take_error_output(), "Warning: careful\n");
    assert_eq!(
        [engine.take_unfinished_line(), engine.take_unfinished_line()],
        [true, false]
    );
}

#[test]
fn output_is_flushed_before_input_and_errors_and_after_an_answer() {
    let (mut engine, log) = (engine(), Log::default());
    engine
        .set_output(log.clone())
        .set_error_output(log.clone())
        .set_input(&b"x"[..]);
    run(
        &mut engine,
        "writeln(a), write(b), get_char(C), write(C), write(user_error, e), nl, write(z)",
    )
    .unwrap();
    assert_eq!(log.take(), ["a\nb", "x", "e", "\nz"]);
    engine.set_line_buffered_output(log.clone());
    run(&mut engine, "write(a), nl, write(b)").unwrap();
    assert_eq!(log.take(), ["a\n", "b"]);
}

#[test]
fn a_program_cannot_catch_the_loss_of_its_output() {
    let mut engine = engine();
    engine.set_output(io::Cursor::new([0; 4]));
    let outcome = run(
        &mut engine,
        "catch((write(abcdefgh), flush_output), _, true), write(user_error, after)",
    );
    assert!(matches!(outcome, Err(Error::Output(_))), "{outcome:?}");
    assert_eq!(engine.take_error_output(), "");
}

#[test]
fn lines_and_characters_are_read() {
    let mut engine = engine();
    engine.set_input("é 1\r\n\nlast".as_bytes());
    check(
        &mut engine,
        "peek_char(P), get_code(C), get(D), writeq([P, C, D])",
        "[é,233,49]",
    );
    for line in ["\"\"", "\"\"", "\"last\"", "end_of_file"] {
        check(
            &mut engine,
            "read_line_to_string(user_input, Line), writeq(Line)",
            line,
        );
    }
}

#[test]
fn files_need_permission() {
    let folder = tempfile::tempdir().unwrap();
    let path = chr_core::Term::atom(folder.path().join("notes").to_str().unwrap());
    let mut engine = engine();
    for goal in [
        "open(F, write, _)",
        "open(F, read, _)",
        "tell(F)",
        "see(F)",
        "exists_file(F)",
    ] {
        let query = format!(
            "F = {path}, catch({goal}, error(permission_error(Action, _, F), _), write(Action))"
        );
        check(&mut engine, &query, "open");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);

    engine.allow(Permission::Files);
    check(
        &mut engine,
        &format!("tell({path}), format('\\xFEFF\\one'), told, write(back)"),
        "back",
    );
    check(
        &mut engine,
        &format!("open({path}, append, S, [alias(log)]), write(log, ' two'), close(S)"),
        "",
    );
    let read = format!(
        "see({path}), seeing(S), read_line_to_string(S, L), at_end_of_stream, seen, write(L)"
    );
    check(&mut engine, &read, "one two");
    check(
        &mut engine,
        "catch(nl(log), error(E, _), write(E))",
        "existence_error(stream,log)",
    );
}

#[test]
fn a_file_can_be_read_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("facts");
    std::fs::write(&path, "\u{feff}12.\r\nf(é).").unwrap();
    let mut engine = engine();
    engine.allow(Permission::Files);
    let file = chr_core::Term::atom(path.to_str().unwrap());
    for (goal, output) in [
        ("read_file_to_terms(F, X, [tail([end])])", "[12,f(é),end]"),
        (
            "read_file_to_string(F, S, []), sub_string(S, _, 5, 0, X)",
            "f(é).",
        ),
        ("phrase_from_file((integer(X), remainder(_)), F)", "12"),
    ] {
        check(
            &mut engine,
            &format!("F = {file}, {goal}, write(X)"),
            output,
        );
    }
}

#[test]
fn a_capture_ends_however_its_goal_does() {
    let mut engine = engine();
    check(
        &mut engine,
        "\\+ with_output_to(atom(_), (write(lost), fail)), write(a)",
        "a",
    );
    check(
        &mut engine,
        "catch(with_output_to(atom(_), (write(lost), throw(b))), B, write(B))",
        "b",
    );
    check(&mut engine, "greet(abc), greet(xyz)", "abc\n");
    engine.set_max_steps(Some(1000));
    assert!(matches!(
        run(&mut engine, "with_output_to(atom(_), spin)"),
        Err(Error::Limit(Limit::Steps))
    ));
    check(&mut engine, "write(c)", "c");
}

#[test]
fn text_stays_within_the_limits() {
    for query in [
        "tab(10 ** 12)",
        "format('~1000000000000c', [0'x])",
        "format('~t~1000000000000|')",
        "format('~1000000000000f', [1.5])",
        "format('~1000000000000d', [1])",
        "writef('%r', [ab, 1000000000000])",
        "double(a)",
        "tab(400000), tab(400000), tab(400000)",
        "read_line_to_string(user_input, _)",
    ] {
        let mut engine = engine();
        let outcome = run(
            engine.set_max_memory(1 << 20).set_input(io::repeat(b'x')),
            query,
        );
        assert!(
            matches!(outcome, Err(Error::Limit(Limit::Memory))),
            "{query}: {outcome:?}"
        );
    }
    for query in ["sleep(1.0e300)", "skip(y)"] {
        let mut engine = engine();
        let outcome = run(
            engine
                .set_timeout(Some(Duration::from_millis(20)))
                .set_input(io::repeat(b'x')),
            query,
        );
        assert!(
            matches!(outcome, Err(Error::Limit(Limit::Time))),
            "{query}: {outcome:?}"
        );
    }
}

#[test]
fn time_reports_each_way_out_and_keeps_the_solutions() {
    let mut engine = engine();
    check(
        &mut engine,
        "findall(X, time((X = 1 ; X = 2)), L), \\+ time(fail), catch(time(throw(L)), B, write(B))",
        "[1,2]",
    );
    assert_eq!(
        engine
            .take_error_output()
            .lines()
            .filter(|line| line.contains(" CPU in "))
            .count(),
        4
    );
}

#[test]
fn a_seed_repeats_the_random_numbers() {
    let draw =
        |seed: &str, name: &str| format!("set_random(seed({seed})), {name} is random(10 ** 30)");
    let query = [
        draw("7", "A"),
        draw("8", "B"),
        draw("7", "C"),
        "A == C, A \\== B".into(),
    ]
    .join(", ");
    check(&mut engine(), &query, "");
}
