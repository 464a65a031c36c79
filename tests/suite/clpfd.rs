//! `library(clpfd)`, on the files in `tests/clpfd/`.
//!
//! `CLPFD_SEEDS` sets how many random models are run. With `SWIPL=check` they, `shared.txt` and the programs are also
//! run by a live `swipl`.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::support::{Folder, root, run_in};

const IMPORT: &str = ":- use_module(library(clpfd)).\n";

fn directory() -> PathBuf {
    root().join("tests/clpfd")
}

pub fn seeds() -> usize {
    std::env::var("CLPFD_SEEDS").map_or(250, |text| text.parse().unwrap())
}

/// What a goal prints here. It must succeed without a warning.
fn ours(file: &str, goal: &str) -> String {
    let query = format!("\\+ \\+ ({goal})");
    let run = run_in(&directory(), &["run", file, "-q", &query], "");
    assert_eq!((run.status, run.stderr.as_str()), (0, ""), "{file}: {goal}");
    run.stdout.strip_suffix("true.\n").unwrap().to_owned()
}

/// What a goal prints in SWI-Prolog, if that is asked for.
fn swipls(file: &str, goal: &str) -> Option<String> {
    std::env::var_os("SWIPL")?;
    let output = Command::new("swipl")
        .args(["-q", "-g", goal, "-t", "halt", file])
        .current_dir(directory())
        .stdin(Stdio::null())
        .output()
        .expect("SWIPL is set, so swipl must be installed");
    Some(String::from_utf8(output.stdout).unwrap())
}

#[track_caller]
fn assert_same_lines(found: &str, expected: &str) {
    let differing: Vec<_> = (found.lines().zip(expected.lines()))
        .filter(|(found, expected)| found != expected)
        .collect();
    assert!(differing.is_empty(), "found, and expected: {differing:#?}");
    assert_eq!(found.lines().count(), expected.lines().count());
}

#[test]
fn goals_have_the_outcomes_in_the_tables() {
    for table in ["shared.txt", "ours.txt"] {
        let expected = fs::read_to_string(directory().join(table)).unwrap();
        let goal = format!("outcomes('{table}')");
        assert_same_lines(&ours("outcomes.pl", &goal), &expected);
        if table == "shared.txt"
            && let Some(found) = swipls("outcomes.pl", &goal)
        {
            assert_same_lines(&found, &expected);
        }
    }
}

#[test]
fn programs_pass_the_check_and_print_what_swi_prolog_does() {
    for name in ["relations", "grammar", "job_shop", "puzzles"] {
        let file = format!("programs/{name}.pl");
        let expected = fs::read_to_string(directory().join(&file).with_extension("out")).unwrap();
        let check = run_in(&directory(), &["check", &file], "");
        assert_eq!(check.gives(0, "").stderr, "");
        assert_same_lines(&ours(&file, "main"), &expected);
        if let Some(found) = swipls(&file, "main") {
            assert_same_lines(&found, &expected);
        }
    }
}

#[test]
fn random_models_have_the_solutions_that_brute_force_finds() {
    let goal = format!(
        "faults(1, {}, Faults, Solvable), maplist(writeln, Faults), write(Solvable)",
        seeds()
    );
    let printed = ours("random.pl", &goal);
    let solvable: usize = printed
        .trim()
        .parse()
        .unwrap_or_else(|_| panic!("{printed}"));
    assert!(solvable * 3 > seeds(), "only {solvable} have a solution");
}

#[test]
fn compiled_propagators_do_what_their_rules_do() {
    let goal = format!("steps(1, {}), long_steps(1, {})", seeds(), seeds() / 5);
    // While a profile counts the rules, none is left to its compiled form.
    let by_rules = run_in(
        &directory(),
        &["run", "steps.pl", "-g", &goal, "--profile"],
        "",
    );
    assert!(
        by_rules.stderr.contains("at_most_bounds"),
        "{}",
        by_rules.stderr
    );
    assert_same_lines(&ours("steps.pl", &goal), &by_rules.stdout);
}

#[test]
fn matching_leaves_just_the_values_of_the_solutions() {
    let goal = format!("pruning_faults(1, {})", seeds());
    assert_eq!(ours("random.pl", &goal), "");
}

#[test]
#[ignore = "needs swipl, and SWIPL=check"]
fn random_models_are_labelled_in_the_order_of_swi_prolog() {
    let goal = format!("report(1, {})", seeds());
    let theirs = swipls("random.pl", &goal).expect("SWIPL is not set");
    let found = ours("random.pl", &goal);
    assert_eq!(theirs.lines().count(), seeds());
    let mut compared = 0;
    for (found, theirs) in found.lines().zip(theirs.lines()) {
        assert!(found.starts_with("right"), "{found}");
        // On a few models SWI-Prolog itself differs from brute force.
        if theirs.starts_with("right") {
            assert_eq!(found, theirs);
            compared += 1;
        }
    }
    assert!(compared * 20 > seeds() * 19, "only {compared} compared");
}

