//! Native code does what bytecode does: the same answers, errors, places, steps and limits.

use std::path::Path;

use chr::{Engine, Loader, parse_query};

use crate::support::{Folder, command, root};

/// Runs the command as bytecode and with everything compiled at once, and gives what both print.
#[track_caller]
fn both_ways(folder: &Path, arguments: &[&str]) -> String {
    let [bytecode, native] = [true, false].map(|is_bytecode| {
        let mut command = command(folder, arguments);
        command
            .env("CHR_COMPILE_AT_ONCE", "1")
            .args(is_bytecode.then_some("--no-native"));
        let output = command.output().unwrap();
        let text = [output.stdout, output.stderr].concat();
        format!("{}{}", String::from_utf8_lossy(&text), output.status)
    });
    assert_eq!(native, bytecode, "{arguments:?}");
    native
}

fn run_text(text: &str, arguments: &[&str]) -> String {
    let folder = Folder::with(&[("p.chr", text)]);
    both_ways(folder.path(), &[&["run", "p.chr"], arguments].concat())
}

#[test]
fn the_benchmarks_take_the_same_steps() {
    let sizes = "adder 300, fib 300, gcd 9000, guard_join 300, host_prolog 3, leq 14, merge_sort 8, paths 25, \
                 points_to 200, primes 400, queens 6, ram 200, tak 24, union_find 400";
    for (name, size) in sizes.split(", ").filter_map(|it| it.split_once(' ')) {
        let goal = format!("main({size}), statistics(inferences, Steps), print(Steps)");
        let printed = both_ways(
            &root().join("benches/programs"),
            &["run", &format!("{name}.chr"), "-g", &goal],
        );
        assert!(printed.ends_with("exit status: 0"), "{name}: {printed}");
    }
}

#[test]
fn the_recorded_queries_give_the_same_answers() {
    let folder = root().join("tests/cases");
    for line in std::fs::read_to_string(folder.join("expected.jsonl"))
        .unwrap()
        .lines()
        .step_by(3)
    {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let [file, query] = ["file", "query"].map(|key| case[key].as_str().unwrap());
        both_ways(&folder, &["run", file, "-q", query]);
    }
}

#[test]
fn arithmetic_agrees_at_the_edges_of_small_integers() {
    let binary = "+ - * // mod rem div /\\ \\/ xor >> <<".split(' ');
    let forms = binary.flat_map(|it| {
        [
            format!("X {it} Y"),
            format!("X {it} 7"),
            format!("X {it} (-3)"),
        ]
    });
    let forms = forms.chain(["-X", "abs(X)", "min(X, Y)", "max(X, Y)", "X"].map(String::from));
    let mut text: String = (0..)
        .zip(forms)
        .map(|(number, form)| format!("f({number}, X, Y, Z) :- Z is {form}.\n"))
        .collect();
    text += "
        value(V) :- member(E, [0, 1, -1, 7, -7, 60, 64, 2**29, 2**31, -(2**33), 2**60 - 1, -(2**60), 2**60, 2.5]), V is E.
        value(a).
        main :- forall(( between(0, 40, N), value(X), value(Y), \\+ ( between(30, 33, N), number(Y), abs(Y) > 64 ) ),
                       ( catch(f(N, X, Y, Z), error(Z, _), true), print(Z), nl )).";
    assert!(run_text(&text, &["-g", "main"]).lines().count() > 8000);
}

