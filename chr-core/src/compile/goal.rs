//! What a goal is, once its name has been looked up.

use super::inline::Inline;
use crate::program::definitions::{Definition, Definitions, ProcedureId};
use crate::term::atom;
use crate::term::unqualified;
use crate::term::word::Functor;
use crate::{Atom, Term};

/// Control constructs nested deeper are interpreted, so the compiler's recursion is bounded.
pub(super) const MAX_NESTING: usize = 100;

pub(super) enum Goal<'t> {
    And(Vec<&'t Term>),
    /// A chain of `;`, or a lone `->` or `*->`.
    Or(Vec<Branch<'t>>),
    Cut,
    Inline(Inline, &'t [Term]),
    Call(ProcedureId, &'t [Term]),
    /// A variable, a dynamic or unknown predicate, or something that cannot be called.
    Late,
}

#[derive(Clone, Copy)]
pub(super) enum Branch<'t> {
    Plain(&'t Term),
    If {
        condition: &'t Term,
        then: &'t Term,
        soft: bool,
    },
}

impl<'t> Branch<'t> {
    fn of(term: &'t Term) -> Branch<'t> {
        match (term.functor(), term.args()) {
            (Some((name @ (atom::ARROW | atom::SOFT_ARROW), 2)), [condition, then]) => Branch::If {
                condition,
                then,
                soft: name == atom::SOFT_ARROW,
            },
            _ => Branch::Plain(term),
        }
    }
}

/// Also gives the module that the goal's parts are in, and the goal without its qualification.
pub(super) fn classify<'t>(
    program: &Definitions,
    module: Atom,
    goal: &'t Term,
) -> (Atom, &'t Term, Goal<'t>) {
    let (module, goal) = unqualified(module, goal);
    let kind = match goal.functor() {
        None => Goal::Late,
        Some((atom::COMMA, 2)) => Goal::And(goal.conjuncts()),
        Some((atom::SEMICOLON | atom::BAR | atom::ARROW | atom::SOFT_ARROW, 2)) => {
            let (mut branches, mut rest) = (Vec::new(), goal);
            while let Some((atom::SEMICOLON | atom::BAR, 2)) = rest.functor() {
                branches.push(Branch::of(&rest.args()[0]));
                rest = &rest.args()[1];
            }
            branches.push(Branch::of(rest));
            Goal::Or(branches)
        }
        Some((atom::CUT, 0)) => Goal::Cut,
        Some((name, arity)) => match program.resolve(module, Functor::new(name, arity)) {
            Some(id) => match program.procedure(id).definition {
                Definition::Inline(inline) => Goal::Inline(inline, goal.args()),
                Definition::Dynamic(_) => Goal::Late,
                _ => Goal::Call(id, goal.args()),
            },
            None => Goal::Late,
        },
    };
    (module, goal, kind)
}

/// Whether a cut might be among the goals. It errs on the side of yes.
pub(super) fn may_cut(body: &Term) -> bool {
    body.subterms()
        .any(|term| term.as_atom() == Some(atom::CUT))
}
