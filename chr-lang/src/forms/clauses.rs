//! Clauses written with `:-`, `-->` or `=>`, each as a plain head and body.

use chr_core::Term;

use super::grammar;
use super::names::{most_general, qualified};
use crate::Diagnostic;
use crate::diagnostic::{Checked, abridged};
use crate::reader::Written;

/// An error that says what belongs in the place of `found`.
pub(crate) fn expected(
    written: &Written,
    code: &'static str,
    wanted: &str,
    found: &Term,
) -> Box<Diagnostic> {
    let shown = if matches!(found, Term::Var(_)) {
        "a variable".into()
    } else {
        format!("`{}`", abridged(found))
    };
    written
        .locate(
            found,
            Diagnostic::error(code, format!("expected {wanted}, found {shown}")),
        )
        .into()
}

/// Refuses a number or a string where a goal belongs.
pub(crate) fn require_goals(written: &Written, body: &Term) -> Checked {
    let mut pending = vec![body];
    while let Some(goal) = pending.pop() {
        match goal.parts() {
            Some(("," | ";" | "|" | "->" | "*->", goals @ [_, _]) | ("\\+", goals @ [_])) => {
                pending.extend(goals)
            }
            None if !matches!(goal, Term::Var(_)) => {
                return Err(expected(written, "not-callable", "a goal", goal));
            }
            _ => {}
        }
    }
    Ok(())
}

/// The head and body of a clause of any of the three kinds.
pub(crate) fn head_and_body(
    written: &Written,
    term: &Term,
) -> Result<(Term, Term), Box<Diagnostic>> {
    match term.parts() {
        Some((":-", [head, body])) => {
            require_goals(written, body)?;
            Ok((head.clone(), body.clone()))
        }
        Some(("-->", [head, body])) => grammar::translate_rule(head, body).map_err(|mismatch| {
            let wanted = if mismatch.expected == "list" {
                "a list of terminals"
            } else {
                "a non-terminal"
            };
            expected(written, "not-callable", wanted, mismatch.found)
        }),
        Some(("=>", [left, body])) => {
            require_goals(written, body)?;
            Ok(single_sided(left, body))
        }
        _ => Ok((term.clone(), Term::atom("true"))),
    }
}

/// Translates `Head, Guard => Body`, which matches its head without binding the call, and then commits.
fn single_sided(left: &Term, body: &Term) -> (Term, Term) {
    let (pattern, guard) = match left.parts() {
        Some((",", [pattern, guard])) => (pattern, Some(guard.clone())),
        _ => (left, None),
    };
    let (module, pattern) = match pattern.parts() {
        Some((":", [Term::Atom(module), pattern])) => (Some(*module), pattern),
        _ => (None, pattern),
    };
    let call = pattern
        .functor()
        .map_or(pattern.clone(), |(name, arity)| most_general(name, arity));
    let matching =
        ["subsumes_term", "="].map(|name| Term::compound(name, [pattern.clone(), call.clone()]));
    let body = Term::conjunction(
        matching
            .into_iter()
            .chain(guard)
            .chain([Term::atom("!"), body.clone()]),
    );
    (
        module.map_or(call.clone(), |module| qualified(module, call)),
        body,
    )
}
