//! Sources that reach outside the engine, and the promise that none is asked twice.

use std::fs;
use std::sync::{Arc, Mutex};

use chr_core::{Engine, Term};
use chr_lang::parse_query;
use icsp_rules::Host;

use crate::{PROGRAM, answer, engine};

/// Reads all of a source three times over, by search, by propagation and by search again.
fn read_thrice(engine: &mut Engine, source: &str) -> String {
    let query = format!(
        "findall([_A, _B, _N], (
            iset_source(_S, {source}), _X :: _S,
            findall(_X, label([_X]), _A), \\+ (_X #= nothing, kac_unlock), findall(_X, label([_X]), _B),
            iset_acquired(_S, _N)
         ), [Found])"
    );
    answer(engine, &query)
}

fn all_values(engine: &mut Engine, source: &str) -> String {
    answer(
        engine,
        &format!("findall(_X, (_X :: _S, iset_source(_S, {source}), label([_X])), All)"),
    )
}

const THRICE: &str = "Found = [[1,2,3],[1,2,3],3]";

#[test]
fn a_native_source_is_not_asked_twice() {
    let (mut engine, requests) = (engine(), Arc::new(Mutex::new(Vec::new())));
    let (log, mut values) = (requests.clone(), 1..=3);
    let logged = std::iter::from_fn(move || {
        let value = values.next();
        log.lock().unwrap().push(value);
        value
    });
    Host::of(&mut engine).source("logged", logged);
    assert_eq!(read_thrice(&mut engine, "native(logged)"), THRICE);
    assert_eq!(read_thrice(&mut engine, "native(logged)"), THRICE);
    assert_eq!(*requests.lock().unwrap(), [Some(1), Some(2), Some(3), None]);
}

#[test]
fn a_goal_is_not_asked_twice() {
    let mut engine = engine();
    assert_eq!(
        read_thrice(
            &mut engine,
            "goal(_E, (between(1, 3, _E), write(_E) ; write(end), fail))"
        ),
        THRICE
    );
    assert_eq!(engine.take_output(), "123end");
}

#[test]
fn a_person_is_not_asked_twice() {
    let mut engine = engine();
    engine.set_input(&b"1\n\n2.\n3\nend\n4\n"[..]);
    Host::of(&mut engine).set_terminal(true);
    assert_eq!(read_thrice(&mut engine, "ask"), THRICE);
    assert_eq!(
        engine.take_error_output(),
        "Value for _X (or end): ".repeat(5)
    );
}

#[test]
fn a_source_that_is_attached_again_after_backtracking_goes_on() {
    let mut engine = engine();
    let query =
        "X :: _S, member(Least, [1, 2]), iset_source(_S, goal(_E, (between(1, 3, _E), write(_E)))),
        X #>= Least, once(label([X])), X = 2";
    assert!(answer(&mut engine, query).starts_with("X = 2, Least = 2"));
    assert_eq!(engine.take_output(), "12");
}

#[test]
fn a_goal_that_raised_an_error_never_closes_its_set() {
    let query = "X :: _S, iset_source(_S, goal(_, throw(broken))), catch(label([X]), broken, true), label([X])";
    assert_eq!(
        answer(&mut engine(), query),
        "error: unhandled exception: broken"
    );
}

/// The goal is slow once, before its second value.
#[test]
fn a_goal_goes_on_after_a_time_limit_unless_it_then_gives_other_values() {
    let stall = "(_N == 2, flag(stalls, 0, 1) -> sleep(60) ; true)";
    let search = |source: String| {
        let query = format!(
            "_X :: _S, iset_source(_S, {source}), \\+ \\+ label([_X]),
             catch(call_with_time_limit(0.2, forall(label([_X]), true)), Ball, true), findall(_X, label([_X]), All)"
        );
        answer(&mut engine(), &query)
    };
    for kind in ["goal(_N", "query(_N, _"] {
        let found = search(format!("{kind}, (between(1, 3, _N), {stall}))"));
        assert!(
            found.starts_with("Ball = time_limit_exceeded, All = [1,2,3]"),
            "{found}"
        );
    }
    let error = search(format!(
        "goal(_E, (between(1, 3, _N), {stall}, flag(count, _E, _E + 1)))"
    ));
    assert!(
        error.contains("now gives 1 where its value 1 was 0"),
        "{error}"
    );
}

#[test]
fn a_goal_goes_on_in_the_query_after_a_limit() {
    let mut engine = engine();
    engine.remember_variables(true);
    let setup = "X :: S, iset_source(S, goal(E, (between(1, 3, E), (E == 2, flag(stalls, 0, 1) -> repeat, fail ; true))))";
    assert!(engine.tell(parse_query(&PROGRAM, setup).unwrap()).unwrap());
    engine.set_max_steps(Some(100_000));
    let search = "findall(X, label([X]), All)";
    assert_eq!(
        answer(&mut engine, search),
        "error: the step limit was reached"
    );
    assert!(answer(&mut engine, search).contains("All = [1,2,3]"));
}

