//! Sorts what is read into rules, directives and clauses, and takes in the clauses.

use chr_core::{Atom, Clause, Indicator, Term};

use super::collected::{indicator, qualified, unqualified};
use super::declarations::is_old_declaration;
use super::session::{Context, Outcome, Session};
use crate::diagnostic::abridged;
use crate::reader::Written;
use crate::{Diagnostic, grammar};

/// An error that says what belongs in the place of `found`.
pub(super) fn expected(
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
pub(super) fn require_goals(written: &Written, body: &Term) -> Outcome {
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
        Some(("-->", [head, body])) => grammar::translate_rule(head, body).map_err(|misfit| {
            let wanted = if misfit.expected == "list" {
                "a list of terminals"
            } else {
                "a non-terminal"
            };
            expected(written, "not-callable", wanted, misfit.found)
        }),
        Some(("=>", [left, body])) => {
            require_goals(written, body)?;
            Ok(single_sided(left, body))
        }
        _ => Ok((term.clone(), Term::atom("true"))),
    }
}

/// `Head, Guard => Body` matches its head without binding the call, and then commits.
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

/// The term with this name and distinct variables for arguments.
pub(crate) fn most_general(name: Atom, arity: usize) -> Term {
    if arity == 0 {
        Term::Atom(name)
    } else {
        Term::compound(name, (0..arity).map(|_| Term::fresh_var()))
    }
}

impl Session<'_> {
    pub(super) fn add(&mut self, context: &mut Context, written: &Written) -> Outcome {
        let added = match written.term.parts() {
            Some((":-" | "?-", [goal])) => self.directive(context, written, goal),
            Some(("@" | "pragma" | "<=>" | "==>", [_, _])) => self.rule(context, written),
            Some(("[|]", [_, _])) => self.directive(context, written, &written.term),
            _ if is_old_declaration(&written.term) => {
                self.directive(context, written, &written.term)
            }
            _ => self.clause(context, written),
        };
        added.map_err(|mut error| {
            error.help = self.collected.clash_help(written).or(error.help);
            error
        })
    }

    fn clause(&mut self, context: &Context, written: &Written) -> Outcome {
        let (body_module, term) = unqualified(context.module, &written.term);
        let (head, body) = head_and_body(written, term)?;
        let (module, head) = unqualified(body_module, &head);
        let functor = head
            .functor()
            .ok_or_else(|| expected(written, "bad-clause", "the head of a clause", head))?;
        if let Some(
            (name @ ("," | ";" | "|" | "->" | "*->" | "\\" | ":" | ":-"), [_, _])
            | (name @ "!", []),
        ) = head.parts()
        {
            let error = Diagnostic::error("bad-clause", format!("a clause cannot define `{name}`"));
            let help = "did the clause before end too early, with a full stop in place of a comma? \
                        A rule needs `<=>` or `==>`";
            return Err(written.locate(head, error.with_help(help)).into());
        }
        let predicate = indicator(module, functor);
        self.claim(context, written, head, predicate);
        if matches!(term.parts(), Some(("=>", [_, _])))
            && !self.collected.must_match.contains(&predicate)
        {
            self.collected.must_match.push(predicate);
        }
        let is_fact = body.as_atom().is_some_and(|name| name == "true");
        let body = if module == body_module || is_fact {
            body
        } else {
            qualified(body_module, body)
        };
        let mut clause = Clause::new(head.clone(), body);
        (clause.module, clause.place) = (module, Some(written.place()));
        self.collected.clauses.push(context.item(clause, written));
        Ok(())
    }

    /// Makes this file the one that defines a predicate. As in SWI-Prolog, that replaces the clauses
    /// from another file, unless the predicate is dynamic or multifile.
    fn claim(&mut self, context: &Context, written: &Written, head: &Term, predicate: Indicator) {
        match self.collected.defined_in.insert(predicate, context.file) {
            Some(file) if file != context.file && !self.collected.open.contains(&predicate) => {
                let message = format!(
                    "this replaces `{predicate}` of {}",
                    self.collected.files[file].name
                );
                let help = format!("to keep both, declare `:- multifile {predicate}.`");
                self.report(written.locate(
                    head,
                    Diagnostic::warning("redefinition", message).with_help(help),
                ));
                let is_replaced = |clause: &Clause| {
                    clause.module == predicate.module && clause.head.functor() == head.functor()
                };
                self.collected
                    .clauses
                    .retain(|clause| !is_replaced(&clause.value));
            }
            None if matches!(
                head.parts(),
                Some(("term_expansion" | "goal_expansion", [_, _] | [_, _, _, _]))
            ) =>
            {
                let message =
                    format!("`{predicate}` is not applied to the clauses that are loaded");
                self.report(written.locate(head, Diagnostic::warning("not-offered", message)));
            }
            _ => {}
        }
    }
}
