//! Compares the heads and guards of rules with each other and with goals.

use chr_core::{Term, Var};

use super::guards::inspected;

pub(super) type Bindings<'a> = Vec<(Var, &'a Term)>;

pub(super) fn is_true(goal: &Term) -> bool {
    matches!(goal.parts(), Some(("true", [])))
}

/// Whether each goal of `earlier` is a plain test that `later` makes too.
pub(super) fn implies<'a>(later: &'a Term, earlier: &Term, bindings: &Bindings<'a>) -> bool {
    let tests = later.conjuncts();
    let tests = tests.iter().take_while(|test| !inspected(test).is_empty());
    earlier
        .conjuncts()
        .into_iter()
        .filter(|goal| !is_true(goal))
        .all(|goal| {
            goal.variables()
                .all(|var| bindings.iter().any(|(bound, _)| *bound == var))
                && tests
                    .clone()
                    .any(|test| subsumes(goal, test, &mut bindings.clone()))
        })
}

pub(super) fn subsumes<'a>(
    general: &Term,
    specific: &'a Term,
    bindings: &mut Bindings<'a>,
) -> bool {
    let mut pending = vec![(general, specific)];
    while let Some((general, specific)) = pending.pop() {
        match general {
            Term::Var(var) => match bindings.iter().find(|(bound, _)| bound == var) {
                Some((_, value)) if *value != specific => return false,
                Some(_) => {}
                None => bindings.push((*var, specific)),
            },
            Term::Compound(_) if general.functor() == specific.functor() => {
                pending.extend(general.args().iter().zip(specific.args()));
            }
            _ if general != specific => return false,
            _ => {}
        }
    }
    true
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
