//! The commands that start with a colon.

use std::io;
use std::path::PathBuf;
use std::rc::Rc;

use chr_core::{Limit, Program};
use chr_lang::Loaded;
use chr_tools::counted;
use chr_tools::format::{Reply, TraceFormat};
use chr_tools::toplevel::WhyError;

use super::help::{help, misuse};
use super::{Repl, report};
use crate::cli::console::{self, Stream};
use crate::cli::outcome::{Status, Stop};
use crate::cli::setup;

impl Repl<'_> {
    pub(super) fn command(&mut self, line: &str) -> Result<(), Stop> {
        let line = line.strip_suffix('.').unwrap_or(line);
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match (name, argument.trim()) {
            (":store", "") => self.show_store()?,
            (":store", "all") => self.show_constraints()?,
            (":undo", "") => self.undo()?,
            (":reset", "") if self.state.is_some() => console::note(
                "error: `:reset` would lose the saved state; to start again, quit and delete its file",
            ),
            (":reset", "") => {
                let program = self.toplevel.engine().program().clone();
                self.restart(self.files.clone(), &program, self.loaded.clone())?;
                Stream::Output.line(self.fresh_store())?;
            }
            (":reload", "") => self.load(self.files.clone())?,
            (":load", file) if !file.is_empty() => {
                self.load([&self.files[..], &[file.into()]].concat())?
            }
            (":trace", "off") => self.trace(None),
            (":trace", "" | "on") => self.trace(Some(Vec::new())),
            (":trace", names) => {
                let names = self.names_in(names);
                self.trace(Some(names));
            }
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
        match self.toplevel.store() {
            Ok(reply) => Ok(print_store(&reply)?),
            Err(error) => report(error, self.toplevel.engine(), &[], &self.options.limits),
        }
    }

    fn show_constraints(&self) -> io::Result<()> {
        match self.toplevel.constraints() {
            Ok(reply) => print_store(&reply)?,
            Err(limit) => self.report_limit(limit),
        }
        Ok(())
    }

    fn report_limit(&self, limit: Limit) {
        console::note(format_args!(
            "error: {}",
            self.options.limits.explain(limit)
        ));
    }

    fn undo(&mut self) -> io::Result<()> {
        match self.toplevel.undo() {
            Some(query) => Stream::Output.line(format_args!("undid {query}")),
            None => Stream::Output.line("there is nothing to undo"),
        }
    }

    fn load(&mut self, files: Vec<PathBuf>) -> Result<(), Stop> {
        let loaded = self.options.load(&files).ok().map(Rc::new);
        let restarted = match loaded {
            // The new engine goes on from the file, so that must be up to date.
            Some(loaded) if self.state.is_some() => {
                let restarted = self
                    .save()
                    .and_then(|()| self.restart(files, &loaded.program, loaded.clone()));
                restarted.ok().map(|()| loaded)
            }
            Some(loaded) => self
                .restart(files, &loaded.program, loaded.clone())
                .map(|()| Some(loaded))?,
            None => None,
        };
        let Some(loaded) = restarted else {
            console::note("the program and the store are as they were");
            return Ok(());
        };
        let rules = counted(loaded.program.rules().len(), "rule", "rules");
        Ok(Stream::Output.line(format_args!("loaded {rules}; {}", self.fresh_store()))?)
    }

    fn fresh_store(&self) -> &'static str {
        if self.state.is_some() {
            "the store is kept"
        } else if self.options.facts.is_empty() {
            "the store is empty"
        } else {
            "the store has only the facts"
        }
    }

    fn restart(
        &mut self,
        files: Vec<PathBuf>,
        program: &Program,
        loaded: Rc<Loaded>,
    ) -> Result<(), Stop> {
        let traced = self.toplevel.traced().map(<[String]>::to_vec);
        *self = Repl::new(self.options, files, program, loaded, self.state.clone())?;
        if self.state.is_none() {
            self.load_facts()?;
        }
        if traced.is_some() {
            self.trace(traced);
        }
        Ok(())
    }

    /// The names in a list. An unnamed rule's label has a space in it, so the whole may be one name.
    fn names_in(&mut self, list: &str) -> Vec<String> {
        let mut format = TraceFormat::text(self.toplevel.engine().program());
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
        if let Err(error) = self.toplevel.set_trace(names, Stream::Error) {
            console::note(format_args!("error: {error}"));
        }
    }

    fn why(&mut self, selector: &str) -> io::Result<()> {
        match self
            .toplevel
            .why(selector, self.options.limits.max_steps, Stream::Output)
        {
            Ok(()) => {}
            Err(WhyError::NoHistory) => {
                console::note("error: nothing is recorded for `:why` under --no-why")
            }
            Err(WhyError::Limit(limit)) => self.report_limit(limit),
            Err(WhyError::Output(error)) => return Err(error),
        }
        Ok(())
    }

    fn why_not(&mut self, name: &str) -> Result<(), Stop> {
        let rules = self
            .toplevel
            .rules_named(name)
            .inspect_err(|error| console::note(format_args!("error: {error}")));
        for rule in rules.unwrap_or_default() {
            self.toplevel.engine().set_output(io::sink());
            let lines = self.toplevel.why_not(rule);
            setup::connect_output(self.toplevel.engine(), true);
            match lines {
                Ok(lines) => Stream::Output.line(lines.join("\n"))?,
                Err(error) => report(error, self.toplevel.engine(), &[], &self.options.limits)?,
            }
        }
        Ok(())
    }
}

fn print_store(store: &Reply) -> io::Result<()> {
    if store.residual().is_empty() {
        Stream::Output.line("the store is empty")
    } else {
        Stream::Output.line(store)
    }
}
