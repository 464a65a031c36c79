//! Classifies each term that is read as a rule, a directive or a clause, and collects the clauses.

use chr_core::{Atom, Clause, Indicator, Term};

use super::declarations::is_old_declaration;
use super::dicts;
use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::forms::clauses::{expected, head_and_body};
use crate::forms::names::{indicator, qualified, unqualified};
use crate::load::state::session::{Context, Session};
use crate::reader::Written;

const LONG_RUN: usize = 64;

impl Session<'_> {
    pub(in crate::load) fn add(&mut self, context: &mut Context, written: &Written) -> Checked {
        let expanded = dicts::expanded(&self.collected, context.module, written);
        let written = expanded.as_ref().unwrap_or(written);
        if let Some(outcome) = self.unit_clause(context, written) {
            return outcome;
        }
        let added = match written.term.parts() {
            Some(("<-" | "@", [_, _])) if self.view_clause(context, written) => Ok(()),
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

    fn clause(&mut self, context: &Context, written: &Written) -> Checked {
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
        self.note_hook(predicate, head);
        if matches!(term.parts(), Some(("=>", [_, _])))
            && !self.collected.must_match.contains(&predicate)
        {
            self.collected.must_match.push(predicate);
        }
        let is_fact = body.as_atom().is_some_and(|name| name == "true");
        if is_fact && self.append_to_run(module, head, written) {
            return Ok(());
        }
        let body = if is_fact {
            body
        } else {
            with_det_cuts(predicate, body)
        };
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

    /// Packs a ground fact behind the last clause if it continues a long run of facts of one predicate, and returns
    /// whether it did. The checks never see a packed fact, but they report on a predicate at its first clauses anyway.
    fn append_to_run(&mut self, module: Atom, head: &Term, written: &Written) -> bool {
        let Some([first, .., last]) = self.collected.clauses.last_chunk_mut::<LONG_RUN>() else {
            return false;
        };
        let is_alike = |it: &Clause| it.module == module && it.head.functor() == head.functor();
        let fits = is_alike(&first.value)
            && is_alike(&last.value)
            && last.written.is_in_source_of(written)
            && !head.args().is_empty()
            && head.is_ground();
        if fits {
            let (line, column) = written.position();
            last.value.append_fact(head, line, column);
        }
        fits
    }

    /// Makes this file the one that defines a predicate. As in SWI-Prolog, that replaces the clauses
    /// from another file, unless the predicate is dynamic or multifile.
    fn claim(&mut self, context: &Context, written: &Written, head: &Term, predicate: Indicator) {
        let earlier = self.collected.defined_in.insert(predicate, context.file);
        if let Some(file) = earlier
            && file != context.file
            && !self.collected.open.contains(&predicate)
            && !is_multifile(predicate)
        {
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
    }
}

/// A body in which each conjunct `$` is a cut, after which the rest must succeed and leave no choice point.
fn with_det_cuts(predicate: Indicator, body: Term) -> Term {
    let is_marker = |goal: &&Term| goal.as_atom().is_some_and(|name| name == "$");
    let goals = body.conjuncts();
    if !goals.iter().any(is_marker) {
        return body;
    }
    let culprit = predicate.to_term();
    let parts = goals.rsplit(is_marker);
    let parts = parts.map(|part| Term::conjunction(part.iter().copied().cloned()));
    let checked = parts.reduce(|rest, before| {
        let check = Term::compound(
            "$det",
            [rest, culprit.clone(), Term::atom("guard_in_caller")],
        );
        Term::conjunction([before, Term::atom("!"), check])
    });
    checked.unwrap_or_else(|| body.clone())
}

/// Whether a predicate is one of the hooks that any file may add to without a declaration.
fn is_multifile(predicate: Indicator) -> bool {
    (predicate.module == Atom::USER || predicate.module == "system")
        && matches!(
            (predicate.name.as_str(), predicate.arity),
            ("term_expansion" | "goal_expansion", 2 | 4)
                | ("file_search_path", 2)
                | ("library_directory", 1)
        )
}
