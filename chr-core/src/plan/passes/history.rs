//! Spares a propagation rule work on its history where its guard is *pure*: made of tests whose outcome rests on
//! their arguments alone.

use crate::plan::form::{Constraint, Expression, Guard, Test};
use crate::plan::joins::Joins;
use crate::program::definitions::Definitions;
use crate::term::Term;

/// Keeps no history for constraints that are never woken, if the rule has one head, or else a pure guard and no
/// passive head.
///
/// This cannot be observed. Nothing that the rule inspects can change, so the youngest of a tuple finds it exactly
/// once, during its call, with the result that any other would get. An older one meets it only after that, unless both
/// are facts of views, which are all stored before the first is active.
pub(crate) fn go_by_age(program: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        let heads = &program.rules[occurrence.rule].heads;
        let symbols = program.head_symbols[occurrence.rule].iter();
        let views = symbols.filter(|&&it| program.symbol(it).is_view).count();
        if let Some(history) = &mut occurrence.history {
            history.goes_by_age = heads.len() == 1
                || is_pure_when_ground(&occurrence.guard)
                    && !heads.iter().any(|head| head.passive)
                    && views < 2;
        }
    }
}

/// Makes the loops of a rule that goes by age start below the active constraint. An inner loop would otherwise meet,
/// again and again, all that the rule's own firings have added.
///
/// This cannot be observed. A tuple with a younger partner is refused, and the younger come first in each loop.
pub(crate) fn skip_younger(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        if let Some(history) = &mut occurrence.history {
            history.skips_younger = history.goes_by_age && !occurrence.partners.is_empty();
        }
    }
}

/// Runs a guard before the slower look at the history.
///
/// This cannot be observed if the guard is a conjunction of pure tests. One that held once can neither raise an
/// error nor have an effect the next time.
pub(crate) fn ask_last(_: &Definitions, _: &Joins, constraint: &mut Constraint) {
    for occurrence in &mut constraint.occurrences {
        let Guard { tests, goals, .. } = &occurrence.guard;
        if let Some(history) = &mut occurrence.history {
            history.is_asked_first =
                !(goals.is_empty() && tests.iter().all(|it| is_pure(it) && is_conjunction(it)));
        }
    }
}

fn is_pure_when_ground(guard: &Guard) -> bool {
    (guard.goals.is_empty() || guard.if_ground.is_some())
        && guard
            .tests
            .iter()
            .chain(guard.if_ground.iter().flatten())
            .all(is_pure)
}

fn is_pure(test: &Test) -> bool {
    match test {
        Test::Native(..) | Test::Attribute { .. } => false,
        Test::Compare(_, left, right) => has_one_value(left) && has_one_value(right),
        Test::MatchNumber { value, .. } => has_one_value(value),
        Test::All(tests) => tests.iter().all(is_pure),
        Test::Not(test) => is_pure(test),
        Test::Cases(cases) => cases
            .iter()
            .all(|(condition, then)| is_pure(condition) && is_pure(then)),
        Test::True
        | Test::Fail
        | Test::Type(..)
        | Test::Identical { .. }
        | Test::Order(..)
        | Test::Match { .. } => true,
    }
}

fn has_one_value(expression: &Expression) -> bool {
    match &expression.operation {
        Some((function, args)) => function.is_pure() && args.iter().all(has_one_value),
        None => !matches!(expression.written, Term::Compound(_)),
    }
}

fn is_conjunction(test: &Test) -> bool {
    match test {
        Test::All(tests) => tests.iter().all(is_conjunction),
        test => !matches!(test, Test::Not(_) | Test::Cases(_)),
    }
}