#[test]
fn a_file_gives_the_same_values_however_it_was_saved() {
    let text = "1\ncafé\n\n  f(x, y).\nNew York\n-2.5\nf(X)";
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    let forms = [
        text.into(),
        format!("\u{feff}{text}\n").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace("  ", "\u{a0}").into(),
        format!("#!/usr/bin/env values\n{text}").into(),
        utf16(&format!("\u{feff}{text}")),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in forms {
        fs::write(&file, bytes).unwrap();
        let source = Term::compound("lines", [file.path().to_str().unwrap()]).to_string();
        assert_eq!(
            all_values(&mut engine(), &source),
            "All = [1,café,'f(x, y).','New York',-2.5,'f(X)']"
        );
    }
}

fn values_of_lines(text: impl AsRef<[u8]>, options: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    all_values(
        &mut engine(),
        &format!(
            "lines({}, {options})",
            Term::atom(file.path().to_str().unwrap())
        ),
    )
}

#[test]
fn a_line_is_read_as_a_cell() {
    for line in [
        "50% off",
        "a /* b */",
        "smith, john",
        "1;05",
        "555 1234",
        "table tennis",
        "5'10",
        "f(x)",
    ] {
        assert_eq!(
            values_of_lines(line, "[]"),
            format!("All = [{}]", Term::atom(line))
        );
    }
    for (text, options, values) in [
        (
            "007\n7\n1.10\n1.1\n0x1F\n2024-01-31",
            "",
            "'007',7,'1.10',1.1,'0x1F','2024-01-31'",
        ),
        ("4.50\n12.25\n4.50\n2.\n1,234.5", "", "4.5,12.25,2.0,1234.5"),
        ("31/01/2024\n01/02/2024", "", "'2024-01-31','2024-02-01'"),
        ("01/02/2024", "dates(mdy)", "'2024-01-02'"),
        ("1,000", "decimal(point)", "1000"),
        ("09\n5 kg\ntbd", "as(number)", "9,5,tbd"),
        (
            "007\n1.10\n'50% off'\nf(1, 'a, b'). % a fact\n2024-01-05",
            "as(term)",
            "7,1.1,'50% off',f(1,'a, b'),2024-1-5",
        ),
    ] {
        assert_eq!(
            values_of_lines(text, &format!("[{options}]")),
            format!("All = [{values}]")
        );
    }
    for (text, options, words) in [
        (
            "1.10\n1.1",
            "",
            "the same number as \"1.10\"; give the option as(text) or as(number)",
        ),
        ("1,000", "", "decimal(point) or decimal(comma)"),
        ("01/02/2024", "", "dates(dmy) or dates(mdy)"),
        ("5 kg\n500 g", "as(number)", "has another unit"),
        ("1", "as(term), dates(dmy)", "does not go with"),
    ] {
        let error = values_of_lines(text, &format!("[{options}]"));
        assert!(
            error.starts_with("error: ") && error.contains(words),
            "{error}"
        );
    }
}

#[test]
fn lines_are_in_the_encoding_that_is_stated() {
    let bread = b"ok\n\xd5\xeb\xe5\xe1\n";
    assert_eq!(
        values_of_lines(bread, "[encoding(cp1251)]"),
        "All = [ok,'Хлеб']"
    );
    let error = values_of_lines(bread, "[]");
    assert!(
        error.contains("line 2 is not UTF-8; give the option encoding(Name)"),
        "{error}"
    );
    if cfg!(unix) {
        let command = r"command([printf, '\\305\\256'], [encoding(gbk)])";
        assert_eq!(all_values(&mut engine(), command), "All = [女]");
    }
}

#[test]
fn lines_can_be_kept_as_text() {
    assert_eq!(
        values_of_lines("007\n\n 1.10\r\n1.1\nf(x).", "[as(text)]"),
        "All = ['007','1.10','1.1','f(x).']"
    );
    assert!(
        values_of_lines("1", "[as(txt)]")
            .contains("found as(txt) (the options are as(text), as(number), as(term), as(json), ")
    );
    assert!(values_of_lines("1", "as(text)").starts_with("error: type error: expected list"));
}

#[test]
fn a_missing_file_is_an_error_once_it_is_needed() {
    assert_eq!(
        answer(&mut engine(), "iset_source(_S, lines('no/such.txt')), fail"),
        "false"
    );
    assert_eq!(
        all_values(&mut engine(), "lines('no/such.txt')"),
        "error: no such file: no/such.txt"
    );
    assert!(all_values(&mut engine(), "lines('.')").starts_with("error: cannot read .: "));
}

#[test]
fn files_and_processes_need_the_permission_of_the_host() {
    for source in ["lines('values.txt')", "command([echo, 1])"] {
        let found = all_values(&mut Engine::new(&PROGRAM), source);
        assert!(found.starts_with("error: no permission to"), "{found}");
    }
}

#[test]
fn a_budget_holds_for_each_query() {
    let mut engine = engine();
    assert!(
        engine
            .tell(parse_query(&PROGRAM, "icsp_budget(3)").unwrap())
            .unwrap()
    );
    assert_eq!(all_values(&mut engine, "list([1, 2, 3])"), "All = [1,2,3]");
    assert_eq!(all_values(&mut engine, "list([1, 2, 3])"), "All = [1,2,3]");
    assert!(
        all_values(&mut engine, "list([1, 2, 3, 4])").starts_with("error: out of acquisitions")
    );
}

#[cfg(unix)]
mod processes {
    use std::io::Read;
    use std::process::Command;
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_command_is_started_once() {
        let log = tempfile::NamedTempFile::new().unwrap();
        let source = format!(
            "command([sh, '-c', 'echo started >> $0; seq 3', '{}'])",
            log.path().display()
        );
        assert_eq!(
            answer(&mut engine(), &format!("iset_source(_S, {source}), fail")),
            "false"
        );
        assert_eq!(read_thrice(&mut engine(), &source), THRICE);
        assert_eq!(fs::read_to_string(log).unwrap(), "started\n");
    }

    #[test]
    fn no_shell_reads_the_arguments() {
        assert_eq!(
            all_values(&mut engine(), "command([echo, '$HOME; *', 2])"),
            "All = ['$HOME; * 2']"
        );
    }

    #[test]
    fn a_command_that_fails_is_an_error_and_never_closes_its_set() {
        let query = "X :: _S, iset_source(_S, command([sh, '-c', 'echo 1; exit 3'])), X #> 1,
            catch(label([X]), _, true), label([X])";
        assert_eq!(
            answer(&mut engine(), query),
            "error: the command `sh -c echo 1; exit 3` failed with exit status: 3"
        );
        assert_eq!(
            all_values(&mut engine(), "command([no_such_program])"),
            "error: no such program: no_such_program"
        );
    }

    #[test]
    fn a_last_line_with_no_end_is_a_value_only_after_a_clean_exit() {
        let first = |script: &str| {
            let source = format!("command([sh, '-c', '{script}'], [as(text)])");
            answer(
                &mut engine(),
                &format!("X :: _S, iset_source(_S, {source}), label([X])"),
            )
        };
        assert!(first("printf 012").starts_with("X = '012'"));
        assert!(first("echo 012; kill -9 $$").starts_with("X = '012'"));
        assert!(first("printf 12; kill -9 $$").contains("failed with signal: 9"));
        assert!(first("printf 12; exit 1").contains("failed with exit status: 1"));
    }

    /// The system sends this signal to the whole group of a child that reads the terminal.
    #[test]
    fn a_stopped_command_holds_up_neither_the_time_limit_nor_the_end_of_the_engine() {
        let mut engine = engine();
        engine.set_timeout(Some(Duration::from_millis(200)));
        let found = all_values(
            &mut engine,
            "command([sh, '-c', 'kill -s TTIN 0; sleep 600'])",
        );
        assert_eq!(found, "error: the time limit was reached");
        drop(engine);
    }

    #[test]
    fn a_silent_command_does_not_outwait_the_time_limit() {
        let mut engine = engine();
        engine.set_timeout(Some(Duration::from_millis(50)));
        assert_eq!(
            all_values(&mut engine, "command([sleep, 600])"),
            "error: the time limit was reached"
        );
    }

    #[test]
    fn a_command_lasts_from_query_to_query_and_ends_with_the_engine() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(
            Command::new("mkfifo")
                .arg(&pipe)
                .status()
                .unwrap()
                .success()
        );
        // The pipe ends only when the shell and its own child, which both hold it, are gone.
        let (sender, receiver) = std::sync::mpsc::channel();
        let reader = pipe.clone();
        std::thread::spawn(move || {
            sender.send(
                fs::File::open(reader)
                    .unwrap()
                    .read_to_end(&mut Vec::new())
                    .unwrap(),
            )
        });

        let mut engine = engine();
        engine.remember_variables(true);
        let source = format!(
            "command([sh, '-c', 'exec 3> $0; sleep 600 & seq 2; wait', '{}'])",
            pipe.display()
        );
        let first = format!("iset_source(S, {source}), X :: S, label([X])");
        assert!(engine.tell(parse_query(&PROGRAM, &first).unwrap()).unwrap());
        assert!(answer(&mut engine, "Y :: S, Y #> X, label([Y])").starts_with("Y = 2, X = 1"));
        assert!(receiver.try_recv().is_err());
        drop(engine);
        assert_eq!(receiver.recv_timeout(Duration::from_secs(60)), Ok(0));
    }
}
