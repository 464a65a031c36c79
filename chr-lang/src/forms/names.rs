//! The terms that name predicates, modules and their arguments.

use chr_core::{Atom, Indicator, Term};

/// A name and an arity.
pub(crate) type Functor = (Atom, usize);

pub(crate) fn indicator(module: Atom, (name, arity): Functor) -> Indicator {
    Indicator {
        module,
        name,
        arity,
    }
}

/// `goal` as it must be written elsewhere to run in `module`.
pub(crate) fn qualified(module: Atom, goal: Term) -> Term {
    Term::compound(":", [Term::Atom(module), goal])
}

/// A term without its `Module:` prefixes, and the innermost of those modules.
pub(crate) fn unqualified(mut module: Atom, mut term: &Term) -> (Atom, &Term) {
    while let Some((":", [Term::Atom(name), inner])) = term.parts() {
        (module, term) = (*name, inner);
    }
    (module, term)
}

/// The members of a sequence written with commas, as a list, or both.
pub(crate) fn members(sequence: &Term) -> Vec<&Term> {
    let (mut found, mut pending) = (Vec::new(), vec![sequence]);
    while let Some(term) = pending.pop() {
        match term.parts() {
            Some(("," | "[|]", [first, rest])) => pending.extend([rest, first]),
            _ if term.as_atom() == Some(Atom::NIL) => {}
            _ => found.push(term),
        }
    }
    found
}

/// The most arguments that a predicate or a constraint may have.
const MAX_DECLARED_ARITY: usize = 1024;

/// The functor that `Name/Arity` or `Name//Arity` stands for.
pub(crate) fn named_functor(term: &Term) -> Option<Functor> {
    let (slash @ ("/" | "//"), [Term::Atom(name), Term::Int(arity)]) = term.parts()? else {
        return None;
    };
    let arity = usize::try_from(*arity)
        .ok()
        .filter(|&arity| arity <= MAX_DECLARED_ARITY)?;
    Some((*name, if slash == "//" { arity + 2 } else { arity }))
}

/// The positions that a `meta_predicate` head marks as belonging to the caller's module.
pub(crate) fn goal_arguments(head: &Term) -> Vec<usize> {
    let is_marked = |mark: &Term| {
        matches!(mark, Term::Int(_)) || matches!(mark.parts(), Some((":" | "^" | "//", [])))
    };
    head.args()
        .iter()
        .enumerate()
        .filter(|(_, mark)| is_marked(mark))
        .map(|(position, _)| position)
        .collect()
}

/// The term with this name and distinct variables for arguments.
pub(crate) fn most_general(name: Atom, arity: usize) -> Term {
    if arity == 0 {
        Term::Atom(name)
    } else {
        Term::compound(name, (0..arity).map(|_| Term::fresh_var()))
    }
}
