//! What `--why` says when `library(clpfd)` fails.

use serde_json::{Value, json};

use crate::support::{Folder, Run, run_in};

const PROGRAM: &str = r":- use_module(library(clpfd)).
:- use_module(library(propagators)).
:- chr_constraint even/1, below/3.
parity @ even(X) <=> integer(X) | X mod 2 =:= 0.
below(X, Y, _) <=> fd_inf(X, L), fd_sup(Y, H), Low is L + 1, High is H - 1, fd_at_least(Y, Low), fd_at_most(X, High).
less(X, Y) :- fd_propagator(below(X, Y), bounds, X-Y), fd_propagate.
tight :- X in 1..2, X #> 1, X #< 2.
pigeons(N) :- length(Birds, N), Holes is N - 1, Birds ins 1..Holes, all_different(Birds), label(Birds).
total(Xs) :- foldl(add, Xs, 0, Sum), Sum #> 6.
add(X, Sum, Next) :- Next #= Sum + X.
count(0).
count(N) :- N #> 0, M #= N - 1, count(M).
";

fn run(program: &str, queries: &[&str], options: &[&str]) -> Run {
    let queries = queries.iter().flat_map(|query| ["-q", query]);
    let arguments: Vec<&str> = ["run", "p.pl"].into_iter().chain(queries).collect();
    Folder::with(&[("p.pl", program)]).chr(&[&arguments, options].concat())
}

fn why(queries: &[&str]) -> String {
    let stderr = run(PROGRAM, queries, &["--why"]).stderr;
    stderr.replace("the query never got past its goal", "?-")
}

/// The key `why` of each query's answer.
fn reports(program: &str, queries: &[&str]) -> Vec<Value> {
    let lines = run(program, queries, &["--why", "--json"]).json();
    lines.into_iter().map(|mut it| it["why"].take()).collect()
}

fn conflict(report: &Value) -> Vec<&str> {
    let goals = report["conflict"].as_array().into_iter().flatten();
    goals.map(|goal| goal["text"].as_str().unwrap()).collect()
}

#[test]
fn a_failed_labelling_names_a_conflict() {
    insta::assert_snapshot!(why(&[
        "pigeons(4)",
        r"[X, Y, Z] ins 0..1, W in 0..9, W #> X, X #\= Y, Y #\= Z, Z #\= X, labeling([ff, min(W)], [X, Y, Z, W])",
        r"[X, Y] ins 0..1, X #= 1 #<==> Y #= 1, X #\= Y, indomain(X)",
        "X in 1..2, dif(X, 1), dif(X, 2), indomain(X)",
        r"X in 1\/3, even(X), label([X])",
    ]));
}

#[test]
fn a_goal_that_fails_at_once_is_explained() {
    insta::assert_snapshot!(why(&[
        "3 #> 5",
        "tight",
        "X #> Y, Y #> Z, W #> X, Z #> 0, X #< 2",
        "X in 1..3, X #> 1, X = 1",
        "[X, Y] ins 1..3, X #< Y, X = Y",
        "[X, Y] ins 1..3, X #= Y, X #< Y",
        "[X, Y] ins 1..3, X #< Y, [X, Y] = [2, 2]",
        "[X, Y, Z] ins 1..3, X #< Y, X = 2, Z #> Y",
        "[X, Y] ins 1..3, X #< Y, label([X]), X > 1, !, Y #< 3",
        "[X, Y] ins 1..3, freeze(Y, X = 1), Y = 2, X #> 1",
        "[X, Y] ins 1..3, total([X, Y])",
        "N in 1..2, N #> 1, X in 0..N, X #> 2",
        r"[X, Y, Z] ins 1..3, Z #\= 1, less(X, Y), less(Y, Z), X #> 1",
    ]));
}

#[test]
fn every_constraint_is_named_as_written() {
    // None of these allows X and Y to be 1.
    let constraints = [
        "X #= Y+1",
        r"X #\= Y",
        "X #< Y",
        "X+1 #=< Y",
        "X #> Y",
        "X #>= Y+1",
        "X#=1 #<==> Y#=2",
        "X#=1 #==> Y#=2",
        "X#=2 #<== Y#=1",
        r"X#=2 #\/ Y#=2",
        r"X#>Y #/\ Y#=1",
        r"X#=1 #\ Y#=1",
        r"#\X#=Y",
        "sum([X, Y], #=, 3)",
        "scalar_product([2, 1], [X, Y], #>, 3)",
        "element(X, [2, 1], Y)",
        "all_different([X, Y])",
        "all_distinct([X, Y])",
        "global_cardinality([X, Y], [1-1, 2-1])",
        "global_cardinality([X, Y], [1-1, 2-1], [])",
        "circuit([X, Y])",
        "serialized([X, Y], [1, 1])",
        "disjoint2([r(X, 1, 0, 1), r(Y, 1, 0, 1)])",
        "cumulative([task(X, 1, 2, 1, a), task(Y, 1, 3, 1, b)])",
        "cumulative([task(X, 1, 2, 2, a), task(Y, 1, 3, 2, b)], [limit(3)])",
        "tuples_in([[X, Y]], [[1, 2], [2, 1]])",
        "automaton([X, Y], [source(a), sink(b)], [arc(a, 1, a), arc(a, 2, b)])",
        "automaton([X, Y], t, [X, Y], [source(a), sink(b)], [arc(a, 1, a), arc(a, 2, b)], [], [], [])",
        "chain([X, Y], #<)",
        "lex_chain([[X, 2], [Y, 1]])",
        "zcompare(<, X, Y)",
        "fd_post(X#<Y)",
    ];
    let queries = constraints.map(|it| format!("{it}, X+Y #= 2, [X, Y] ins 1..2, label([X, Y])"));
    let reports = reports(PROGRAM, &queries.each_ref().map(String::as_str));
    assert_eq!(reports.len(), constraints.len());
    for (constraint, report) in constraints.iter().zip(&reports) {
        assert_eq!(conflict(report).first(), Some(constraint), "{report}");
        assert_eq!(report["finding"], "minimal", "{constraint}");
    }
    let sets = self::reports(PROGRAM, &["list_to_fdset([1, 3], S), X in_set S, X #> 3"]);
    assert!(
        conflict(&sets[0])[0].starts_with("X in_set "),
        "{}",
        sets[0]
    );
}

