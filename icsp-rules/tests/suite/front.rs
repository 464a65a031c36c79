//! The typed front.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use chr_core::Term;
use icsp_rules::{Error, Solver, Source};

#[test]
fn the_numeric_example_of_the_paper() {
    let mut solver = Solver::new();
    let (dx, dy, dz) = (
        solver.source([1, 7]),
        solver.source([9]),
        solver.source([2]),
    );
    let both = solver.intersection(dx, dy);
    solver.include(both, dz);
    solver.include(dz, both);
    let (x, y, z) = (
        solver.variable(dx),
        solver.variable(dy),
        solver.variable(dz),
    );
    solver.constrain((x, z), |(x, z)| x < z);
    assert_eq!(solver.domain(x).unwrap().present, [0; 0]);

    assert!(solver.propagate().unwrap());
    let domains = [x, y, z]
        .map(|it| solver.domain(it).unwrap())
        .map(|it| (it.present, it.removed));
    assert_eq!(
        domains,
        [(vec![1], vec![2]), (vec![2], vec![]), (vec![2], vec![])]
    );
    assert_eq!([dx, dy, dz].map(|set| solver.acquired(set)), [1, 0, 1]);
}

#[test]
fn a_problem_can_grow_and_no_value_is_taken_twice() {
    let taken = Arc::new(AtomicUsize::new(0));
    let counter = taken.clone();
    let mut solver = Solver::new();
    let sizes =
        solver.source((1..=4).inspect(move |_| _ = counter.fetch_add(1, Ordering::Relaxed)));
    let names = solver.set(["ab", "abc"].map(String::from));
    let (size, name) = (solver.variable(sizes), solver.variable(names));
    assert_eq!(solver.solutions().count(), 8);

    solver.constrain((size, name), |(size, name): (usize, String)| {
        size == name.len()
    });
    let found: Vec<_> = solver
        .solutions()
        .map(|it| it.unwrap().get((size, name)).unwrap())
        .collect();
    assert_eq!(found, [(2, "ab".into()), (3, "abc".into())]);

    solver.constrain(size, |size| size > 3);
    assert!(solver.solve().unwrap().is_none());
    assert!(!solver.propagate().unwrap());
    assert_eq!(
        (taken.load(Ordering::Relaxed), solver.acquired(sizes)),
        (4, 4)
    );
}

#[test]
fn sets_combine() {
    let mut solver = Solver::new();
    let (a, b, c) = (
        solver.source([1, 2]),
        solver.source([2, 3, 4]),
        solver.set([1, 4]),
    );
    let union = solver.union(a, b);
    let rest = solver.difference(union, c);
    let variables = vec![solver.variable(rest), solver.variable(rest)];
    solver.constrain(variables.clone(), |values| values[0] > values[1]);
    let found: Vec<_> = solver
        .solutions()
        .map(|it| it.unwrap().get(variables.clone()).unwrap())
        .collect();
    assert_eq!(found, [[3, 2]]);
}

#[test]
fn a_broken_source_is_an_error_and_can_be_asked_again() {
    let mut solver = Solver::new();
    let readings = solver.fallible_source([Ok(1), Err("the sensor is cold"), Ok(2)]);
    let reading = solver.variable(readings);
    solver.constrain(reading, |reading| reading > 1);
    assert_eq!(
        solver.solve().unwrap_err().to_string(),
        "a source failed: the sensor is cold"
    );
    assert_eq!(solver.solve().unwrap().unwrap().get(reading).unwrap(), 2);
}

#[test]
fn a_spent_budget_is_an_error_and_can_be_raised() {
    let mut solver = Solver::new();
    let numbers = solver.source(1..);
    let number = solver.variable(numbers);
    solver.constrain(number, |number| number > 20);
    solver.set_budget(10);
    assert!(matches!(solver.solve(), Err(Error::Budget)));
    assert_eq!(solver.acquired(numbers), 10);
    solver.set_budget(100);
    assert_eq!(solver.solve().unwrap().unwrap().get(number).unwrap(), 21);
}

#[test]
fn the_handles_of_another_solver_are_refused() {
    let (mut one, mut other) = (Solver::new(), Solver::new());
    let (set, other_set) = (one.set([1]), other.set([2]));
    let (variable, _) = (one.variable(set), other.variable(other_set));
    assert!(matches!(
        other.solve().unwrap().unwrap().get(variable),
        Err(Error::Foreign)
    ));
    assert!(matches!(other.domain(variable), Err(Error::Foreign)));
    other.variable(set);
    assert!(matches!(other.propagate(), Err(Error::Foreign)));
}

#[test]
fn expressions_are_compared_and_optimised() {
    let mut solver = Solver::new();
    let widths =
        solver.open(Source::requests(|request| Ok(request.reply_from(1i64..=30))).batch(4));
    let heights = solver.open(Source::values((1i64..=30).rev()).descending());
    let (width, height) = (solver.variable(widths), solver.variable(heights));
    solver.at_most(width * 2 + height, 20);
    solver.differ(height, 10);
    solver.less(width, height);
    let best = solver.maximize(width * height).unwrap().unwrap();
    assert_eq!(best.get(width).unwrap() * best.get(height).unwrap(), 48);
    let least = solver.minimize(height - width * 3).unwrap().unwrap();
    assert_eq!(least.get((width, height)).unwrap(), (6, 7));

    solver.equal(width, 7);
    assert!(solver.minimize(width).unwrap().is_none());
}

#[test]
fn a_constant_is_data() {
    let mut solver = Solver::new();
    let pairs = solver.set([(3i64, 1i64), (4, 2)]);
    let pair = solver.variable(pairs);
    solver.differ(pair, (3, 1));
    assert_eq!(solver.solve().unwrap().unwrap().get(pair).unwrap(), (4, 2));
}

#[test]
fn a_spent_budget_keeps_the_best_so_far() {
    let mut solver = Solver::new();
    let numbers = solver.source(1i64..);
    let number = solver.variable(numbers);
    solver.set_budget(5);
    let Err(Error::Unproved(best)) = solver.maximize(number) else {
        panic!("no number is greatest")
    };
    assert_eq!(best.get(number).unwrap(), 5);
    assert!(matches!(
        Solver::new().maximize(number),
        Err(Error::Foreign)
    ));
}

#[test]
fn a_request_source_is_told_of_comparisons_on_fields() {
    let part = |n: i64| Term::dict("part", [("price", n), ("size", n % 100)]).unwrap();
    let mut solver = Solver::new();
    let catalogue = Source::requests(move |request| Ok(request.reply_from((0..1000).map(part))));
    let parts = solver.open(catalogue.ascending_by("price"));
    let chosen = solver.variable(parts);
    solver.equal(chosen.field::<i64>("size"), 42);
    solver.less(500, chosen.field::<i64>("price"));
    let best = solver
        .minimize(chosen.field::<i64>("price"))
        .unwrap()
        .unwrap();
    assert_eq!(best.get(chosen).unwrap(), part(542));
    assert_eq!(solver.acquired(parts), 1);
}
