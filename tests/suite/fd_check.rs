//! `fd_check/3`, and our propagators as it finds them. The goals are in `tests/clpfd/checks.pl`.

use crate::support::{Run, root, run_in};

fn ask(query: &str) -> Run {
    let arguments = ["run", "checks.pl", "-q", query];
    run_in(&root().join("tests/clpfd"), &arguments, "")
}

#[test]
fn arithmetic_passes() {
    ask("checks(arithmetic)").gives(0, "16 of 16\ntrue.\n");
}

#[test]
fn reified_constraints_pass() {
    ask("checks(reified)").gives(0, "7 of 7\ntrue.\n");
}

#[test]
fn global_constraints_pass() {
    ask("checks(global)").gives(0, "17 of 17\ntrue.\n");
}

#[test]
fn a_planted_fault_is_printed_as_a_small_query_that_shows_it() {
    let accepts = "wrongly accepts X = 0, Y = 0";
    for (fault, finding, goals, status) in [
        ("too_strong", "loses the solution X = 0, Y = 1", 4, 1),
        ("too_weak", accepts, 3, 0),
        ("deaf", accepts, 3, 0),
        ("aliased", accepts, 4, 0),
        ("wrong_event", accepts, 4, 0),
        ("raises", "raises type_error(integer,inf)", 3, 3),
    ] {
        let run = ask(&format!("fd_check(less({fault}, X, Y), -3..9, X < Y)"));
        let [said, query, "false."] = run.stdout.lines().collect::<Vec<_>>()[..] else {
            panic!("{fault}: {}{}", run.stdout, run.stderr);
        };
        assert!(said.contains(finding), "{said}");
        assert_eq!(query.matches(", ").count() - 1, goals, "{query}");
        assert_eq!(ask(query).status, status, "{query}");
    }
    let run = ask("fd_check(less(remembers, X, Y), -3..9, X < Y)");
    assert!(run.stdout.contains("member("), "{}", run.stdout);
}

#[test]
fn domains_may_be_written_in_many_ways() {
    let query = "forall(member(_D, [0..3, 1 \\/ 3..4, [_X, _Y] ins inf..sup, [_X-(0..2), _Y in 5..1000000000000],
                                    (_X in 0..2, [_Y]-(1..2))]),
                        fd_check(less(none, _X, _Y), _D, _X < _Y))";
    ask(query).gives(0, "true.\n");
}

#[test]
fn the_random_state_is_left_alone() {
    let query = "set_random(seed(7)), _A is random(1 << 40),
                 set_random(seed(7)), fd_check(_X #< 2, 0..3, _X < 2), _A =:= random(1 << 40)";
    ask(query).gives(0, "true.\n");
}

#[test]
fn a_bad_argument_is_an_error_that_names_it() {
    for (query, cause) in [
        ("fd_check(X #< Y, X in 0..3, X < Y)", "Y has no domain"),
        ("fd_check(X #< 2, X in 3..0, X < 2)", "X has no value"),
        ("fd_check(X #< 2, small, X < 2)", "small"),
        ("fd_check(X #< 2, X in few, X < 2)", "few"),
        ("fd_check(X #< 2, _, X < 2)", "the domains are unbound"),
        ("fd_check(3, 0..1, true)", "callable"),
        ("fd_check(X #< 2, 0..3, tiny(X))", "tiny/1"),
    ] {
        ask(query).gives(3, "").says(cause);
    }
}
