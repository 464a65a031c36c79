//! What tabling refuses, its limits, and its answers on random graphs. `tests/builtins/tabling.txt` has the cases
//! that SWI-Prolog decides.

use chr_core::{Engine, Error, Limit};
use chr_lang::{Loader, parse_query};

fn outcome(text: &str, goal: &str) -> String {
    let program = match Loader::new().load_text("tabled.chr", text) {
        Ok(program) => program,
        Err(error) => return error.to_string(),
    };
    let told = Engine::new(&program).tell(parse_query(&program, goal).unwrap());
    told.map_or_else(|error| error.to_string(), |holds| holds.to_string())
}

#[test]
fn what_is_not_offered_is_an_error() {
    for (text, goal, message) in [
        (
            ":- table p/0. p :- \\+ p.",
            "p",
            "through a negation or a condition",
        ),
        (
            ":- table p/1. p(1) :- ( p(2) -> fail ; true ). p(2) :- p(1).",
            "p(1)",
            "a negation or a condition",
        ),
        (
            ":- table p/1. p(N) :- findall(X, p(X), L), length(L, N).",
            "p(_)",
            "through findall/3",
        ),
        (":- table p/0. p :- tnot(p).", "p", "tnot/1"),
        (
            ":- table p/0. p :- abolish_all_tables.",
            "p",
            "while it is being filled",
        ),
        (
            ":- table p/0 as incremental. p.",
            "p",
            "`incremental` is not offered",
        ),
        (":- table p/0. :- dynamic p/0. p.", "p", "cannot be tabled"),
        (":- table p(least). p(1).", "p(_)", "expected a mode"),
        (
            ":- table p/0. :- chr_constraint c/0. p :- c.",
            "p",
            "added or removed a constraint",
        ),
        (
            ":- table p/0. :- chr_constraint c/1. c(_), c(2) <=> c(3). p :- c(2).",
            "c(1), p",
            "added or removed",
        ),
        (
            ":- table p/1. p(X) :- X = f(X).",
            "p(_)",
            "the term is cyclic",
        ),
    ] {
        let found = outcome(text, goal);
        assert!(found.contains(message), "{text}: {found}");
    }
}

#[test]
fn a_tabled_goal_may_use_constraints_that_it_removes() {
    let text = ":- table twice/2. :- chr_constraint double/2, kept/1.
        double(X, Y) <=> Y is 2 * X.  kept(X) ==> twice(X, Y) | Y = 6.  twice(X, Y) :- double(X, Y).";
    assert_eq!(outcome(text, "kept(3), twice(4, 8)"), "true");
}

#[test]
fn tables_count_against_the_memory_limit_and_the_engine_goes_on() {
    let text = ":- table from/2. from(_, 0). from(Most, N) :- from(Most, M), M < Most, N is M + 1.";
    let program = Loader::new().load_text("tabled.chr", text).unwrap();
    let mut engine = Engine::new(&program);
    engine.set_max_memory(4 << 20);
    let mut tell = |goal| engine.tell(parse_query(&program, goal).unwrap());
    assert!(matches!(
        tell("from(inf, _)"),
        Err(Error::Limit(Limit::Memory))
    ));
    let rounds = "forall(between(20000, 20010, Most), (from(Most, Most), from(Most, _), abolish_all_tables))";
    assert!(tell(rounds).unwrap());
}

#[test]
fn every_form_of_closure_equals_a_search_on_random_graphs() {
    let text = ":- table left/2, right/2, both/2, cost(_, _, min). :- dynamic arc/2.
        left(X, Y) :- left(X, Z), arc(Z, Y).    left(X, Y) :- arc(X, Y).
        right(X, Y) :- arc(X, Z), right(Z, Y).  right(X, Y) :- arc(X, Y).
        both(X, Y) :- both(X, Z), both(Z, Y).   both(X, Y) :- arc(X, Y).
        cost(X, Y, 1) :- arc(X, Y).             cost(X, Y, N) :- arc(X, Z), cost(Z, Y, M), N is M + 1.
        levels([], _, _, []) :- !.
        levels(Last, Seen, N, All) :-
            findall(Y, (member(X, Last), arc(X, Y), \\+ memberchk(Y, Seen)), Found), sort(Found, New),
            findall(Y-N, member(Y, New), All, More), append(New, Seen, Known), M is N + 1, levels(New, Known, M, More).
        same(Template, Goal, Expected) :- findall(Template, Goal, Found), msort(Found, Sorted), Sorted == Expected.
        agrees(X) :-
            levels([X], [], 1, Levels), msort(Levels, Costs), pairs_keys(Costs, Nodes),
            forall(member(P, [left, right, both]), same(Y, call(P, X, Y), Nodes)), same(Y-N, cost(X, Y, N), Costs).
        trial(Seed) :-
            set_random(seed(Seed)), retractall(arc(_, _)), abolish_all_tables,
            forall(between(0, 13, _), (X is random(9), Y is random(9), assertz(arc(X, Y)))),
            forall(between(0, 8, X), agrees(X)).";
    assert_eq!(
        outcome(text, "forall(between(1, 200, Seed), trial(Seed))"),
        "true"
    );
}
