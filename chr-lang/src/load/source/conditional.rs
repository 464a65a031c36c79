//! Conditional compilation: `:- if`, `:- elif`, `:- else` and `:- endif`.

use chr_core::Term;

use crate::Diagnostic;
use crate::diagnostic::Checked;
use crate::load::state::session::{Context, Session};
use crate::reader::Written;

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    /// No condition has held yet.
    Seeking,
    /// An earlier branch was taken, or the whole `:- if` is inside a skipped branch.
    Passed,
}

/// The open `:- if` directives of one file, outermost first.
#[derive(Default)]
pub(in crate::load) struct Conditions(Vec<(Written, Branch)>);

impl Conditions {
    pub(in crate::load) fn is_skipping(&self) -> bool {
        self.0
            .last()
            .is_some_and(|(_, branch)| *branch != Branch::Taken)
    }

    pub(in crate::load) fn finish(self) -> Checked {
        let Some((open, _)) = self.0.last() else {
            return Ok(());
        };
        Err(open
            .locate(
                &open.term,
                Diagnostic::error("bad-directive", "this `if` has no `:- endif.`"),
            )
            .into())
    }
}

impl Session<'_> {
    /// Handles a directive of conditional compilation, or skips a clause in a branch not taken. Returns `None` if the
    /// clause is to be loaded.
    pub(in crate::load) fn conditional(
        &mut self,
        conditions: &mut Conditions,
        context: &Context,
        written: &Written,
    ) -> Option<Checked> {
        let directive = match written.term.parts() {
            Some((":-", [directive])) => directive.parts(),
            _ => None,
        };
        let is_skipping = conditions.is_skipping();
        match (directive, conditions.0.last_mut()) {
            (Some(("if", [condition])), _) => {
                let branch = if is_skipping {
                    Branch::Passed
                } else {
                    self.decide(context, written, condition)
                };
                conditions.0.push((written.clone(), branch));
            }
            (Some(("elif", [condition])), Some((_, branch @ Branch::Seeking))) => {
                *branch = self.decide(context, written, condition);
            }
            (Some(("else", [])), Some((_, branch @ Branch::Seeking))) => *branch = Branch::Taken,
            (Some(("elif", [_]) | ("else", [])), Some((_, branch))) => *branch = Branch::Passed,
            (Some(("endif", [])), Some(_)) => drop(conditions.0.pop()),
            (Some((name @ "elif", [_]) | (name @ ("else" | "endif"), [])), None) => {
                let error = Diagnostic::error(
                    "bad-directive",
                    format!("this `{name}` has no `:- if` before it"),
                );
                return Some(Err(written.locate(&written.term, error).into()));
            }
            _ if is_skipping => {}
            _ => return None,
        }
        Some(Ok(()))
    }

    /// Runs a condition on the clauses read so far.
    fn decide(&mut self, context: &Context, written: &Written, condition: &Term) -> Branch {
        let outcome = self.run_ahead(context, written, condition);
        let needs = |session: &Session| session.reach_of([condition]);
        match outcome.and_then(|holds| self.check_sandbox_result(needs).map(|()| holds)) {
            Ok(true) => Branch::Taken,
            Ok(false) => Branch::Seeking,
            Err(error) => {
                let message = "this condition did not finish, so no branch can be chosen";
                let error = self.sandbox_error("condition", message, &error);
                self.report(written.locate(condition, error));
                Branch::Passed
            }
        }
    }
}
