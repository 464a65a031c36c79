//! Translates grammar rules (DCGs) to clauses.

use chr_core::{Atom, Term};

use super::names::qualified;

/// A part of a grammar rule that has the wrong type.
pub(crate) struct TypeMismatch<'a> {
    /// The type that was needed, as `type_error/2` names it.
    pub(crate) expected: &'static str,
    pub(crate) found: &'a Term,
}

/// The head and body of the clause for `head --> body`.
pub(crate) fn translate_rule<'a>(
    head: &'a Term,
    body: &'a Term,
) -> Result<(Term, Term), TypeMismatch<'a>> {
    let (before, after) = (Term::fresh_var(), Term::fresh_var());
    let (head, body) = match head.parts() {
        Some((",", [head, pushed_back])) => {
            let middle = Term::fresh_var();
            let body = translate_body(body, before.clone(), middle.clone())?;
            (
                head,
                Term::conjunction([body, translate_body(pushed_back, after.clone(), middle)?]),
            )
        }
        _ => (head, translate_body(body, before.clone(), after.clone())?),
    };
    let head = match head.parts() {
        Some((":", [module, head])) => {
            Term::compound(":", [module.clone(), non_terminal(head, before, after)?])
        }
        _ => non_terminal(head, before, after)?,
    };
    Ok((head, body))
}

enum Step<'a> {
    Translate(&'a Term, Term, Term),
    Done(Term),
    /// Builds a compound term of this name and arity from the last results.
    Join(&'static str, usize),
}

/// The goal that holds when `body` describes the difference between the lists `before` and `after`.
pub(crate) fn translate_body(
    body: &Term,
    before: Term,
    after: Term,
) -> Result<Term, TypeMismatch<'_>> {
    use Step::{Done, Join, Translate};
    let (mut steps, mut results) = (vec![Translate(body, before, after)], Vec::new());
    while let Some(step) = steps.pop() {
        let (body, before, after) = match step {
            Translate(body, before, after) => (body, before, after),
            Done(goal) => {
                results.push(goal);
                continue;
            }
            Join(name, arity) => {
                let joined = Term::compound(name, results.drain(results.len() - arity..));
                results.push(joined);
                continue;
            }
        };
        let consumes_nothing = || Term::compound("=", [after.clone(), before.clone()]);
        match body.parts() {
            Some((name @ ("," | "->" | "*->"), [first, second])) => {
                let middle = Term::fresh_var();
                steps.extend([
                    Join(name, 2),
                    Translate(second, middle.clone(), after),
                    Translate(first, before, middle),
                ]);
            }
            Some((";" | "|", [first, second])) => {
                steps.extend([
                    Join(";", 2),
                    Translate(second, before.clone(), after.clone()),
                ]);
                steps.push(Translate(first, before, after));
            }
            Some(("\\+", [inner])) => {
                steps.extend([Join(",", 2), Done(consumes_nothing()), Join("\\+", 1)]);
                steps.push(Translate(inner, before, Term::fresh_var()));
            }
            Some((":", [module, inner])) => {
                steps.extend([
                    Join(":", 2),
                    Translate(inner, before, after),
                    Done(module.clone()),
                ]);
            }
            Some(("{}", [goal])) => {
                results.push(Term::conjunction([goal.clone(), consumes_nothing()]))
            }
            Some(("{}", [])) => results.push(consumes_nothing()),
            Some(("!", [])) => results.push(Term::conjunction([body.clone(), consumes_nothing()])),
            _ if matches!(body, Term::Var(_)) => {
                results.push(Term::compound("phrase", [body.clone(), before, after]))
            }
            _ if is_terminal(body) => results.push(terminals(body, before, after)?),
            _ => results.push(non_terminal(body, before, after)?),
        }
    }
    Ok(Term::conjunction(results))
}

fn is_terminal(body: &Term) -> bool {
    matches!(body, Term::String(_) | Term::Atom(Atom::NIL))
        || matches!(body.parts(), Some(("[|]", [_, _])))
}

fn terminals(list: &Term, before: Term, after: Term) -> Result<Term, TypeMismatch<'_>> {
    let mut tail = list;
    while let Some(("[|]", [_, rest])) = tail.parts() {
        tail = rest;
    }
    if matches!(tail, Term::Var(_)) {
        let append = Term::compound("append", [list.clone(), after, before]);
        return Ok(qualified(Atom::new("system"), append));
    }
    let items: Vec<Term> = match list {
        Term::String(text) => text
            .chars()
            .map(|character| Term::Int(character as i64))
            .collect(),
        _ => list
            .as_list()
            .ok_or(TypeMismatch {
                expected: "list",
                found: list,
            })?
            .into_iter()
            .cloned()
            .collect(),
    };
    Ok(Term::compound(
        "=",
        [before, Term::list_with_tail(items, after)],
    ))
}

fn non_terminal(goal: &Term, before: Term, after: Term) -> Result<Term, TypeMismatch<'_>> {
    let (name, _) = goal
        .functor()
        .filter(|_| !is_terminal(goal))
        .ok_or(TypeMismatch {
            expected: "callable",
            found: goal,
        })?;
    Ok(Term::compound(
        name,
        goal.args().iter().cloned().chain([before, after]),
    ))
}
