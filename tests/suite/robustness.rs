//! Runaway programs and extreme terms end with an answer or a message, never with a signal or a hang.

use std::fmt::Write;
use std::process::Command;

use chr::{Engine, Loader, Term, parse_query};

const RUNAWAYS: &str = "
    :- chr_constraint spin/0, grow/1, n/1, join/0.
    spin <=> spin.
    grow(N) ==> M is N + 1, grow(M).
    join, n(A), n(B), n(C), n(D) ==> A + B + C + D < 0 | true.
    loop :- loop.
    deeper :- deeper, loop.
    choices :- ( choices ; true ).
    longer(L) :- longer([L|L]).
    square(N) :- _ is N * N, square(N).
    double(A) :- atom_concat(A, A, B), double(B).
    facts(N) :- assertz(fact(N)), M is N + 1, facts(M).
    nest(0, T, T) :- !.
    nest(N, T, Out) :- M is N - 1, nest(M, f(T, x), Out).
";

/// The exit status and standard error, under a cap of 8 GB on the address space.
#[cfg(unix)]
fn run_capped(source: &str, goal: &str, limits: &[&str]) -> (Option<i32>, String) {
    let folder = crate::support::Folder::with(&[("runaway.chr", source)]);
    let mut command = Command::new("sh");
    command.args([
        "-c",
        "ulimit -v 8388608 2>/dev/null; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_chr"),
        "run",
    ]);
    let output = command
        .arg(folder.path().join("runaway.chr"))
        .args(["-g", goal])
        .args(limits)
        .output()
        .unwrap();
    (
        output.status.code(),
        String::from_utf8_lossy(&output.stderr).into(),
    )
}

#[cfg(unix)]
#[test]
fn runaways_end_at_a_limit_that_they_cannot_catch() {
    let (steps, time, memory) = (
        ["--max-steps", "10000"],
        ["--timeout", "0.1"],
        ["--max-memory", "20M"],
    );
    let cases: &[(&str, &[&str], &str)] = &[
        ("spin", &steps, "--max-steps"),
        ("loop", &steps, "--max-steps"),
        ("repeat, fail", &steps, "--max-steps"),
        ("G = (true, G), G", &steps, "--max-steps"),
        ("spin", &time, "--timeout"),
        ("loop", &time, "--timeout"),
        (
            "numlist(1, 1000, L), maplist(n, L), join",
            &time,
            "--timeout",
        ),
        ("N is 3 ** 1000000, square(N)", &time, "--timeout"),
        ("grow(0)", &memory, "--max-memory"),
        ("deeper", &memory, "--max-memory"),
        ("choices", &memory, "--max-memory"),
        ("longer([])", &memory, "--max-memory"),
        ("double(a)", &memory, "--max-memory"),
        ("facts(0)", &memory, "--max-memory"),
        ("X is 7 ** (10 ** 12)", &[], "--max-memory"),
        ("length(L, 100000000000)", &[], "--max-memory"),
    ];
    for (goal, limits, flag) in cases {
        let (status, errors) = run_capped(RUNAWAYS, &format!("catch(({goal}), _, true)"), limits);
        assert!(
            status == Some(4) && errors.contains(flag),
            "{goal}: {status:?} {errors}"
        );
    }
}

#[cfg(unix)]
#[test]
fn terms_a_million_deep_work() {
    let source = format!("{RUNAWAYS}\n:- chr_constraint c/1.\nc(X) \\ c(X) <=> true.");
    let goal = "nest(1000000, V, A), nest(1000000, a, B), A \\== B, compare(<, A, B), copy_term(A, C), A =@= C, \
        numlist(1, 20, L), maplist(c, L), c(A), c(B), A = B, findall(x, find_chr_constraint(c(f(_, _))), [x]), \
        assertz(deep(A)), deep(B), with_output_to(string(S), print(A)), string_length(S, 5000001)";
    assert_eq!(run_capped(&source, goal, &[]), (Some(0), String::new()));
}

#[test]
fn a_deep_answer_is_compared_printed_and_dropped() {
    let program = Loader::new().load_text("runaway.chr", RUNAWAYS).unwrap();
    let answer = Engine::new(&program)
        .ask(parse_query(&program, "nest(1000000, a, T)").unwrap())
        .unwrap()
        .unwrap();
    let built = (0..1_000_000).fold(Term::atom("a"), |inner, _| {
        Term::compound("f", [inner, Term::atom("x")])
    });
    assert!(answer.get::<Term>("T").unwrap() == built);
    assert_eq!(built.to_string().len(), 5_000_001);
}

#[test]
fn deep_and_wide_clauses_compile() {
    let mut source = format!("negated :- {}true.\n", "\\+ \\+ ".repeat(3000));
    writeln!(
        source,
        "nested(X) :- {}X = 1{}.",
        "( fail ; true, ".repeat(3000),
        ")".repeat(3000)
    )
    .unwrap();
    writeln!(source, "sum(X, S) :- S is X{}.", " + X".repeat(20_000)).unwrap();
    writeln!(source, "long(X) :- {}true.", "atom(X), ".repeat(20_000)).unwrap();
    writeln!(
        source,
        ":- chr_constraint c/1.\nc({}X{}) <=> X = found.",
        "f(".repeat(5000),
        ", x)".repeat(5000)
    )
    .unwrap();
    let program = Loader::new()
        .load_text("deep.chr", &(source + RUNAWAYS))
        .unwrap();
    let goal = "negated, nested(1), sum(2, 40002), long(a), nest(5000, V, T), c(T), V == found";
    assert!(
        Engine::new(&program)
            .tell(parse_query(&program, goal).unwrap())
            .unwrap()
    );
}
