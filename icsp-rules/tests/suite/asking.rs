//! Requests as the rules make them: what is answered from the record, what is checked, and what it costs.

use std::sync::{Arc, Mutex};

use chr_core::{Engine, Term};
use icsp_rules::{Host, Op, Reply};
use proptest::prelude::*;

use crate::{answer, engine, seeded};

/// The values that a source gives for each list of conditions in turn, and how many requests that took.
pub fn ask(engine: &mut Engine, source: &str, wheres: &str) -> String {
    let query = format!(
        "'$icsp_open'(1000, {source}),
         findall(_Vs, (member(_W, {wheres}), findall(_V, (
             between(0, inf, _N), '$icsp_request'(1000, _W, _N, [], _R), (_R == end -> !, fail ; arg(1, _R, _V))
         ), _Vs)), Values),
         '$icsp_reading'(1000, reading(_, Requests, _))"
    );
    answer(engine, &query)
}

/// Every value of a source, as a user gets them.
pub fn all(engine: &mut Engine, source: &str) -> String {
    let query = format!(
        "findall(_X, (iset_source(_S, {source}), _X :: _S, label([_X])), _L), msort(_L, All)"
    );
    answer(engine, &query)
}

const DIGITS: &str = "query(_E, _C, (between(1, 9, _E), forall(member(_T, _C), (
    _T =.. [_Op, _B], (_Op == in -> memberchk(_E, _B) ; icsp:fd_verify(_Op, [_E, _B]))))))";

#[test]
fn an_exhausted_region_is_not_asked_again() {
    let wheres = "[[gt(6)], [gt(6)], [ge(8), ne(9)], [in([2, 7]), gt(3)], [eq(9)], [in([])]]";
    assert_eq!(
        ask(&mut engine(), DIGITS, wheres),
        "Values = [[7,8,9],[7,8,9],[8],[7],[9],[]], Requests = 4"
    );
    assert_eq!(
        ask(&mut engine(), DIGITS, "[[gt(8)], [ge(8)]]"),
        "Values = [[9],[8,9]], Requests = 5"
    );
}

#[test]
fn a_goal_that_was_dropped_goes_on_where_it_was() {
    let query = "'$icsp_open'(1000, query(_E, _C, (_C = [gt(_N)], (_N == 0 -> write(run) ; true), between(1, 3, _E)))),
                 forall(between(0, 2100, _I), '$icsp_request'(1000, [gt(_I)], 0, [], _)),
                 '$icsp_request'(1000, [gt(0)], 1, [], Reply)";
    let mut engine = engine();
    assert_eq!(answer(&mut engine, query), "Reply = value(2)");
    assert_eq!(engine.take_output(), "runrun");
}

#[test]
fn a_stream_ignores_conditions() {
    assert_eq!(
        ask(&mut engine(), "list([2, 1])", "[[gt(1)], []]"),
        "Values = [[2,1],[2,1]], Requests = 2"
    );
}

#[test]
fn a_batch_is_one_request_within_the_budget() {
    assert_eq!(
        ask(&mut engine(), &format!("batch(4, {DIGITS})"), "[[]]"),
        "Values = [[1,2,3,4,5,6,7,8,9]], Requests = 3"
    );
    let query = "icsp_budget(3), iset_source(_S, batch(50, from(1))), _X :: _S, once(label([_X])), iset_acquired(_S, N), \
                 iset_requests(_S, R)";
    assert!(answer(&mut engine(), query).starts_with("N = 3, R = 1"));
}

#[test]
fn an_empty_reply_costs_budget() {
    let mut engine = engine();
    answer(&mut engine, "icsp_budget(2)");
    let error = ask(&mut engine, DIGITS, "[[eq(10)], [eq(11)], [eq(12)]]");
    assert!(
        error.contains("has had its 2 values") && error.contains("has had 2 requests"),
        "{error}"
    );
}

#[test]
fn a_broken_order_is_an_error() {
    for (source, expected) in [
        (
            "ascending(list([1, 3, 3.0, 2]))",
            "2 is value 4 of the source ascending(list([1, 3, 3.0, 2])), and it is out of order after 3.0",
        ),
        ("descending(list([b, a, c]))", "out of order after a"),
        (
            "descending(p, list([r{p: 2}, r{p: 3}]))",
            "out of order after r{p:",
        ),
        ("ascending(p, list([r{q: 2}]))", "it has no field p"),
        ("ascending(descending(from(1)))", "one wrapper of each kind"),
        ("batch(0, from(1))", "expected positive_integer, found 0"),
    ] {
        let error = all(&mut engine(), source);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_wrapped_goal_runs_in_its_own_module() {
    let mut engine = engine();
    answer(&mut engine, "assertz(size(1)), assertz(size(2))");
    assert_eq!(
        all(&mut engine, "batch(2, ascending(goal(_E, size(_E))))"),
        "All = [1,2]"
    );
    assert_eq!(
        all(&mut engine, "ascending(query(_E, _, size(_E)))"),
        "All = [1,2]"
    );
}

#[test]
fn a_closure_is_told_the_request() {
    let (mut engine, log) = (engine(), Arc::new(Mutex::new(Vec::new())));
    let seen = log.clone();
    Host::of(&mut engine).request_source("digits", move |request| {
        let first = &request.conditions[0];
        assert_eq!(
            (first.field, first.op, &first.value),
            (None, Op::Gt, &Term::Int(6))
        );
        seen.lock().unwrap().push((request.skip, request.count));
        Ok(request.reply_from(1..=9))
    });
    assert_eq!(
        ask(&mut engine, "batch(2, native(digits))", "[[gt(6)]]"),
        "Values = [[7,8,9]], Requests = 2"
    );
    assert_eq!(*log.lock().unwrap(), [(0, 2), (2, 2)]);

    Host::of(&mut engine).request_source("down", |_| Err::<Reply, _>("no line".into()));
    assert!(all(&mut engine, "native(down)").contains("no line"));
}

/// A condition on halves, as written and as a test.
fn condition() -> impl Strategy<Value = (String, Vec<bool>)> {
    (0..7usize, 0..8usize, 0..8usize).prop_map(|(op, a, b)| {
        let holds = |x: usize| {
            [
                x < a,
                x <= a,
                x > a,
                x >= a,
                x == a,
                x != a,
                x == a || x == b,
            ][op]
        };
        let (a, b) = (a as f64 / 2.0, b as f64 / 2.0);
        let text = ["lt", "le", "gt", "ge", "eq", "ne"]
            .get(op)
            .map_or(format!("in([{a}, {b}])"), |op| format!("{op}({a})"));
        (text, (0..8).map(holds).collect())
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_record_loses_no_value(wheres in prop::collection::vec(prop::collection::vec(condition(), 1..3), 1..10)) {
        let mut engine = engine();
        Host::of(&mut engine).request_source("halves", |request| Ok(request.reply_from((0..8).map(|it| f64::from(it) / 2.0))));
        let list = |items: Vec<String>| format!("[{}]", items.join(","));
        let written = wheres.iter().map(|all| list(all.iter().map(|it| it.0.clone()).collect()));
        let expected = wheres.iter().map(|all| {
            let meeting = (0..8).filter(|&x| all.iter().all(|it| it.1[x]));
            list(meeting.map(|x| format!("{:?}", x as f64 / 2.0)).collect())
        });
        let found = ask(&mut engine, "ascending(native(halves))", &list(written.collect()));
        let expected = format!("Values = {},", list(expected.collect()));
        prop_assert!(found.starts_with(&expected), "{} is not {}", found, expected);
    }
}
