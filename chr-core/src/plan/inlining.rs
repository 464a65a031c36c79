//! Inlines calls from a library to a library's small predicates, so that a solver can be written in short, named steps
//! and pay for none of the calls.
//!
//! This cannot be observed, since an error names no clause of a library, and nothing can redefine one.

use hashbrown::HashMap;

use crate::program::Clause;
use crate::program::definitions::Definitions;
use crate::term::word::Functor;
use crate::term::{Atom, Term, Var, atom, unqualified};

/// The most nodes that a clause's body may have to be inlined, counted before its own calls are.
const LARGEST_BODY: usize = 48;
/// How many levels of nested calls are inlined.
const LEVELS: usize = 3;
/// How many levels of control constructs are searched for calls to inline.
const DEEPEST_CONTROL: usize = 32;

/// A library's goal, with its calls of small predicates inlined.
pub(super) fn expanded(program: &Definitions, module: Atom, goal: &Term) -> Term {
    expand(program, module, goal, LEVELS, DEEPEST_CONTROL)
}

fn expand(program: &Definitions, outer: Atom, whole: &Term, levels: usize, depth: usize) -> Term {
    let (module, goal) = unqualified(outer, whole);
    let part = |part: &Term| expand(program, module, part, levels, depth - 1);
    let replaced = match goal.functor() {
        _ if depth == 0 || levels == 0 => None,
        Some((atom::COMMA, 2)) => Some(Term::conjunction(goal.conjuncts().into_iter().map(part))),
        Some((name @ (atom::SEMICOLON | atom::ARROW), 2)) if module == outer => {
            Some(Term::compound(name, goal.args().iter().map(part)))
        }
        Some((name, arity)) => {
            small_clause(program, module, Functor::new(name, arity)).map(|clause| {
                let body = instance(clause, goal.args());
                let body = expand(program, clause.module, &body, levels - 1, depth - 1);
                qualified(clause.module, body)
            })
        }
        None => None,
    };
    match replaced {
        Some(goal) if module == outer => goal,
        Some(goal) => qualified(module, goal),
        None => whole.clone(),
    }
}

fn qualified(module: Atom, goal: Term) -> Term {
    Term::compound(atom::COLON, [Term::Atom(module), goal])
}

/// The only clause of a predicate, if its head is just parameters, and its body is small and does not cut or recurse.
fn small_clause(program: &Definitions, module: Atom, functor: Functor) -> Option<&Clause> {
    let procedure = program.procedure(program.resolve(module, functor)?);
    if !procedure.is_in_library() || !procedure.goal_args().is_empty() {
        return None;
    }
    let [
        clause @ Clause {
            followers: None, ..
        },
    ] = procedure.clauses()
    else {
        return None;
    };
    let parameters = clause.head.args();
    let is_parameter = |(position, arg): (usize, &Term)| {
        matches!(arg, Term::Var(_)) && !parameters[..position].contains(arg)
    };
    let is_obstacle =
        |part: &Term| [Some((atom::CUT, 0)), clause.head.functor()].contains(&part.functor());
    (parameters.iter().enumerate().all(is_parameter)
        && clause.body.subterms().nth(LARGEST_BODY).is_none()
        && !clause.body.subterms().any(is_obstacle))
    .then_some(clause)
}

/// A clause's body with `args` substituted for its parameters. A compound argument is built once, as it is for a call.
fn instance(clause: &Clause, args: &[Term]) -> Term {
    let (mut values, mut goals) = (HashMap::<Var, Term>::new(), Vec::new());
    for (parameter, arg) in clause.head.variables().zip(args) {
        let value = match arg {
            Term::Compound(_) => {
                let variable = Term::fresh_var();
                goals.push(Term::compound("=", [variable.clone(), arg.clone()]));
                variable
            }
            _ => arg.clone(),
        };
        values.insert(parameter, value);
    }
    let value_of = |variable| {
        values
            .entry(variable)
            .or_insert_with(Term::fresh_var)
            .clone()
    };
    goals.push(clause.body.map_variables(value_of));
    Term::conjunction(goals)
}
