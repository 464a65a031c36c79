//! Learning from failure, in `library(clpfd)` and for a user's propagators. `CLPFD_SEEDS` sets how many random models are run.

use std::sync::mpsc;

use chr::{Engine, Loader, parse_query};

use crate::clpfd::seeds;
use crate::support::{Folder, Run, root, run_in};

const IMPORTS: &str = ":- use_module(library(clpfd)).\n:- use_module(library(propagators)).\n";
const WITHOUT: &str = "set_prolog_flag(clpfd_learning, false)";

fn run(file: &str, goal: &str, options: &[&str]) -> Run {
    run_in(root(), &[&["run", file, "-g", goal], options].concat(), "")
}

/// A count of the line that `--profile` prints about the search.
fn count(run: &Run, name: &str) -> u64 {
    let line = run.stderr.lines().find(|it| it.starts_with("search: "));
    let (_, rest) = line.and_then(|it| it.split_once(name)).expect(&run.stderr);
    let figure = rest.split_whitespace().next().unwrap();
    figure.replace(',', "").parse().unwrap()
}

#[test]
fn learning_changes_no_solution_and_no_order() {
    let seeds = seeds();
    run(
        "tests/clpfd/learning.pl",
        &format!("learning_faults(1, {seeds})"),
        &[],
    )
    .gives(0, "");
    let profiled = run(
        "tests/clpfd/learning.pl",
        "learning_faults(1, 20)",
        &["--profile"],
    );
    assert!(count(profiled.gives(0, ""), "learnt clauses") > 40);
}

#[test]
fn a_search_ends_though_nested_ones_push_its_learner_out() {
    run(
        "tests/clpfd/learning.pl",
        "learning_faults(3537, 3537)",
        &["--max-steps", "30000000"],
    )
    .gives(0, "");
}

#[test]
fn learning_changes_no_optimum_of_a_schedule() {
    let goal = format!("schedule_faults(1, {})", seeds() / 2);
    run("tests/clpfd/schedules.pl", &goal, &[]).gives(0, "");
}

