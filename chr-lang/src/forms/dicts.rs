//! Functional notation on dicts. Each `Dict.Function` becomes a new variable, and the goal
//! `'.'(Dict, Function, Variable)` goes just before the goal that held it.

use chr_core::{Atom, Term};

use super::grammar;
use super::names::Functor;

/// Returns the `meta_predicate` head of what a goal calls, if that has one.
pub(crate) type MetaHeads<'a> = &'a dyn Fn(Functor) -> Option<Term>;

/// Expands the functional notation in a goal.
pub(crate) fn expand_goal(goal: &Term, meta_heads: MetaHeads) -> Term {
    rewrite(Step::Goal(goal), meta_heads).0
}

/// Expands the functional notation in a clause, a rule or a directive. A grammar rule becomes a clause.
pub(crate) fn expand_clause(mut term: &Term, meta_heads: MetaHeads) -> Term {
    // The terms that wrap the clause or rule, each with the argument that holds it.
    let mut around = Vec::new();
    loop {
        let position = match term.parts() {
            Some(("@" | ":", [_, _])) => 1,
            Some(("pragma", [_, _])) => 0,
            _ => break,
        };
        around.push((term, position));
        term = &term.args()[position];
    }
    let expanded = match term.parts() {
        Some((neck @ (":-" | "?-"), [goal])) => {
            Term::compound(neck, [expand_goal(goal, meta_heads)])
        }
        Some((neck @ ("<=>" | "==>"), [heads, right])) => rule(neck, heads, right, meta_heads),
        Some(("=>", [left, body])) => single_sided(left, body, meta_heads),
        Some(("-->", [head, body])) => match grammar::translate_rule(head, body) {
            Ok((head, body)) => clause(&head, Some(&body), meta_heads),
            Err(_) => term.clone(),
        },
        Some((":-", [head, body])) => clause(head, Some(body), meta_heads),
        _ => clause(term, None, meta_heads),
    };
    around
        .into_iter()
        .rfold(expanded, |inner, (outer, position)| {
            let mut args = outer.args().to_vec();
            args[position] = inner;
            with_args(outer, args)
        })
}

fn clause(head: &Term, body: Option<&Term>, meta_heads: MetaHeads) -> Term {
    let body = body.map(|body| expand_goal(body, meta_heads));
    let (head, goals) = match function_head(head) {
        Some(head) => {
            let (head, evaluations) = rewrite(Step::Data(&head), meta_heads);
            (head, body.into_iter().chain(evaluations).collect())
        }
        None => {
            let (head, mut goals) = rewrite(Step::Data(head), meta_heads);
            goals.extend(body);
            (head, goals)
        }
    };
    Term::compound(":-", [head, Term::conjunction(goals)])
}

/// Translates the head of `Dict.name(Arguments) := Value` to `name(Arguments, Dict, Value)`.
fn function_head(head: &Term) -> Option<Term> {
    let (":=", [left, value]) = head.parts()? else {
        return None;
    };
    let [dict, function] = access(left)?;
    let args = function.args().iter().chain([dict, value]);
    Some(Term::compound(function.functor()?.0, args))
}

fn single_sided(left: &Term, body: &Term, meta_heads: MetaHeads) -> Term {
    let (head, guard) = match left.parts() {
        Some((",", [head, guard])) => (head, Some(expand_goal(guard, meta_heads))),
        _ => (left, None),
    };
    let (head, mut goals) = rewrite(Step::Data(head), meta_heads);
    goals.push(expand_goal(body, meta_heads));
    let left = Term::conjunction([head].into_iter().chain(guard));
    Term::compound("=>", [left, Term::conjunction(goals)])
}

/// Expands a CHR rule. Heads bind nothing, so the guard compares what a head has matched with the value of the
/// notation.
fn rule(neck: &str, heads: &Term, right: &Term, meta_heads: MetaHeads) -> Term {
    let (heads, evaluations) = rewrite(Step::Data(heads), meta_heads);
    let right = expand_goal(right, meta_heads);
    if evaluations.is_empty() {
        return Term::compound(neck, [heads, right]);
    }
    let matched: hashbrown::HashSet<_> = heads.variables().collect();
    let mut guard = Vec::new();
    for evaluation in evaluations {
        let mut args = evaluation.args().to_vec();
        if args[2].variables().all(|it| matched.contains(&it)) {
            let value = Term::fresh_var();
            let in_head = std::mem::replace(&mut args[2], value.clone());
            guard.extend([
                with_args(&evaluation, args),
                Term::compound("==", [in_head, value]),
            ]);
        } else {
            guard.push(evaluation);
        }
    }
    let body = match right.parts() {
        Some(("|", [own, body])) => {
            guard.push(own.clone());
            body.clone()
        }
        _ => right,
    };
    let right = Term::compound("|", [Term::conjunction(guard), body]);
    Term::compound(neck, [heads, right])
}

