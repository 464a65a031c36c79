//! Unit tests, hooks, and what is said of predicates that are not offered.

use crate::support::{Folder, chr};

const PASSING: &str = "\
:- module(m, []).
:- use_module(library(chr)).
:- use_module(library(plunit)).
:- chr_constraint c/1.
:- dynamic log/1.
:- begin_tests(a, [setup(assertz(log(unit))), cleanup(retractall(log(_)))]).
own(a).
test(plain) :- private(_), c(1).
test(store_is_undone, fail) :- find_chr_constraint(c(_)).
test(own, X == a) :- own(X).
test(all, all(X == [2, 1])) :- member(X, [2, 1]).
test(set, set(X == [1, 2])) :- member(X, [2, 1, 2]).
test(error, error(type_error(_, _))) :- atom_length(f(x), _).
test(each, [forall(member(X, [1, 2])), true(Y =:= 2 * X)]) :- Y is X + X.
test(setup, [setup(X = 1), nondet]) :- log(unit), member(X, [1, 1]).
test(blocked, blocked(later)) :- fail.
test(condition, condition(fail)) :- fail.
:- end_tests(a).
:- begin_tests(b).
own(b).
test(own, all(X == [b])) :- own(X).
test(cleaned_up, fail) :- log(_).
:- end_tests(b).
private(1).
";

#[test]
fn units_load_quietly_and_need_no_golden_file() {
    let folder = Folder::with(&[("m.pl", PASSING)]);
    let report = "ok      ./m.pl  (11 unit tests, 2 skipped)\n\n1 passed, 0 failed\n";
    folder.chr(&["test", "."]).gives(0, report);
    assert_eq!(folder.chr(&["check", "m.pl"]).status, 0);
    let run = folder.chr(&["run", "m.pl", "-q", "run_tests(b:own)"]);
    assert_eq!(
        run.gives(0, "true.\n").stderr,
        "% tests: 1 passed, 0 failed\n"
    );
}

#[test]
fn each_failure_has_its_place_and_reason() {
    let tests = "\
:- begin_tests(u).
test(value, X == 2) :- private(X).
test(fails) :- private(2).
test(succeeds, fail) :- true.
test(ball, throws(a)) :- throw(b).
test(raises) :- throw(b).
:- end_tests(u).
:- begin_tests(v).
test(endless) :- repeat, fail.
:- end_tests(v).
";
    let folder = Folder::with(&[
        ("m.pl", ":- module(m, []).\nprivate(1).\n"),
        ("m.plt", tests),
    ]);
    for file in ["m.pl", "m.plt"] {
        let run = folder.chr(&["test", file, "--max-steps", "100000"]);
        assert_eq!(run.status, 1);
        for line in [
            "m.plt:2:1: test u:value: expected 2, found 1",
            "m.plt:3:1: test u:fails: failed",
            "m.plt:4:1: test u:succeeds: succeeded, but should fail",
            "m.plt:5:1: test u:ball: raised b, but should raise a",
            "m.plt:6:1: test u:raises: unhandled exception: b",
            "unit v: ",
        ] {
            assert!(run.stdout.contains(line), "{line} in {}", run.stdout);
        }
    }
    folder
        .chr(&["run", "m.pl", "m.plt", "-q", "run_tests(u)"])
        .gives(1, "false.\n");
}

#[test]
fn answers_are_portrayed() {
    let rules = ":- chr_constraint c/1.\nportray(secret(_)) :- write('<hidden>').\n";
    let folder = Folder::with(&[("p.chr", rules)]);
    let run = folder.chr(&[
        "run",
        "p.chr",
        "-q",
        "X = f(secret(1), Y, _), c([Y, secret(Y)])",
    ]);
    run.gives(0, "X = f(<hidden>, Y, _A),\nc([Y, <hidden>]).\n");
}

#[test]
fn the_programs_own_definitions_win_and_do_not_reach_into_libraries() {
    let folder = Folder::with(&[
        (
            "m.pl",
            ":- module(m, [p/2]).\np(X, Y) :- member(X, [a]), sqrt(4, Y).\n",
        ),
        (
            "u.pl",
            ":- use_module(m).\nmember(own, _).\nsqrt(_, own).\nvertices(_, own).\n",
        ),
    ]);
    let run = folder.chr(&["run", "u.pl", "-q", "p(X, Y), top_sort([a-[b], b-[]], L)"]);
    run.gives(0, "X = own,\nY = own,\nL = [a, b].\n");
}

