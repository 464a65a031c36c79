use std::sync::Arc;
use std::time::Instant;

use dashu_int::IBig;

use super::*;
use crate::term::exception::Raised;
use crate::term::heap::Heap;
use crate::term::number::Number;
use crate::term::word::Functor;
use crate::term::{Exception, Limit, Term};

fn op(name: &str, a: impl Into<Term>, b: impl Into<Term>) -> Term {
    Term::compound(name, [a.into(), b.into()])
}

fn value(expression: &Term, context: &mut Context) -> Result<Term, Exception> {
    let mut heap = Heap::default();
    let word = heap.import(expression, |heap, _| heap.new_var());
    evaluate(&heap, word, context).map(Term::from)
}

fn limit(expression: &Term, mut context: Context) -> Option<Limit> {
    match *value(expression, &mut context).err()?.0 {
        Raised::Limit(limit) => Some(limit),
        _ => None,
    }
}

#[test]
fn small_and_big_integers_agree() {
    let edges = [
        i64::MIN,
        i64::MIN + 1,
        -65,
        -64,
        -7,
        -2,
        -1,
        0,
        1,
        2,
        7,
        62,
        63,
        64,
        1 << 32,
        i64::MAX,
    ];
    let binary =
        Function::names().filter(|&(name, arity)| arity == 2 && name != "min" && name != "max");
    for function in binary.filter_map(|(name, arity)| Function::lookup(Functor::named(name, arity)))
    {
        for (a, b) in edges.into_iter().flat_map(|a| edges.map(|b| (a, b))) {
            let general = integer::binary(
                function,
                &Number::Int(a),
                &Number::Int(b),
                &Context::default(),
            );
            if let Some(quick) = integer::small(function, a, b) {
                assert_eq!(
                    general.ok(),
                    Some(Number::Int(quick)),
                    "{function:?} of {a} and {b}"
                );
            }
        }
    }
}

#[test]
fn large_floats_round_to_the_equal_integer() {
    let rounded = value(
        &Term::compound("truncate", [-(2f64.powi(100))]),
        &mut Context::default(),
    );
    assert_eq!(rounded.unwrap(), Term::from_big(-(IBig::ONE << 100)));
}

#[test]
fn huge_numbers_with_long_runs_of_zeros_multiply_and_divide() {
    let result = |name, a: &IBig, b: &IBig| {
        let [a, b] = [a, b].map(|it| Term::from_big(it.clone()));
        value(&op(name, a, b), &mut Context::default()).unwrap()
    };
    for (long, short) in [(800_000, 700_000), (300_000, 900_001)] {
        for rest in [0, 5].map(IBig::from) {
            let (a, b) = ((IBig::ONE << long) + &rest, IBig::ONE << short);
            let product = &a << short;
            assert!(result("*", &a, &b) == Term::from_big(product.clone()));
            let dividend = product + &rest;
            assert!(result("//", &dividend, &b) == Term::from_big(a));
            assert!(result("mod", &dividend, &b) == Term::from_big(rest));
        }
    }
}

#[test]
fn huge_results_are_refused_before_they_are_computed() {
    let small_room = || Context {
        room: 1 << 20,
        ..Context::default()
    };
    assert_eq!(
        limit(&op("**", 7, op("**", 10, 12)), small_room()),
        Some(Limit::Memory)
    );
    assert_eq!(
        limit(&op("<<", 1, op("**", 10, 30)), small_room()),
        Some(Limit::Memory)
    );
    let error = value(&op("**", 7, op("**", 10, 12)), &mut Context::default()).unwrap_err();
    assert!(
        error.to_string().contains("at most 4194304 bits"),
        "{error}"
    );
}

#[test]
fn long_work_stops_at_the_deadline_and_on_cancellation() {
    let power = op("**", 7, 1_000_000);
    assert_eq!(
        limit(
            &power,
            Context {
                deadline: Some(Instant::now()),
                ..Context::default()
            }
        ),
        Some(Limit::Time)
    );
    let cancelled = Context {
        cancelled: Arc::new(true.into()),
        ..Context::default()
    };
    assert_eq!(limit(&power, cancelled), Some(Limit::Cancelled));
}

#[test]
fn deep_terms_evaluate_and_cyclic_ones_are_errors() {
    let sum = (0..200_000).fold(Term::Int(0), |sum, _| op("+", sum, 1));
    assert_eq!(
        value(&sum, &mut Context::default()).unwrap(),
        Term::Int(200_000)
    );

    let mut heap = Heap::default();
    let variable = heap.new_var();
    let cyclic = heap.new_compound("-".into(), &[variable]);
    heap.assign(variable.index(), cyclic);
    let error = evaluate(&heap, cyclic, &mut Context::default()).unwrap_err();
    assert!(error.to_string().ends_with("cyclic term"), "{error}");
}

#[test]
fn an_unknown_function_names_the_nearest() {
    let message = |term: Term| {
        value(&term, &mut Context::default())
            .unwrap_err()
            .to_string()
    };
    assert!(message(Term::compound("sqr", [2])).ends_with("did you mean sqrt/1?"));
    assert!(message(Term::compound("max", [1, 2, 3])).ends_with("did you mean max/2?"));
    assert!(!message(Term::atom("x")).contains("did you mean"));
}