/// The two sides of `Dict.Function`.
fn access(term: &Term) -> Option<&[Term; 2]> {
    (term.functor()?.0 == Atom::DOT).then(|| term.args().try_into().ok())?
}

fn with_args(compound: &Term, args: Vec<Term>) -> Term {
    let name = compound.functor().map_or(Atom::NIL, |(name, _)| name);
    Term::compound(name, args)
}

/// A pending step of [`rewrite`]. Each `usize` is the number of new variables at the time the step was pushed.
enum Step<'a> {
    Goal(&'a Term),
    /// The goal of `bagof/3` or the like, in which the new variables must not count as free.
    Quantified(&'a Term),
    Data(&'a Term),
    /// Rebuilds the term from the last results.
    Rebuild(&'a Term, usize),
    /// Puts the evaluations from this position on before the last result.
    Evaluate(usize),
    Quantify(usize),
}

/// The new term, and the evaluations that belong to no goal inside it.
fn rewrite(start: Step, meta_heads: MetaHeads) -> (Term, Vec<Term>) {
    let (mut steps, mut results) = (vec![start], Vec::<Term>::new());
    let (mut evaluations, mut variables) = (Vec::new(), Vec::new());
    while let Some(step) = steps.pop() {
        match step {
            Step::Goal(term) | Step::Quantified(term) | Step::Data(term)
                if term.args().is_empty() =>
            {
                results.push(term.clone())
            }
            Step::Goal(goal) => {
                steps.extend([
                    Step::Evaluate(evaluations.len()),
                    Step::Rebuild(goal, variables.len()),
                ]);
                steps.extend(argument_steps(goal, meta_heads).into_iter().rev());
            }
            Step::Quantified(goal) => {
                steps.extend([Step::Quantify(variables.len()), Step::Goal(goal)])
            }
            Step::Data(term) => {
                steps.push(Step::Rebuild(term, variables.len()));
                steps.extend(term.args().iter().rev().map(Step::Data));
            }
            Step::Rebuild(term, earlier) => {
                let args = results.split_off(results.len() - term.args().len());
                results.push(if access(term).is_some() {
                    let value = Term::fresh_var();
                    evaluations.push(Term::compound(".", args.iter().chain([&value])));
                    variables.push(value.clone());
                    value
                } else if variables.len() == earlier {
                    // An unchanged term is shared, so that a message can still point at it.
                    term.clone()
                } else {
                    with_args(term, args)
                });
            }
            Step::Evaluate(first) => {
                let goal = Term::conjunction(evaluations.drain(first..).chain(results.pop()));
                results.push(goal);
            }
            Step::Quantify(earlier) if variables.len() == earlier => {}
            Step::Quantify(earlier) => {
                let local = Term::list(&variables[earlier..]);
                let goal = Term::compound("^", [local].into_iter().chain(results.pop()));
                results.push(goal);
            }
        }
    }
    (Term::conjunction(results), evaluations)
}

fn argument_steps<'a>(goal: &'a Term, meta_heads: MetaHeads) -> Vec<Step<'a>> {
    match goal.parts() {
        Some(
            ("," | ";" | "|" | "->" | "*->", goals @ [_, _])
            | ("call" | "initialization", goals @ [_]),
        ) => goals.iter().map(Step::Goal).collect(),
        Some((":" | "^", [left, inner])) => vec![Step::Data(left), Step::Goal(inner)],
        Some(("initialization", [inner, when])) => vec![Step::Goal(inner), Step::Data(when)],
        _ => {
            let head = goal.functor().and_then(meta_heads);
            let marks = head.as_ref().map_or(&[][..], Term::args);
            let step = |(position, arg)| match marks.get::<usize>(position) {
                Some(Term::Int(0)) => Step::Goal(arg),
                Some(Term::Atom(mark)) if *mark == "^" => Step::Quantified(arg),
                _ => Step::Data(arg),
            };
            goal.args().iter().enumerate().map(step).collect()
        }
    }
}