#[test]
fn a_gap_of_ours_is_not_the_authors_mistake() {
    let text =
        ":- use_module(library(clpq)).\np :- thread_self(_), maximize(_), wrte(a), sqrt(4, _).\n";
    let folder = Folder::with(&[("p.pl", text)]);
    let run = folder.chr(&["check", "p.pl"]);
    let said = run.stdout + &run.stderr;
    for part in [
        "`thread_self/1` is not offered",
        "library(clpq) that is not offered",
        "`wrte/1` is not defined",
    ] {
        assert!(said.contains(part), "{part} in {said}");
    }
    assert!(!said.contains("sqrt/2"), "{said}");
    folder
        .chr(&["run", "p.pl", "-q", "p"])
        .says("SWI-Prolog's threads");
}

#[test]
fn the_type_checker_passes_the_checks_and_fires_every_rule() {
    assert_eq!(chr(&["check", "examples/types/types.chr"]).status, 0);
    let report = "ok      examples/types/types.chr  (11 unit tests)\n\n1 passed, 0 failed\n";
    chr(&["test", "examples/types"]).gives(0, report);
}

#[test]
fn a_program_words_its_own_messages() {
    let text = ":- multifile prolog:message//1.\nprolog:message(hello(N)) --> ['Hello ~w'-[N], nl, bye].\n\
        message_hook(hello(me), _, Lines) :- print_message_lines(current_output, '> ', Lines).\n";
    let folder = Folder::with(&[("p.pl", text)]);
    let goal = "print_message(warning, hello(you)), print_message(warning, hello(me))";
    let run = folder.chr(&["run", "p.pl", "-q", goal]);
    run.gives(0, "> Hello me\n> bye\ntrue.\n")
        .says("Warning: Hello you\nWarning: bye\n");
}

#[test]
fn a_module_gets_the_library_predicates_that_it_imports() {
    let module = ":- module(m, [p/3]).\n:- use_module(library(lists), [member/2]).\n\
        :- use_module(library(ugraphs)).\np(X, Y, Z) :- member(X, [a]), last([a], Y), vertices([a-[]], Z).\n";
    let user = ":- use_module(m).\nmember(own, _).\nlast(_, own).\nvertices(_, own).\n";
    let folder = Folder::with(&[("m.pl", module), ("u.pl", user)]);
    let run = folder.chr(&["run", "u.pl", "-q", "p(X, Y, Z)"]);
    run.gives(0, "X = a,\nY = own,\nZ = [a].\n");
}

#[test]
fn each_option_is_obeyed_or_fails_its_test() {
    let tests = "\
:- begin_tests(u).
test(check, X = 3) :- X = 3.
test(setups, [setup(X = 1), setup(Y = 2), true(X + Y =:= 3)]).
test(finite, [occurs_check(true), fail]) :- X = f(X).
test(rational) :- X = f(X).
test(wrong, A = false) :- A = true.
test(unknown, X > 3) :- X = 1.
test(both, [fail, X == 1]) :- X = 1, fail.
test(slow, timeout(0.01)) :- repeat, fail.
:- end_tests(u).
:- begin_tests(v, [forall(fail)]).
:- end_tests(v).
";
    let folder = Folder::with(&[("u.pl", tests)]);
    let run = folder.chr(&["test", "u.pl"]);
    let failures: Vec<&str> = run
        .stdout
        .lines()
        .filter(|it| it.starts_with(' '))
        .collect();
    let expected = [
        "u:wrong: expected false, found true",
        "is no option of a test",
        "exclude each other",
        "time_limit_exceeded",
        "forall(fail) is no option of a unit",
    ];
    assert_eq!((run.status, failures.len()), (1, expected.len()), "{run:?}");
    for (failure, ending) in failures.iter().zip(expected) {
        assert!(failure.ends_with(ending), "{failure}");
    }
    folder
        .chr(&["run", "u.pl", "-q", "consult(u), run_tests(u:check)"])
        .gives(0, "true.\n");
    for goal in ["run_tests(u:missing)", "set_test_options([timeout(1)])"] {
        folder.chr(&["run", "u.pl", "-g", goal]).gives(3, "");
    }
}
