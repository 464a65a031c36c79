//! What `--why` says when `library(icsp)` fails.

use serde_json::json;

use crate::support::{Folder, Run, run_in};

const PROGRAM: &str = ":- use_module(library(icsp)).
:- chr_constraint seen/1, above/2.
cycle([X, Y, Z]) :- [X, Y, Z] :: 1..5, X #< Y, Y #\\= 3, Y #< Z, Z #< X, label([X, Y, Z]).
negated :- \\+ cycle(_), 1 > 2.
relaxed :- ( cycle(_) ; X :: 1..2, label([X]) ), fail.
loud(V) :- between(1, 3, V), format('<~w>', [V]).
fd_verify(loud, [A, B]) :- write(tested), A < B.
above(X, Y) <=> nonvar(X) | Y #> X.
rising([_]).
rising([A, B|Rest]) :- A #< B, rising([B|Rest]).
steps :- Steps = [First, _, _], Steps :: 1..3, First #> 1, rising(Steps), label(Steps).
";

fn run(queries: &[&str], options: &[&str]) -> Run {
    let queries = queries.iter().flat_map(|query| ["-q", query]);
    let arguments: Vec<&str> = ["run", "p.chr"].into_iter().chain(queries).collect();
    Folder::with(&[("p.chr", PROGRAM)]).chr(&[&arguments, options].concat())
}

fn why(queries: &[&str]) -> String {
    let stderr = run(queries, &["--why"]).stderr;
    stderr.replace("the query never got past its goal", "?-")
}

#[test]
fn a_failed_search_names_a_conflict() {
    insta::assert_snapshot!(why(&[
        "cycle([A, B, C])",
        "cycle(Xs)",
        "cycle(_)",
        "steps",
        "[X, Y] :: 1..1000, T #= X + Y, X #\\= 4, T #> 5000, minimize(T, [X, Y])",
        "numlist(1, 50, L), X :: L, Y :: [], true",
        "numlist(1, 50, L), X :: L, Other :: 1..2, Other #> 5, X #> 60, maximize(X, [])",
        "X :: 1..3, Y :: 1..3, X #< Y, label([X]), X > 1, !, Y #< 2, label([Y])",
        "X :: [3], Y :: 1..3, above(X, Y), label([X]), label([Y])",
        "X :: [2024-01-05], label([X]), Y :: [2023-12-31], X #< Y, label([Y])",
        "iset_source(A, list([1, 2])), iset_intersection(A, [5, 6], C), X :: C, label([X])",
        "X :: S, iset_source(S, list([1, 2])), Y :: T, iset_source(T, from(1)), X #< Y, X #> 5, label([X, Y])",
        "X :: [1], dif(X, 1), label([X])",
    ]));
}

#[test]
fn a_goal_that_fails_at_once_is_explained() {
    insta::assert_snapshot!(why(&[
        "3 #> 5",
        "X :: 1..3, X #> 0, X :: [7, 8]",
        "X :: 1..3, X #> 1, X = 1",
        "X :: 1..3, X #> 5, kac_unlock",
        "X :: 1..3, kac_unlock, X #< 9, X #> 5",
        "new_iset_object(S, [1], closed), iset_member(1, _), iset_member(2, S)",
        "iset_member(3, S), iset_inclusion(S, [1, 2])",
    ]));
}

#[test]
fn a_failure_that_was_passed_over_does_not_mislead() {
    for query in ["(cycle(_) ; true), fail", "\\+ cycle(_), 1 > 2", "relaxed"] {
        assert_eq!(why(&[query]).lines().count(), 1, "{query}");
    }
    assert_eq!(why(&["\\+ cycle(_), seen(1)"]), "seen(1)  from the query\n");
    assert!(why(&["negated"]).contains("that may not be the cause\nlabel("));
    assert_eq!(why(&["cycle(_)", "fail"]).lines().last(), Some("?- fail"));
}

#[test]
fn explaining_reads_and_writes_nothing() {
    let queries = [
        "iset_source(S, goal(V, loud(V))), iset_source(T, goal(V, loud(V))), X :: S, Y :: T, \
         X #> Y, X #> 3, label([X, Y])",
        "[X, Y] :: 1..2, fd_constraint(loud, [X, Y]), Y #< X, label([X])",
    ];
    let explained = run(&queries, &["--why"]);
    explained
        .gives(1, &run(&queries, &[]).stdout)
        .says("  X #> 3\n")
        .says("  Y #< X\n");
}