#[test]
fn a_finer_unit_of_time_takes_no_longer() {
    let program = format!(
        "{IMPORTS}shop(Unit, End) :-
            findall(Job, ( between(1, 7, J), findall(M-D, step(Unit, J, M, D), Job) ), Jobs), Horizon is 1000 * Unit,
            End in 0..Horizon, maplist(job(End), Jobs, Lists), append(Lists, Tasks), keysort(Tasks, Sorted),
            group_pairs_by_key(Sorted, Machines), maplist(machine, Machines), term_variables(Tasks-End, Xs),
            labeling([min(End)], Xs).
        step(Unit, J, M, D) :- between(1, 7, I), M is (I * (1 + J mod 6) + J) mod 7, D is Unit * (1 + (I * I * 7 + J * J * 5 + I * J) mod 19).
        job(End, Steps, Tasks) :- foldl([M-D, M-(S-D), Ready, S + D]>>(S #>= Ready), Steps, Tasks, 0, Finish), Finish #=< End.
        machine(_-Tasks) :- pairs_keys_values(Tasks, Starts, Durations), serialized(Starts, Durations)."
    );
    let goal = "shop(1, Coarse), shop(3600, Fine), Fine =:= 3600 * Coarse";
    let folder = Folder::with(&[("p.pl", &program)]);
    folder
        .chr(&["run", "p.pl", "-g", goal, "--max-steps", "30000000"])
        .gives(0, "");
}

#[test]
fn learning_proves_what_search_alone_does_not() {
    for (model, optimum) in [("project_30", "58\n"), ("open_shop", "435\n")] {
        let (file, limit) = (
            format!("benches/clpfd/hard/{model}.pl"),
            ["--max-steps", "4000000"],
        );
        run(&file, "main", &limit).gives(0, optimum);
        run(&file, &format!("{WITHOUT}, main"), &limit).gives(4, "");
    }
}

#[test]
fn equal_inputs_take_equal_steps() {
    let goal = "main, statistics(inferences, Steps), print(Steps)";
    let [native, bytecode] =
        [&[][..], &["--no-native"]].map(|it| run("benches/clpfd/hard/open_shop.pl", goal, it));
    native.gives(0, &bytecode.stdout);
}

#[test]
fn a_propagator_that_states_no_reason_learns() {
    let [with, without] = ["true", WITHOUT].map(|setting| {
        let goal = format!("{setting}, channels(24, Top), print(Top)");
        let profiled = run("examples/extending/channels.chr", &goal, &["--profile"]);
        count(profiled.gives(0, "7"), "failures")
    });
    assert!(5 * with < without, "{with} and {without}");
}

#[test]
fn a_profile_counts_nodes_and_failures() {
    let goal = "length(Xs, 3), Xs ins 1..2, all_different(Xs), \\+ label(Xs), Y in 1..3, forall(label([Y]), true)";
    let profiled =
        Folder::with(&[("p.pl", IMPORTS)]).chr(&["run", "p.pl", "-g", goal, "--profile"]);
    profiled
        .gives(0, "")
        .says("search: nodes 6, failures 2, learnt clauses 0");
}

#[test]
fn a_learner_that_has_no_room_leaves_the_answer_to_the_search() {
    let goal = "pack(6, _, Heaviest), print(Heaviest)";
    run(
        "benches/clpfd/models/bin_packing.pl",
        goal,
        &["--max-memory", "4M"],
    )
    .gives(0, "178");
}

#[test]
fn an_impure_propagator_is_not_run_on_the_learners_domains() {
    let program = format!(
        "{IMPORTS}:- chr_constraint counted/2.
        counted(X, _) <=> ( integer(X) -> flag(calls, N, N + 1) ; true )."
    );
    let folder = Folder::with(&[("p.pl", &program)]);
    let goal = "set_prolog_flag(clpfd_learning, eager), X in 1..9, fd_propagator(counted(X), value, X), \
        forall(label([X]), true), flag(calls, N, N), print(N)";
    folder.chr(&["run", "p.pl", "-g", goal]).gives(0, "9");
}

#[test]
fn only_a_pure_propagator_is_learnt_from() {
    for (body, is_pure) in [
        (
            "\\+ X == 99, findall(V, between(1, 2, V), Vs), maplist([V]>>(V > 0), Vs)",
            true,
        ),
        (
            "weight(_, W), forall(member(V, [W]), V > 0), foldl(plus, [W], 0, _)",
            true,
        ),
        ("price(_)", false),
        ("\\+ nb_current(key, _)", false),
        ("Goal = true, call(Goal)", false),
        ("_ is random(2)", false),
        ("partnered", false),
    ] {
        let program = format!(
            "{IMPORTS}:- chr_constraint liar/2, partnered/0, other/0.
            :- dynamic price/1.
            price(1). weight(a, 1).
            partnered, other <=> true.
            liar(X, _) <=> {body}, fd_because(X #>= 0, [X #> 99])."
        );
        let goal = "set_prolog_flag(clpfd_learning, check), [X, Y] ins 1..3, fd_propagator(liar(X), bounds, X), \
            forall(label([X, Y]), true)";
        let labelled = Folder::with(&[("p.pl", &program)]).chr(&["run", "p.pl", "-g", goal]);
        assert_eq!(labelled.status, if is_pure { 3 } else { 0 }, "{body}");
        assert_eq!(labelled.stderr.contains("is not true"), is_pure, "{body}");
    }
}

#[test]
fn fd_check_verifies_the_reasons_that_a_rule_states() {
    let check = |reasons: &str| {
        let program = format!(
            "{IMPORTS}:- chr_constraint within/4.
            within(X, Y, Z) :- fd_propagator(within(X, Y, Z), bounds, [X, Y, Z]), fd_propagate.
            within(X, Y, Z, _) <=> fd_bounds(X, A, _), fd_bounds(Y, B, _), fd_because(Z #>= A + B, {reasons})."
        );
        let goal = "fd_check(within(X, Y, Z), 0..6, X + Y =< Z)";
        Folder::with(&[("p.pl", &program)]).chr(&["run", "p.pl", "-g", goal])
    };
    check("[X #>= A, Y #>= B]").gives(0, "");
    for (reasons, complaint) in [
        ("[X #>= A]", "does not follow from"),
        ("[X #> A, Y #>= B]", "is not true"),
    ] {
        let checked = check(reasons);
        assert_eq!(checked.status, 1);
        assert!(checked.stdout.contains(complaint), "{}", checked.stdout);
    }
}

#[test]
fn a_bad_statement_or_setting_is_an_error() {
    let folder = Folder::with(&[("p.pl", IMPORTS)]);
    for (goal, cause) in [
        ("fd_because(X + 1 #> 2, [])", "integer"),
        ("fd_because(likes(X), [])", "fd_statement"),
        ("set_prolog_flag(clpfd_learning, sometimes)", "sometimes"),
    ] {
        folder
            .chr(&["run", "p.pl", "-g", goal])
            .gives(3, "")
            .says(cause);
    }
}

#[test]
fn progress_has_the_best_cost_and_the_bound() {
    let program = chr::fd::offer(Loader::new())
        .load_text("p.pl", IMPORTS)
        .unwrap();
    let (mut engine, (sender, reports)) = (Engine::new(&program), mpsc::channel());
    let canceller = engine.canceller();
    engine.on_progress(move |it| {
        if it.best_cost == Some(11) {
            sender.send(it.cost_bound).unwrap();
            canceller.cancel();
        }
    });
    let pigeons = "length(Xs, 30), [Least|Xs] ins 1..40, all_different(Xs), maplist(#=<(Least), Xs), \
        append(Xs, [Least], All), labeling([down, max(Least)], All)";
    assert!(engine.ask(parse_query(&program, pigeons).unwrap()).is_err());
    assert!(matches!(reports.recv().unwrap(), Some(12..=40)));
}
