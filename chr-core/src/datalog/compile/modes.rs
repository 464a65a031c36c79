//! Which variables a Prolog goal in a view may bind, and which it needs bound.

use hashbrown::HashSet;

use crate::program::built_in::Inline;
use crate::program::definitions::{Definition, Definitions, Procedure};
use crate::term::word::Functor;
use crate::term::{Atom, Term, Var, atom, unqualified};

#[derive(Clone, Default)]
pub(super) struct Modes {
    /// The variables that the goal may leave bound.
    pub(super) binds: Vec<Var>,
    /// The variables that a built-in test in the goal reads, and that no part of the goal binds.
    pub(super) needs: Vec<Var>,
    /// The variables that the goal does not bind, and that mean what they do in the rest of the clause.
    pub(super) reads: Vec<Var>,
}

/// The procedure that a goal calls.
pub(super) fn callee<'p>(
    program: &'p Definitions,
    module: Atom,
    goal: &Term,
) -> Option<&'p Procedure> {
    let (name, arity) = goal.functor()?;
    let id = program.resolve(module, Functor::new(name, arity))?;
    Some(program.procedure(id))
}

/// The built-in that a goal calls, if that compiles in place.
pub(super) fn inline(program: &Definitions, module: Atom, goal: &Term) -> Option<Inline> {
    match callee(program, module, goal)?.definition {
        Definition::Inline(inline) => Some(inline),
        _ => None,
    }
}

/// Whether a goal calls the built-in of this name and arity.
pub(super) fn is_built_in(
    program: &Definitions,
    module: Atom,
    goal: &Term,
    (name, arity): (&str, usize),
) -> bool {
    goal.functor()
        .is_some_and(|it| it.0 == name && it.1 == arity)
        && callee(program, module, goal).is_some_and(Procedure::is_built_in)
}

/// Whether a goal is a conjunction, a disjunction or a conditional.
pub(super) fn is_control(goal: &Term) -> bool {
    matches!(
        goal.functor(),
        Some((
            atom::COMMA | atom::SEMICOLON | atom::BAR | atom::ARROW | atom::SOFT_ARROW,
            2
        ))
    )
}

/// Whether the bindings that a part of a goal makes are seen after the goal.
#[derive(Clone, Copy, PartialEq)]
enum Bindings {
    Kept,
    Undone,
}

impl Modes {
    pub(super) fn of(program: &Definitions, module: Atom, whole: &Term) -> Modes {
        let (mut binds, mut tested) = (Vec::new(), Vec::new());
        let (mut bound_inside, mut templates) = (HashSet::new(), HashSet::new());
        let mut pending = vec![(module, whole, Bindings::Kept)];
        while let Some((module, goal, bindings)) = pending.pop() {
            let (module, goal) = unqualified(module, goal);
            let args = goal.args();
            let is = |name| is_built_in(program, module, goal, name);
            let mut descend = |goals, bindings| {
                pending.extend(<[Term]>::iter(goals).map(|it| (module, it, bindings)));
            };
            let is_native_test = callee(program, module, goal)
                .is_some_and(|it| matches!(it.definition, Definition::Native(it) if it.is_test));
            let (outputs, inputs): (&[Term], &[Term]) = match inline(program, module, goal) {
                _ if is_control(goal) => {
                    descend(args, bindings);
                    continue;
                }
                Some(Inline::Once | Inline::Ignore) => {
                    descend(args, bindings);
                    continue;
                }
                Some(Inline::Not | Inline::Forall) => {
                    descend(args, Bindings::Undone);
                    continue;
                }
                kind if kind == Some(Inline::Findall) || is(("aggregate_all", 3)) => {
                    descend(&args[1..2], Bindings::Undone);
                    templates.extend(args[0].variables());
                    (&args[2..], &[])
                }
                Some(Inline::NotUnify) => {
                    let bare = args.iter().filter(|it| matches!(it, Term::Var(_)));
                    tested.extend(bare.flat_map(Term::variables));
                    continue;
                }
                Some(Inline::Is) => args.split_at(1),
                Some(Inline::Unify) => (args, &[]),
                Some(_) => (&[], args),
                None if is_native_test || is(("dif", 2)) => (&[], args),
                None if matches!(goal, Term::Var(_)) => (&[], std::slice::from_ref(goal)),
                None => (args, &[]),
            };
            tested.extend(inputs.iter().flat_map(Term::variables));
            bound_inside.extend(outputs.iter().flat_map(Term::variables));
            if bindings == Bindings::Kept {
                binds.extend(outputs.iter().flat_map(Term::variables));
            }
            // `X is X + 1` needs its operand, although it names it as its result too.
            if std::ptr::eq(goal, unqualified(module, whole).1) {
                for variable in inputs.iter().flat_map(Term::variables) {
                    bound_inside.remove(&variable);
                }
            }
        }
        tested.retain(|it| !bound_inside.contains(it));
        let is_read = |it: &Var| !binds.contains(it) && !templates.contains(it);
        Modes {
            reads: whole.variables().filter(is_read).collect(),
            binds,
            needs: tested,
        }
    }
}
