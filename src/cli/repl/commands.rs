//! The commands that start with a colon.

use std::io;
use std::path::PathBuf;

use chr_core::{Program, Stored, Term};
use chr_lang::TraceFormat;

use super::help::{help, misuse};
use super::variables::{self, Renaming};
use super::{Repl, report};
use crate::cli::console::{self, Stream};
use crate::cli::outcome::{Status, Stop, counted};
use crate::cli::trace::{self, Tracer};
use crate::cli::{setup, why};

impl Repl<'_> {
    pub(super) fn command(&mut self, line: &str) -> Result<(), Stop> {
        let line = line.strip_suffix('.').unwrap_or(line);
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match (name, argument.trim()) {
            (":store", "") => self.show_store()?,
            (":store", "all") => self.show_constraints()?,
            (":undo", "") => self.undo()?,
            (":reset", "") => {
                self.restart(self.files.clone(), &self.engine.program().clone())?;
                Stream::Output.line(self.fresh_store())?;
            }
            (":reload", "") => self.load(self.files.clone())?,
            (":load", file) if !file.is_empty() => {
                self.load([&self.files[..], &[file.into()]].concat())?
            }
            (":trace", "off") => self.trace(None),
            (":trace", "" | "on") => self.trace(Some(Vec::new())),
            (":trace", names) => self.trace(Some(self.names_in(names))),
            (":why", name) => self.why(name)?,
            (":whynot" | ":why-not" | ":why_not", rule) if !rule.is_empty() => {
                self.why_not(rule)?
            }
            (":help" | ":h" | ":?", _) => help()?,
            (":quit" | ":q", "") => return Err(Stop::Exit(Status::TRUE)),
            _ => console::note(misuse(name)),
        }
        Ok(())
    }

    fn show_store(&mut self) -> Result<(), Stop> {
        match self.store() {
            Ok(reply) if reply.residual().is_empty() => {
                Ok(Stream::Output.line("the store is empty")?)
            }
            Ok(reply) => Ok(Stream::Output.line(reply)?),
            Err(error) => report(error, &mut self.engine, &[], &self.options.limits),
        }
    }

    fn show_constraints(&self) -> io::Result<()> {
        let Some(stored) = self.stored() else {
            return Ok(());
        };
        match Vec::from_iter(stored.into_iter().map(|it| it.term)).as_slice() {
            [] => Stream::Output.line("the store is empty"),
            store => Stream::Output.line(variables::reply(&[], store, self.engine.operators())),
        }
    }

    /// The store, or else `None` once the user has been told that it is too large to show.
    fn stored(&self) -> Option<Vec<Stored>> {
        let tell = |limit| {
            console::note(format_args!(
                "error: {}",
                self.options.limits.explain(limit)
            ))
        };
        self.engine.stored_for_display().map_err(tell).ok()
    }

    fn undo(&mut self) -> io::Result<()> {
        let Some(step) = self.steps.pop() else {
            return Stream::Output.line("there is nothing to undo");
        };
        Stream::Output.line(format_args!("undid {}", step.query))?;
        self.failed_from = None;
        self.forget_after(step.mark);
        self.restore(step);
        Ok(())
    }

    fn load(&mut self, files: Vec<PathBuf>) -> Result<(), Stop> {
        let Ok(loaded) = self.options.load(&files) else {
            console::note("the program and the store are as they were");
            return Ok(());
        };
        self.loaded = loaded.into();
        let loaded = self.loaded.clone();
        self.restart(files, &loaded.program)?;
        let rules = counted(loaded.program.rules().len(), "rule", "rules");
        Ok(Stream::Output.line(format_args!("loaded {rules}; {}", self.fresh_store()))?)
    }

    fn fresh_store(&self) -> &'static str {
        if self.options.facts.is_empty() {
            "the store is empty"
        } else {
            "the store has only the facts"
        }
    }

    fn restart(&mut self, files: Vec<PathBuf>, program: &Program) -> Result<(), Stop> {
        let traced = self.traced.take();
        *self = Repl::new(self.options, files, program, self.loaded.clone())?;
        if traced.is_some() {
            self.trace(traced);
        }
        Ok(())
    }

    /// The names in a list. An unnamed rule's label has a space in it, so the whole may be one name.
    fn names_in(&self, list: &str) -> Vec<String> {
        let mut format = TraceFormat::text(self.engine.program());
        let items = list.split(',').map(str::trim);
        let names = items.flat_map(|it| {
            if format.select(it) {
                vec![it]
            } else {
                it.split_whitespace().collect()
            }
        });
        names.map(str::to_owned).collect()
    }

    fn trace(&mut self, names: Option<Vec<String>>) {
        let program = self.engine.program().clone();
        match trace::narrowed(
            TraceFormat::text(&program),
            &program,
            names.as_deref().unwrap_or_default(),
        ) {
            Ok(format) => {
                let tracer = Renaming(Tracer::to_console(format).without_header());
                self.engine.set_tracer(tracer).set_tracing(names.is_some());
                self.traced = names;
            }
            Err(message) => console::note(format_args!("error: {message}")),
        }
    }

    fn why(&mut self, name: &str) -> io::Result<()> {
        let Some(history) = &self.history else {
            console::note("error: nothing is recorded for `:why` under --no-why");
            return Ok(());
        };
        if name.is_empty() && self.failed_from.is_some() {
            history.consult_solver(&mut self.engine, &self.options.limits);
            return history.explain_failure(Stream::Output);
        }
        let (Some(mut store), operators) = (self.stored(), self.engine.operators()) else {
            return Ok(());
        };
        store.iter_mut().for_each(variables::rename_stored);
        if name.is_empty() {
            return history.explain_store(store, Stream::Output);
        }
        let pattern = chr_lang::parse_query_with(self.engine.program(), operators, name).ok();
        store.retain(|stored| pattern.as_ref().is_some_and(|it| picks(it, &stored.term)));
        if store.is_empty() {
            return Stream::Output.line(format_args!("no constraint in the store matches {name}"));
        }
        history.explain(&store, Stream::Output)
    }

    fn why_not(&mut self, name: &str) -> Result<(), Stop> {
        let program = self.engine.program().clone();
        let (names, all) = (TraceFormat::text(&program), 0..program.rules().len());
        let labels = [name.to_owned(), format!("rule {name}")];
        let is_named = |&rule: &usize| {
            labels
                .iter()
                .any(|it| names.rule(rule) == it || program.rule_label(rule).as_ref() == Some(it))
        };
        let rules: Vec<usize> = all.clone().filter(is_named).collect();
        if rules.is_empty() {
            let suggestion = trace::suggestion(name, all.map(|rule| names.rule(rule).to_owned()));
            console::note(format_args!(
                "error: no rule is called `{name}`{suggestion}"
            ));
        }
        for rule in rules {
            self.engine.set_output(io::sink()).set_tracing(false);
            let lines = why::why_not(&mut self.engine, rule, variables::rename);
            setup::connect_output(self.engine.set_tracing(self.traced.is_some()), true);
            match lines {
                Ok(lines) => Stream::Output.line(lines.join("\n"))?,
                Err(error) => report(error, &mut self.engine, &[], &self.options.limits)?,
            }
        }
        Ok(())
    }
}

/// Whether a constraint is one that the user means by `name`, `name/arity`, or a term with `_` for any part.
fn picks(pattern: &Term, constraint: &Term) -> bool {
    match pattern.parts() {
        Some((name, [])) => return constraint.parts().is_some_and(|(own, _)| own == name),
        Some(("/", [Term::Atom(name), Term::Int(arity)])) => {
            return constraint.functor()
                == usize::try_from(*arity).ok().map(|arity| (*name, arity));
        }
        _ => {}
    }
    let mut pending = vec![(pattern, constraint)];
    while let Some((pattern, term)) = pending.pop() {
        match pattern {
            Term::Var(variable) if variable.name().is_none() => {}
            Term::Compound(_) if pattern.functor() == term.functor() => {
                pending.extend(pattern.args().iter().zip(term.args()));
            }
            _ if pattern == term => {}
            _ => return false,
        }
    }
    true
}