#[test]
fn answers_are_the_same_with_the_journal() {
    let queries = [
        "[X, Y] :: 1..3, X #< Y, label([X])",
        "iset_union(A, B, C), iset_inclusion(D, A), iset_member(1, D), A = B, X :: C",
        "X :: 1..3, kac_unlock, X #> 1, member(X, [1, 2, 3])",
        "X :: 1..3, (label([X]), ! ; true)",
        "X #< foo + 1, X :: [1], label([X])",
    ];
    let (plain, explained) = (
        run(&queries, &["--all", "--json"]),
        run(&queries, &["--all", "--json", "--why"]),
    );
    explained.gives(plain.status, &plain.stdout);
}

#[test]
fn json_has_the_conflict_and_the_sources() {
    let query = "iset_source(S, list([1, 2])), X :: S, X #> 2, label([X])";
    let lines = run(&[query], &["--why", "--json"]).json();
    let why = &lines[0]["why"];
    let term = json!({"functor": "#>", "args": [{"var": "X"}, 2]});
    assert_eq!(why["conflict"][1], json!({"text": "X #> 2", "term": term}));
    let source = &why["sources"][0];
    assert_eq!(
        json!([
            why["finding"],
            source["set"],
            source["values"],
            source["ended"]
        ]),
        json!(["minimal", "S", 2, true])
    );
}

#[test]
fn the_repl_explains_across_queries() {
    let folder = Folder::with(&[("p.chr", PROGRAM)]);
    let typed = "[X, Y] :: 1..3, X #\\= 2.\nX #> 7.\n:undo\nX #< Y.\nY #< X, label([X]).\n:why\n";
    let ended = run_in(folder.path(), &["repl", "p.chr"], typed);
    let conflict = "cannot hold together:\n  [X, Y] :: 1..3\n  X #< Y\n  Y #< X\n";
    assert!(ended.stdout.ends_with(conflict), "{ended:?}");
}

/// Without the first constraint, the bounds of the other two creep for a thousand million rounds.
#[test]
fn a_search_that_would_not_end_is_cut_short() {
    let query = "[X, Y] :: 1..1000000000, X #< 0, abs(X) #< Y, abs(Y) #< X, label([X, Y])";
    let lines = run(&[query], &["--why", "--json"]).json();
    let conflict = lines[0]["why"]["conflict"].as_array().unwrap();
    let texts: Vec<_> = conflict.iter().map(|it| &it["text"]).collect();
    assert_eq!(texts, ["X :: 1..1000000000", "X #< 0"]);
}

#[test]
fn a_budget_is_explained_by_the_cheapest_of_each_source() {
    let rows = |first: usize| -> String {
        let rows = (first..first + 1000).map(|price| format!("p{price},{price},{}\n", price % 2));
        format!("name,price,kind\n{}", rows.collect::<String>())
    };
    let folder = Folder::with(&[
        ("p.chr", PROGRAM),
        ("a.csv", &rows(60)),
        ("b.csv", &rows(50)),
    ]);
    let query = "iset_source(As, ascending(price, csv('a.csv'))), iset_source(Bs, ascending(price, csv('b.csv'))), \
                 A :: As, B :: Bs, field(A, kind) :: [0, 1], field(A, kind) #= field(B, kind), \
                 Total #= field(A, price) + field(B, price), Total #=< 100, minimize(Total, [A, B])";
    insta::assert_snapshot!(folder.chr(&["run", "p.chr", "-q", query, "--why"]).stderr, @r"
    the query never got past its goal minimize(Total, [A, B])
    minimize(Total, [A, B]) failed, because these cannot hold together:
      A :: As
      B :: Bs
      Total #= field(A, price)+field(B, price)
      Total #=< 100
    what was read:
      As from ascending(price, csv('a.csv')): 1 value in 1 request, not ended; the least price is 60
      Bs from ascending(price, csv('b.csv')): 1 value in 1 request, not ended; the least price is 50
    ");
}
