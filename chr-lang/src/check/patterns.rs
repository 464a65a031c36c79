//! Compares the heads and guards of rules with each other and with goals.

use chr_core::Term;

use super::guards::inspected;
use crate::Substitution;

pub(super) fn is_true(goal: &Term) -> bool {
    matches!(goal.parts(), Some(("true", [])))
}

/// Whether the guard `later` implies the guard `earlier`: each goal of `earlier`, under `bindings`, is one of the
/// built-in tests that `later` starts with.
pub(super) fn implies(later: &Term, earlier: &Term, bindings: &Substitution) -> bool {
    let tests = later.conjuncts();
    let tests = tests.iter().take_while(|test| !inspected(test).is_empty());
    earlier
        .conjuncts()
        .into_iter()
        .filter(|goal| !is_true(goal))
        .all(|goal| {
            goal.variables().all(|var| bindings.get(var).is_some())
                && tests
                    .clone()
                    .any(|test| bindings.clone().match_term(goal, test))
        })
}

/// Whether two terms could unify, if each occurrence of a variable could be anything.
pub(super) fn may_unify(left: &Term, right: &Term) -> bool {
    let mut pending = vec![(left, right)];
    while let Some(pair) = pending.pop() {
        match pair {
            (Term::Var(_), _) | (_, Term::Var(_)) => {}
            (left @ Term::Compound(_), right) if left.functor() == right.functor() => {
                pending.extend(left.args().iter().zip(right.args()));
            }
            (left, right) if left != right => return false,
            _ => {}
        }
    }
    true
}
