//! Services and answers in time, through the typed front.

use std::sync::mpsc;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use chr_core::{FromTerm, Term};
use icsp_rules::{Error, Expression, Op, Options, Request, Solver, Source, Status, Variable};

use crate::{answer, engine, engine_of, load};

fn offer(city: i64, price: i64) -> Term {
    Term::dict("offer", [("city", city), ("price", price)]).unwrap()
}

type Log = Arc<Mutex<Vec<Request>>>;

/// A flight to city `n` costs `10 * n`, and its hotels cost 25 and up, but 3 and up in city 2.
fn trip(solver: &mut Solver, log: &Log) -> (Variable<Term>, Expression<i64>) {
    let flights = Source::values((1..).map(|city| offer(city, 10 * city)));
    let log = log.clone();
    let hotels = Source::requests(move |request| {
        log.lock().unwrap().push(request.clone());
        let city = i64::from_term(request.key("city").ok_or("no city")?).unwrap();
        let least = if city == 2 { 3 } else { 25 };
        Ok(request.reply_from((least..100).map(|price| offer(city, price))))
    });
    let hotels = hotels.requires(["city"]).accepts([(Op::Le, "price")]);
    let flights = solver.open(flights.ascending_by("price"));
    let hotels = solver.open(
        hotels
            .ascending_by("price")
            .batch(2)
            .costs(5)
            .named("hotels"),
    );
    let (flight, hotel) = (solver.variable(flights), solver.variable(hotels));
    solver.equal(hotel.field::<i64>("city"), flight.field("city"));
    solver.at_most(0, hotel.field::<i64>("price"));
    (hotel, flight.field::<i64>("price") + hotel.field("price"))
}

#[test]
fn a_closure_is_asked_only_for_the_cities_that_matter() {
    let (mut solver, log) = (Solver::new(), Log::default());
    let (hotel, total) = trip(&mut solver, &log);
    let (seen, costs) = mpsc::channel();
    let options = Options::new().on_solution(move |it| seen.send(it.cost().cloned()).unwrap());
    let best = solver
        .minimize_with(total.clone(), options)
        .unwrap()
        .unwrap();
    assert_eq!(best.solution.get(hotel).unwrap(), offer(2, 3));
    assert_eq!((best.status, best.bound), (Status::Optimal, Term::Int(23)));
    assert_eq!(
        Vec::from_iter(costs.iter().flatten()),
        [35.into(), 23.into()]
    );
    assert_eq!(solver.spent(), 3.0 + 2.0 * 5.0);

    let costs = solver.best_first(total).take(3);
    let costs: Vec<_> = costs
        .map(|it| it.unwrap().cost().cloned().unwrap())
        .collect();
    assert_eq!(costs, [23, 24, 25].map(Term::Int));
    let asked = |it: &Request| {
        (
            it.key("city").cloned().unwrap(),
            it.conditions.len(),
            it.skip,
        )
    };
    assert_eq!(
        Vec::from_iter(log.lock().unwrap().iter().map(asked)),
        [(1, 0), (2, 0), (2, 2)].map(|(city, skip)| (Term::Int(city), 1, skip))
    );
}

#[test]
fn a_spend_limit_keeps_the_best_so_far() {
    let mut solver = Solver::new();
    let (hotel, total) = trip(&mut solver, &Log::default());
    solver.set_spend_limit(9);
    let best = solver
        .minimize_with(total.clone(), Options::new())
        .unwrap()
        .unwrap();
    assert_eq!(best.solution.get(hotel).unwrap(), offer(1, 25));
    assert_eq!((best.status, best.bound), (Status::Feasible, Term::Int(20)));
    assert!(matches!(solver.minimize(total), Err(Error::Unproved(_))));
    assert!(solver.spent() <= 9.0);
}

/// The iterator gives a value only when the test sends one.
#[test]
fn a_time_limit_ends_the_wait_for_an_iterator_and_loses_no_value() {
    let (values, source) = mpsc::channel::<i64>();
    let mut solver = Solver::new();
    let numbers = solver.source(source);
    let number = solver.variable(numbers);
    let soon = || Options::new().time_limit(Duration::from_millis(300));
    assert!(matches!(
        solver.minimize_with(number, soon()),
        Err(Error::TimeLimit)
    ));
    values.send(7).unwrap();
    let best = std::iter::repeat_with(|| solver.minimize_with(number, soon()))
        .find(|it| !matches!(it, Err(Error::TimeLimit)));
    let best = best.unwrap().unwrap().unwrap();
    assert_eq!(
        (best.status, best.bound),
        (Status::Feasible, Term::atom("inf"))
    );
    values.send(4).unwrap();
    drop(values);
    assert_eq!(
        solver
            .minimize(number)
            .unwrap()
            .unwrap()
            .get(number)
            .unwrap(),
        4
    );
    assert_eq!(solver.acquired(numbers), 2);
}

#[test]
fn values_need_no_type() {
    let mut solver = Solver::new();
    let odd = solver.open(Source::<Term>::written(Term::compound("from", [3])));
    let (x, range) = (solver.variable(odd), solver.range(0..=1_000_000));
    let (y, sum) = (solver.variable(range), solver.computed::<Term>());
    let parts = || {
        [
            Expression::<Term>::from(x),
            Expression::<i64>::from(y).cast(),
        ]
    };
    solver.equal(sum, Expression::apply("+", parts()));
    solver.post(Expression::apply(
        "all_different",
        [Expression::list(parts())],
    ));
    solver.one_of(sum, [Term::Int(6), Term::Int(9)]);
    solver.one_of(
        Expression::<Term>::apply("-", parts()),
        [Term::Int(2), Term::Int(3)],
    );
    let costs = Expression::list([sum.into(), Expression::<Term>::from(x)]);
    let best = solver.minimize(costs).unwrap().unwrap();
    assert_eq!(best.get((x, y)).unwrap(), (Term::Int(4), 2));
    assert_eq!(best.cost(), Some(&Term::list([6, 4])));
    assert_eq!((solver.acquired(odd), solver.requests(odd)), (4, 4));
}

#[test]
fn a_named_source_keeps_its_cache() {
    let folder = tempfile::tempdir().unwrap();
    let spent = |others: usize| {
        let mut solver = Solver::new();
        (0..others).for_each(|_| _ = solver.set([0]));
        let source = Source::requests(|request| Ok(request.reply_from(1i64..9)));
        let source = source.accepts_on_value([Op::Gt]).named("digits");
        let digits = solver.open(source.cached(folder.path().join("digits")));
        let digit = solver.variable(digits);
        solver.less(4, digit);
        assert_eq!(solver.solve().unwrap().unwrap().get(digit).unwrap(), 5);
        solver.spent()
    };
    assert_eq!([spent(0), spent(1)], [1.0, 0.0]);
}

#[test]
fn the_trip_takes_no_more_requests_than_by_hand() {
    let mut engine = engine_of(&load(include_str!("../../../benches/icsp/trip.chr")));
    assert_eq!(answer(&mut engine, "compare(3)"), "true");
}

#[test]
fn an_outer_time_limit_is_passed_on() {
    let query = "iset_source(_S, goal(_E, (_E = 1 ; sleep(60)))), _X :: _S,
        catch(call_with_time_limit(0.1, minimize(_X, [_X], [time_limit(50)])), Ball, true)";
    assert!(answer(&mut engine(), query).starts_with("Ball = time_limit_exceeded"));
}