/// The named set, posted as a query of its own, has no solution, and has one without any one of its constraints.
#[test]
fn the_conflicts_of_random_models_are_true_and_minimal() {
    let mut state = 7u64;
    let mut below = |bound: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize % bound
    };
    let mut constraint = || {
        let [x, y, z] = [(); 3].map(|()| ["A", "B", "C", "D", "E"][below(5)]);
        match below(6) {
            0 => format!("{x} #< {y} + {}", below(2)),
            1 => format!("{x} + {y} #= {z} + 1"),
            2 => format!(r"{x} #\= {y} + 1"),
            3 => format!("{x} #= {y}"),
            4 => format!(r"{x} #> 2 #\/ {y} #= {z}"),
            _ => format!("{x} * {y} #> {}", below(9)),
        }
    };
    let model = |goals: &[&str]| {
        let goals: String = goals.iter().map(|it| format!("{it}, ")).collect();
        format!("[A, B, C, D, E] ins 1..4, {goals}label([A, B, C, D, E])")
    };
    let models = [(); 60].map(|()| {
        model(
            &[(); 7]
                .map(|()| constraint())
                .each_ref()
                .map(String::as_str),
        )
    });
    let (mut queries, mut expected) = (Vec::new(), Vec::new());
    for report in reports(PROGRAM, &models.each_ref().map(String::as_str)) {
        if report.is_null() {
            continue;
        }
        assert_eq!(report["finding"], "minimal", "{report}");
        let mut goals = conflict(&report);
        goals.retain(|it| !it.contains(" in"));
        queries.push(model(&goals));
        expected.push(json!("false"));
        for left_out in 0..goals.len() {
            queries.push(model(
                &[&goals[..left_out], &goals[left_out + 1..]].concat(),
            ));
            expected.push(json!("true"));
        }
    }
    assert!(queries.len() > 60, "too few models fail");
    let queries: Vec<&str> = queries.iter().map(String::as_str).collect();
    let lines = run(PROGRAM, &queries, &["--json"]).json().into_iter();
    let statuses: Vec<_> = lines.map(|mut it| it["status"].take()).collect();
    assert_eq!(statuses, expected);
}

#[test]
fn each_library_explains_its_own_failures() {
    let program = ":- use_module(library(icsp)).
:- use_module(library(clpfd), [(in)/2, (ins)/2, labeling/2, op(700, xfx, in), op(700, xfx, ins)]).
";
    let reports = reports(
        program,
        &[
            "X in 1..2, [A, B] :: [1], all_different([A, B]), label([A, B])",
            "A :: [1], label([A]), X in 1..2, X in 4..5",
        ],
    );
    assert_eq!(
        conflict(&reports[0]),
        ["[A, B] :: [1]", "all_different([A, B])"]
    );
    assert_eq!(conflict(&reports[1]), ["X in 1..2", "X in 4..5"]);
}

#[test]
fn the_repl_explains_across_queries() {
    let folder = Folder::with(&[("p.pl", PROGRAM)]);
    let input = "X in 1..9.\nX #> 1.\nX #> 6.\nX #< 3.\n:why\n";
    let run = run_in(folder.path(), &["repl", "p.pl"], input);
    let conflict = "together:\n  X in 1..9\n  X #> 6\n  X #< 3\n";
    assert!(run.stdout.contains(conflict), "{}", run.stdout);
}

#[test]
fn the_journal_changes_no_answer() {
    let queries = [
        "[X, Y] ins 1..3, X #< Y",
        "findall(X-Y, ([X, Y] ins 1..3, less(X, Y), labeling([max(X)], [X, Y])), All)",
        "X in 1..4, even(X), label([X])",
        "count(100000)",
    ];
    let plain = run(PROGRAM, &queries, &[]);
    run(PROGRAM, &queries, &["--why"]).gives(plain.status, &plain.stdout);
}

/// Each of the many failures would copy a long journal, so the last has no reason. A labelling's is still found.
#[test]
fn many_failures_do_not_hide_that_of_a_labelling() {
    let many = r"length(Xs, 2000), Xs ins 1..2, Y in 1..2, forall(between(1, 2000, _), \+ Y #> 2)";
    let queries = [format!("{many}, Y #> 2"), format!("{many}, pigeons(4)")];
    let reports = reports(PROGRAM, &queries.each_ref().map(String::as_str));
    assert_eq!(reports[0]["finding"], "undecided");
    assert_eq!(reports[1]["finding"], "minimal");
}