#[test]
fn type_tests_and_comparisons_agree_on_every_kind_of_term() {
    let unary = "var nonvar atom number integer float atomic compound callable string ground"
        .split(' ')
        .map(|it| format!("{it}(X)"));
    let tests = unary.chain(
        [
            "X == Y",
            "X \\== Y",
            "X @< Y",
            "X = Y",
            "X \\= Y",
            "X = f(Y)",
            "X = f(Z, Z)",
        ]
        .map(String::from),
    );
    let mut text: String = (0..)
        .zip(tests)
        .map(|(number, test)| format!("t({number}, X, Y) :- {test}, nonvar(f(Y)).\n"))
        .collect();
    text += "
        term(T) :- member(T, [_, a, [], 1, 1.0, 100000000000000000000, \"s\", f(a), f(_), f(1, _), [a]]).
        main :- forall(( between(0, 17, N), term(X), term(Y) ), ( t(N, X, Y) -> write(y) ; write(n) )).";
    assert_eq!(
        run_text(&text, &["-g", "main"]).matches(['y', 'n']).count(),
        18 * 11 * 11
    );
}

const LOOPS: &str = "
    :- chr_constraint count/1, spin/0, n/1, join/0.
    down @ count(N) <=> N > -5 | M is N - 1, _ is 1 // N, count(M).
    spin @ spin <=> spin.
    join @ join, n(A), n(B), n(C), n(D), n(E) ==> A * B * C * D * E < 0 | true.
    grow(L) :- grow([x|L]).
    deep(0) :- !.
    deep(N) :- M is N - 1, deep(M), true.
    watch(0) :- chr_trace, count(-4).
    watch(N) :- N > 0, count(-4), M is N - 1, watch(M).";

#[test]
fn an_error_names_the_same_rule_and_constraints() {
    assert!(run_text(LOOPS, &["-g", "count(9)"]).contains("count(0)"));
}

#[test]
fn the_limits_hold() {
    let cases = [
        ("spin", ["--max-steps", "5000"], "step limit"),
        ("grow([])", ["--max-memory", "20M"], "memory limit"),
        (
            "numlist(1, 200, L), maplist(n, L), join",
            ["--timeout", "0.3"],
            "time limit",
        ),
    ];
    for (goal, [flag, limit], message) in cases {
        let folder = Folder::with(&[("p.chr", LOOPS)]);
        let mut command = command(folder.path(), &["run", "p.chr", "-g", goal, flag, limit]);
        let output = command.env("CHR_COMPILE_AT_ONCE", "1").output().unwrap();
        assert!(
            String::from_utf8_lossy(&output.stderr).contains(message),
            "{goal}: {output:?}"
        );
    }
    assert!(run_text(LOOPS, &["-g", "spin", "--max-steps", "5000"]).contains("exit status: 4"));
    assert!(run_text(LOOPS, &["-g", "deep(2000000)"]).ends_with("exit status: 0"));
}

#[test]
fn a_join_goes_on_where_it_was_when_it_became_native() {
    let text = "
        :- chr_constraint n/1, join/0.
        join, n(A), n(B) ==> (A * A + B) mod 100003 =:= 0, A < 900 | print(A-B), nl.";
    let folder = Folder::with(&[("p.chr", text)]);
    let goal = "numlist(1, 1500, L), maplist(n, L), join, statistics(inferences, S), print(S)";
    let [bytecode, native] = [Some("--no-native"), None].map(|flag| {
        let mut command = command(folder.path(), &["run", "p.chr", "-g", goal]);
        String::from_utf8(command.args(flag).output().unwrap().stdout).unwrap()
    });
    let pairs = (1..900).flat_map(|a| (1..=1500).map(move |b| (a, b)));
    let wanted = pairs.filter(|(a, b)| a != b && (a * a + b) % 100_003 == 0);
    assert_eq!(native.matches('-').count(), wanted.count());
    assert_eq!(native, bytecode);
}

#[test]
fn tracing_can_begin_in_native_code() {
    assert!(run_text(LOOPS, &["-g", "watch(3)"]).contains("down"));
}

#[test]
fn threads_share_a_program_while_it_is_compiled() {
    let program = Loader::new()
        .load_file(root().join("benches/programs/gcd.chr"))
        .unwrap();
    std::thread::scope(|scope| {
        for divisor in [3, 4, 5, 6] {
            let program = &program;
            scope.spawn(move || {
                let query = format!("gcd({divisor}), gcd(600000), answer(A)");
                let answer = Engine::new(program).ask(parse_query(program, &query).unwrap());
                assert_eq!(answer.unwrap().unwrap().get::<i64>("A").unwrap(), divisor);
            });
        }
    });
}

#[test]
fn a_panic_of_the_host_passes_through_native_code() {
    let loader = Loader::new().guard("check", |n: i64| {
        n > 0 || std::panic::resume_unwind(Box::new("zero"))
    });
    let program = loader
        .load_text("p.chr", "down(N) :- check(N), M is N - 1, down(M).")
        .unwrap();
    let run = || {
        Engine::new(&program)
            .compile_at_once()
            .tell(parse_query(&program, "down(5)").unwrap())
    };
    let payload = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).unwrap_err();
    assert_eq!(payload.downcast_ref::<&str>(), Some(&"zero"));
}