#[test]
fn an_error_names_its_cause() {
    let folder = Folder::with(&[("p.pl", IMPORT)]);
    for (query, cause) in [
        ("X #= 2.5 + Y", "2.5"),
        ("X in 1..3, X = three", "three"),
        ("X in 1..3, labeling([fastest], [X])", "fastest"),
        ("put_attr(X, propagators, odd), fd_dom(X, _)", "odd"),
        ("X #> 0, label([X])", "1..sup has no end"),
    ] {
        folder
            .chr(&["run", "p.pl", "-q", query])
            .gives(3, "")
            .says(cause);
    }
}

#[test]
fn creeping_propagation_obeys_the_limits() {
    let folder = Folder::with(&[("p.pl", IMPORT)]);
    let query = "[X, Y] ins 0..10000000000000, abs(X) #< Y, abs(Y) #< X";
    for (option, limit, word) in [
        ("--max-steps", "100000", "step"),
        ("--timeout", "0.3", "time"),
    ] {
        let run = folder.chr(&["run", "p.pl", "-q", query, option, limit]);
        run.gives(4, "").says(word);
    }
}

#[test]
fn a_cycle_of_inequalities_fails_without_a_step_for_each_value() {
    let folder = Folder::with(&[("p.pl", IMPORT)]);
    for cycle in [
        "X #< Y, Y #< X",
        "X + 3 #= Y, Y + D #=< Z, Z #=< X + 2, D in 0..5",
    ] {
        let query = format!("[X, Y, Z] ins 1..1000000000, {cycle}");
        let run = folder.chr(&["run", "p.pl", "-q", &query, "--max-steps", "1000000"]);
        run.gives(1, "false.\n");
    }
}

#[test]
fn a_binding_by_the_kernel_reaches_an_index_key() {
    let program = format!(
        "{IMPORT}:- chr_constraint price/2, ask/2.
        price(Key, P) # passive \\ ask(Key, Q) <=> Q = P."
    );
    let goal = "X in 1..3, numlist(4, 99, Keys), maplist([K]>>price(K, 0), Keys), ask(4, _), price(X, 7), X #> 2, ask(3, P), print(P)";
    Folder::with(&[("p.pl", &program)])
        .chr(&["run", "p.pl", "-g", goal])
        .gives(0, "7");
}

#[test]
fn a_time_out_gives_the_best_so_far() {
    let program = format!(
        "{IMPORT}pigeons(Xs, Top) :- length(Xs, 30), Xs ins 1..40, all_different(Xs), Top in 1..40, maplist(#>=(Top), Xs)."
    );
    let folder = Folder::with(&[("p.pl", &program)]);
    for (goal, printed) in [
        (
            "X in 1..9, Y in 1..9, X + Y #= 10, labeling([time_out(60000, F), max(X * Y)], [X, Y])",
            "optimality-5",
        ),
        (
            "X in 1..9, Y in 1..9, X + Y #< 9, labeling([time_out(60000, F), max(X + Y), min(Y)], [X, Y])",
            "optimality-7",
        ),
        (
            "pigeons(Xs, X), labeling([time_out(300, F), min(X)], [X|Xs])",
            "time_out-open",
        ),
        (
            "pigeons(Xs, X), append(Xs, [X], All), labeling([time_out(300, F), min(X)], All)",
            "success-30",
        ),
        (
            "pigeons(Xs, X), X #< 30, labeling([free, time_out(50, F)], Xs)",
            "time_out-open",
        ),
        (
            "X in 3..9, labeling([time_out(60000, F)], [X])",
            "success-3",
        ),
    ] {
        let goal = format!("{goal}, ( var(X) -> print(F-open) ; print(F-X) )");
        folder.chr(&["run", "p.pl", "-g", &goal]).gives(0, printed);
    }
}

#[test]
fn a_propagator_for_swi_prolog_loads_and_using_it_is_an_error() {
    let program = format!(
        "{IMPORT}:- multifile clpfd:run_propagator/2.
        known(X) :- clpfd:make_propagator(known(X), P), clpfd:init_propagator(X, P), clpfd:trigger_once(P).
        clpfd:run_propagator(known(X), State) :- ( integer(X) -> clpfd:kill(State) ; true )."
    );
    let folder = Folder::with(&[("p.pl", &program)]);
    let ask = |query| folder.chr(&["run", "p.pl", "-q", query]);
    ask("X #= 1 + 2").gives(0, "X = 3.\n");
    ask("known(X)")
        .gives(3, "")
        .says("clpfd:run_propagator/2 is not offered");
}

#[test]
fn rules_read_and_narrow_a_domain_and_wake_when_it_narrows() {
    let program = format!(
        "{IMPORT}:- chr_constraint even/1.
        value @ even(X) <=> integer(X) | X mod 2 =:= 0.
        low   @ even(X) <=> fd_inf(X, Low), integer(Low), Low mod 2 =:= 1 | X #> Low, even(X)."
    );
    let folder = Folder::with(&[("p.pl", &program)]);
    let ask = |query| folder.chr(&["run", "p.pl", "-q", query]);
    ask("X in 1..9, even(X)").gives(0, "even(X),\nX in 2..9.\n");
    ask("X in 1..9, even(X), X #> 4").gives(0, "even(X),\nX in 6..9.\n");
    ask("X in 1..8, even(X), X #> Y, Y in 6..7").gives(0, "X = 8,\nY in 6..7.\n");
}
