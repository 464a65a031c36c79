//! Work grows in proportion to the size of a problem. It is counted at two sizes, and never timed.

use crate::{answer, engine_of, load};

const JOBS: &str = "
    variables(N, Domain, Xs) :- length(Xs, N), maplist(Domain, Xs).
    listed(X) :- X :: 1..3.
    with_goal(X) :- iset_source(S, goal(E, between(1, 3, E))), X :: S.
    with_order(X) :- iset_source(S, from(1)), X :: S, X #> 2.
    neighbours_differ([X|Xs]) :- foldl(differs, Xs, X, _).
    differs(X, Previous, X) :- X #\\= Previous.

    dish(N, dish{course: Course, price: Price, calories: Calories}) :-
        between(1, N, I), ( I mod 2 =:= 0 -> Course = starter ; Course = main ),
        Price is 4 + I / 8.0, Calories is 100 + 2 * (I * 37 mod 401).
    lunch(N, Calories, Price, [Starter, Main]) :-
        iset_source(Menu, ascending(price, goal(Dish, dish(N, Dish)))), [Starter, Main] :: Menu,
        field(Starter, course) #= starter, field(Main, course) #= main,
        Calories = field(Starter, calories) + field(Main, calories),
        Price = field(Starter, price) + field(Main, price).";

/// Asserts that the query succeeds, and that with `N` at 800 it takes under ten times the steps, and the partners
/// tried, that it takes at 100.
fn assert_linear(query: &str) {
    let program = load(JOBS);
    let run = |size: u32, steps: u64| {
        let mut engine = engine_of(&program);
        engine.set_max_steps(Some(steps)).set_profiling(true);
        let goal = format!("\\+ \\+ (_N = {size}, {query})");
        let partners = |engine: &chr_core::Engine| {
            engine
                .profile()
                .iter()
                .map(|rule| rule.partners_tried)
                .sum::<u64>()
        };
        (answer(&mut engine, &goal) == "true").then(|| partners(&engine))
    };
    let limits = std::iter::successors(Some(4_000), |steps| Some(steps * 5 / 4));
    let (steps, small) = limits
        .take(30)
        .find_map(|steps| Some((steps, run(100, steps)?)))
        .expect(query);
    let large =
        run(800, 10 * steps).unwrap_or_else(|| panic!("over {} steps: {query}", 10 * steps));
    assert!(
        large < 10 * small,
        "{small} partners, then {large}: {query}"
    );
}

#[test]
fn labelling_many_variables() {
    assert_linear("variables(_N, listed, _Xs), label(_Xs)");
    assert_linear("variables(_N, listed, _Xs), neighbours_differ(_Xs), label(_Xs)");
    assert_linear("variables(_N, listed, _Xs), listed(_Hub), maplist(#\\=(_Hub), _Xs), label(_Xs)");
}

#[test]
fn labelling_variables_with_a_source_each() {
    assert_linear("variables(_N, with_goal, _Xs), label(_Xs), sum_list(_Xs, _N)");
    assert_linear("variables(_N, with_order, _Xs), label(_Xs), sort(_Xs, [3])");
}

#[test]
fn a_pair_of_records_that_does_not_exist() {
    for goals in [
        "_Calories #=< 150, \\+ minimize(_Price, _Xs)",
        "_Calories / 4 #= 200.25, \\+ minimize(_Price, _Xs)",
        "_Calories #=< 150, \\+ label(_Xs)",
        "_Calories * 0.5 #> 1000, \\+ label(_Xs)",
    ] {
        assert_linear(&format!("lunch(_N, _Calories, _Price, _Xs), {goals}"));
    }
}

#[test]
fn ranges_and_windows_lose_no_pair_at_their_edges() {
    let program = load(
        "rows(Numbers, Rows) :- findall(r{n: N, id: I}, nth1(I, Numbers, N), Rows).
         posted(Rows, Op, Total, [X, Y]) :-
             iset_source(S, list(Rows)), [X, Y] :: S, call(Op, field(X, n) + field(Y, n), Total).
         agrees(Rows, Op-Test, Total) :-
             findall([X, Y], ( member(X, Rows), member(Y, Rows), get_dict(n, X, A), get_dict(n, Y, B),
                               call(Test, A + B, Total) ), Pairs),
             findall(Xs, ( posted(Rows, Op, Total, Xs), label(Xs) ), Found), msort(Found, Same), msort(Pairs, Same),
             (   posted(Rows, Op, Total, [P, Q]), minimize(100 * field(P, id) + field(Q, id), [P, Q])
             ->  Pairs = [[P, Q]|_]
             ;   Pairs == []
             ).",
    );
    let query = "\\+ ( member(_Ns, [[3, -2, 0, 7, 3], [0.2, 0.1, -0.3, 1.0e-14, 2], [1.0e17, 5, 9007199254740993, -1]]),
        rows(_Ns, _Rows), member(_A, _Ns), member(_B, _Ns), _A @=< _B, _Total is _A + _B,
        member(_Op, [(#=)-(=:=), (#<)-(<), (#>=)-(>=)]), \\+ agrees(_Rows, _Op, _Total) )";
    assert_eq!(answer(&mut engine_of(&program), query), "true");
}
