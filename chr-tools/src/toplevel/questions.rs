//! The questions `:why` and `:whynot`.

use std::io::{self, Write};

use chr_core::{Error, Limit, Term};
use chr_lang::{Substitution, parse_query_with};

use super::session::Toplevel;
use super::variables;
use crate::format::TraceFormat;
use crate::why::why_not_renaming;
use crate::words::{UnknownName, write_line};

/// Why [`Toplevel::why`] wrote no explanation.
#[derive(Debug, thiserror::Error)]
pub enum WhyError {
    /// [`Toplevel::record_history`] has not been called.
    #[error("no history is recorded")]
    NoHistory,
    /// The store is too large to show.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// The writer failed.
    #[error(transparent)]
    Output(#[from] io::Error),
}

impl Toplevel {
    /// Writes the firings that led to the constraints that `selector` names: by `name`, by `name/arity`, or by a term
    /// with `_` for any part. An empty selector explains the last query's failure, or else the whole store.
    /// `max_steps` is as in [`History::consult_solver`](crate::why::History::consult_solver).
    pub fn why(
        &mut self,
        selector: &str,
        max_steps: Option<u64>,
        mut out: impl Write,
    ) -> Result<(), WhyError> {
        let history = self.history.as_ref().ok_or(WhyError::NoHistory)?;
        if selector.is_empty() && self.failed_from.is_some() {
            history.consult_solver(&mut self.engine, max_steps);
            return Ok(history.explain_failure(out)?);
        }
        let mut store = self.engine.stored_for_display()?;
        store.iter_mut().for_each(variables::rename_stored);
        if selector.is_empty() {
            return Ok(history.explain_store(store, out)?);
        }
        let pattern =
            parse_query_with(self.engine.program(), self.engine.operators(), selector).ok();
        store.retain(|stored| pattern.as_ref().is_some_and(|it| selects(it, &stored.term)));
        if store.is_empty() {
            return Ok(write_line(
                &mut out,
                format_args!("no constraint in the store matches {selector}"),
            )?);
        }
        Ok(history.explain(&store, out)?)
    }

    /// The positions of the rules that have this label. An unnamed rule's number will do for its label.
    pub fn rules_named(&self, name: &str) -> Result<Vec<usize>, UnknownName> {
        let program = self.engine.program();
        let (names, all) = (TraceFormat::text(program), 0..program.rules().len());
        let labels = [name.to_owned(), format!("rule {name}")];
        let is_named = |&rule: &usize| {
            labels
                .iter()
                .any(|it| names.rule(rule) == it || program.rule_label(rule).as_ref() == Some(it))
        };
        let rules: Vec<usize> = all.clone().filter(is_named).collect();
        if rules.is_empty() {
            let known = all.map(|rule| names.rule(rule).to_owned());
            return Err(UnknownName::new("no rule is called", name, known));
        }
        Ok(rules)
    }

    /// Like [`why_not`](crate::why::why_not()), with the user's names for variables, and without a trace.
    pub fn why_not(&mut self, rule: usize) -> Result<Vec<String>, Error> {
        let is_traced = self.traced().is_some();
        let lines = why_not_renaming(self.engine.set_tracing(false), rule, variables::rename);
        self.engine.set_tracing(is_traced);
        lines
    }
}

/// Whether a constraint is one that the user means by `name`, `name/arity`, or a term with `_` for any part.
fn selects(pattern: &Term, constraint: &Term) -> bool {
    match pattern.parts() {
        Some((name, [])) => constraint.parts().is_some_and(|(own, _)| own == name),
        Some(("/", [Term::Atom(name), Term::Int(arity)])) => {
            constraint.functor() == usize::try_from(*arity).ok().map(|arity| (*name, arity))
        }
        _ => {
            // A named variable is the store's variable of that name, and matches only itself.
            let mut values = Substitution::default();
            for variable in pattern.variables().filter(|it| it.name().is_some()) {
                values.insert(variable, Term::Var(variable));
            }
            values.match_term(pattern, constraint)
        }
    }
}
