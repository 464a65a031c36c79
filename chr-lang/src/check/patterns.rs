//! Compares the heads and guards of rules with each other and with goals.

use std::slice;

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
    // Only nested terms allocate, since the checks compare many flat heads.
    let mut next = Some((slice::from_ref(left), slice::from_ref(right)));
    let mut pending = Vec::new();
    while let Some((lefts, rights)) = next.take().or_else(|| pending.pop()) {
        for pair in lefts.iter().zip(rights) {
            match pair {
                (Term::Var(_), _) | (_, Term::Var(_)) => {}
                (Term::Compound(left), Term::Compound(right)) => {
                    if left.name() != right.name() || left.args().len() != right.args().len() {
                        return false;
                    }
                    pending.extend(next.replace((left.args(), right.args())));
                }
                (Term::Atom(left), Term::Atom(right)) if left != right => return false,
                (Term::Int(left), Term::Int(right)) if left != right => return false,
                (left, right) if left != right => return false,
                _ => {}
            }
        }
    }
    true
}
