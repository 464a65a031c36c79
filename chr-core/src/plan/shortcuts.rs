//! Lets a constraint on integers cost what arithmetic does where its arguments are known, as in `M #= N - 1`.
//!
//! A library declares which comparison its predicate is on integers. The call then becomes
//! `( integer(N), ( var(M) ; integer(M) ) -> M is N - 1 ; M #= N - 1 )`. This cannot be observed, since only
//! functions that give an integer and raise no error are evaluated in place.

use super::form::{Branch, Condition, Expression, Goal, Test};
use crate::arith::Function;
use crate::program::built_in::{Comparison, TypeTest};
use crate::term::{Term, Var};

/// What a shortcut does if its comparison is false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfFalse {
    Fail,
    /// The shortcut does not apply, so the constraint is called, and fails.
    Call,
}

/// The branch that evaluates a comparison directly on integers, to try before calling its constraint. `is_new` tells
/// whether a variable is sure to be unbound there.
pub(super) fn on_integers(
    comparison: Comparison,
    sides: [Expression; 2],
    is_new: impl Fn(Var) -> bool,
    if_false: IfFalse,
) -> Option<Branch> {
    let is_equation = comparison.is_equality();
    let [left, right] = sides;
    let is_result = |side: &Expression, other: &Expression| matches!(side.written, Term::Var(it) if is_equation && (is_new(it) || !matches!(other.written, Term::Var(_))));
    let (left, right) = if is_result(&right, &left) {
        (right, left)
    } else {
        (left, right)
    };
    let mut tests = Vec::new();
    require_integer(&right, &is_new, &mut tests)?;
    let goal = if is_result(&left, &right) {
        if !left.written.variables().all(&is_new) {
            let is = |test| (Test::Type(test, left.written.clone()), Test::True);
            let mut known = is(TypeTest::Integer);
            if if_false == IfFalse::Call {
                known.1 = Test::Compare(comparison, left.clone(), right.clone());
            }
            tests.push(Test::Cases(vec![is(TypeTest::Var), known]));
        }
        Goal::Is(left.written, right)
    } else {
        require_integer(&left, &is_new, &mut tests)?;
        let test = Test::Compare(comparison, left, right);
        match if_false {
            IfFalse::Fail => Goal::Test(test),
            IfFalse::Call => {
                tests.push(test);
                Goal::Test(Test::True)
            }
        }
    };
    Some(Branch {
        condition: Condition::Test(Test::All(tests)),
        goal,
    })
}

/// Adds the tests under which the expression evaluates to an integer.
fn require_integer(
    expression: &Expression,
    is_new: &impl Fn(Var) -> bool,
    tests: &mut Vec<Test>,
) -> Option<()> {
    use Function::{
        Abs, Add, Div, IntDivide, Max, Min, Mod, Multiply, Negate, Power, Rem, Subtract,
    };
    let Some((function, args)) = &expression.operation else {
        match expression.written {
            Term::Int(_) | Term::BigInt(_) => {}
            Term::Var(variable) if !is_new(variable) => {
                tests.push(Test::Type(TypeTest::Integer, expression.written.clone()))
            }
            _ => return None,
        }
        return Some(());
    };
    args.iter()
        .try_for_each(|arg| require_integer(arg, is_new, tests))?;
    let zero = Expression {
        written: Term::Int(0),
        operation: None,
    };
    match (function, expression.written.parts()?.0) {
        (Add, "+") | (Subtract | Multiply | Negate | Abs | Min | Max, _) => {}
        (IntDivide | Div | Mod | Rem, _) => {
            tests.push(Test::Compare(Comparison::UNEQUAL, args[1].clone(), zero))
        }
        (Power, "^") => tests.push(Test::Compare(Comparison::AT_LEAST, args[1].clone(), zero)),
        _ => return None,
    }
    Some(())
}
