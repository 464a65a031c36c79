//! The protocol, with real child processes.
#![cfg(unix)]

use std::fs;
use std::time::Duration;

use chr_core::{Engine, Term};
use icsp_rules::Host;

use crate::asking::{all, ask};
use crate::{PROGRAM, answer, engine};

pub fn server(script: &str) -> String {
    format!("server([sh, '-c', {}])", Term::atom(script))
}

/// A server that gives this reply to every request.
fn always(reply: &str) -> String {
    server(&format!("while read -r line; do echo '{reply}'; done"))
}

#[test]
fn requests_and_replies_are_as_documented() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log");
    let source = server(&format!(
        r#"read -r a; echo '{{"values": [{{"n": "k7", "p": 9.5}}, [1, null]], "more": true}}'
           read -r b; printf '%s\n' "$a" "$b" > {}; echo '{{"values": [], "more": false}}'"#,
        log.display()
    ));
    // JSON has no way to say the last three.
    let wheres = "[[le(p, 120), in(n, [k7, 'É\"']), ne(f(x)), eq(ok, true), ne(\"text\")]]";
    assert_eq!(
        ask(&mut engine(), &format!("batch(2, {source})"), wheres),
        "Values = [[row{n:k7,p:9.5},[1,null]]], Requests = 2"
    );
    let conditions =
        r#"[{"field":"p","op":"le","value":120},{"field":"n","op":"in","value":["k7","É\""]}]"#;
    let line = |skip| format!("{{\"where\":{conditions},\"skip\":{skip},\"count\":2}}\n");
    assert_eq!(fs::read_to_string(log).unwrap(), line(0) + &line(2));
}

#[test]
fn a_faulty_server_is_an_error_that_names_it() {
    let one = r#"{"values": [1], "more": true}"#;
    for (source, expected) in [
        (
            server("exit 0"),
            "ended without a reply, with exit status: 0",
        ),
        (
            server(&format!("read -r a; echo '{one}'; read -r b; exit 3")),
            "with exit status: 3",
        ),
        (server("read -r a; printf '{\"values\": [1'"), "not JSON"),
        (server("read -r a; printf '\\377\\n'"), "not UTF-8"),
        (
            server("read -r a; head -c 17000000 /dev/zero"),
            "longer than 16 MiB",
        ),
        (always("Listening..."), "not JSON"),
        (always("[1]"), "not a JSON object"),
        (
            always(r#"{"error": "out of credit"}"#),
            "reports: out of credit",
        ),
        (
            always(r#"{"values": 1, "more": false}"#),
            "no list of \"values\"",
        ),
        (
            always(r#"{"values": [1]}"#),
            "\"more\" is not true or false",
        ),
        (always(one), "nothing new in 1000 replies"),
        (
            always(r#"{"values": [], "more": true}"#),
            "nothing new in 1000 replies",
        ),
    ] {
        let error = all(&mut engine(), &source);
        assert!(
            error.starts_with("error") && error.contains(expected),
            "{error}"
        );
        assert!(
            error.contains("the server `sh -c") || error.contains("the source server([sh"),
            "{error}"
        );
    }
}

#[test]
fn a_reply_outlasts_a_time_limit_and_a_reported_error() {
    let folder = tempfile::tempdir().unwrap();
    let go = folder.path().join("go");
    let source = server(&format!(
        r#"read -r a; echo '{{"error": "busy"}}'
           read -r a; until [ -e {} ]; do sleep 0.02; done; echo '{{"values": [7], "more": false}}'"#,
        go.display()
    ));
    let mut engine = engine();
    engine.remember_variables(true);
    let setup = chr_lang::parse_query(&PROGRAM, &format!("iset_source(S, {source}), X :: S"));
    assert!(engine.tell(setup.unwrap()).unwrap());
    assert!(answer(&mut engine, "label([X])").contains("reports: busy"));
    engine.set_timeout(Some(Duration::from_millis(200)));
    assert!(answer(&mut engine, "label([X])").contains("time"));
    let awaited = Host::of(&mut engine).take_interrupted_source();
    assert!(awaited.unwrap().starts_with("the source server([sh"));
    engine.set_timeout(None);
    fs::write(go, "").unwrap();
    assert!(answer(&mut engine, "label([X]), iset_requests(S, N)").starts_with("X = 7, N = 2"));
}

/// Each server replies only once all have been asked.
#[test]
fn children_work_together_within_the_budget() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"read -r a; cd "$0"; : > $1; until [ -e 1 -a -e 2 -a -e 3 ]; do sleep 0.02; done
                    echo "{\"values\": [$1], \"more\": true}""#;
    let (script, folder) = (
        Term::atom(script),
        Term::atom(folder.path().to_str().unwrap()),
    );
    let query = format!(
        "icsp_budget(3), forall(between(1, 4, _K), '$icsp_open'(_K, server([sh, '-c', {script}, {folder}, _K]))),
         findall(request(_K, [], 0), between(1, 4, _K), _All), '$icsp_send'(_All),
         findall(_R, (between(1, 3, _K), '$icsp_request'(_K, [], 0, [], _R)), Replies),
         '$icsp_reading'(4, reading(_, Fourth, _))"
    );
    let mut engine = engine();
    engine.set_timeout(Some(Duration::from_secs(20)));
    assert_eq!(
        answer(&mut engine, &query),
        "Replies = [value(1),value(2),value(3)], Fourth = 0"
    );
}

#[test]
fn the_host_must_allow_processes_and_files() {
    for (source, permission) in [
        ("server([cat])", "Processes"),
        ("cached(f, from(1))", "Files"),
        ("sqlite(f, t)", "Files"),
    ] {
        let error = all(&mut Engine::new(&PROGRAM), source);
        assert!(
            error.contains(&format!("Permission::{permission}")),
            "{error}"
        );
    }
}

#[test]
fn lines_can_be_json_or_terms() {
    let lines = |text: &str, form: &str| {
        all(
            &mut engine(),
            &format!("command([printf, {}], [as({form})])", Term::atom(text)),
        )
    };
    assert_eq!(
        lines("{\"a\": 1}\n\n\"007\"\n", "json"),
        "All = ['007',row{a:1}]"
    );
    assert!(lines("1\n{a}\n", "json").contains("line 2 of the command `printf"));
    assert_eq!(lines("1,000\n", "term"), "All = [(1,0)]");
    assert!(lines("X\n", "term").contains("is not a ground term: X"));
}
