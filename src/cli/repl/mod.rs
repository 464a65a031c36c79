//! `chr repl`: reads queries and commands, passes them to a [`Toplevel`], and prints its answers.
//!
//! A line that starts with a colon is a command to the prompt itself.

mod commands;
mod completion;
mod help;
mod input;

use std::cell::RefCell;
use std::io::Write;
use std::path::PathBuf;
use std::rc::Rc;

use chr::service::StateFile;
use chr_core::{Answers, Engine, Error, Limit, Program, RuleProfile};
use chr_data::{Facts, PreparedFacts};
use chr_lang::{Loaded, parse_query_with};
use chr_tools::format::Reply;
use chr_tools::toplevel::{Toplevel, is_definition};

use self::input::{Entry, Input};
use super::console::{self, Stream};
use super::facts;
use super::limits::Limits;
use super::outcome::{Problem, Status, Stop};
use super::setup::Unloaded;
use super::{interrupt, setup, state, stdin};

#[derive(clap::Args)]
pub struct Options {
    /// The files of the program
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long, value_name = "NAME=FILE", help = facts::HELP, value_parser = facts::parse)]
    facts: Vec<Facts>,
    #[command(flatten)]
    state: state::Options,
    /// Record nothing for `:why`, so that queries run at full speed
    #[arg(long)]
    no_why: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Options {
    fn load(&self, files: &[PathBuf]) -> Result<Loaded, Unloaded> {
        setup::load(setup::loader_for(!self.no_why), files, &[], &self.limits)
    }
}

pub fn main(options: &Options) -> Result<Status, Stop> {
    let loaded = Rc::new(options.load(&options.files)?);
    let mut input = Input::new()?;
    interrupt::begin_interactive();
    let mut repl = Repl::new(
        options,
        options.files.clone(),
        &loaded.program.clone(),
        loaded,
        options
            .state
            .open_for_queries()?
            .map(|it| Rc::new(it.into())),
    )?;
    repl.load_facts()?;
    repl.save()?;
    let ended = converse(&mut repl, &mut input);
    match ended {
        Ok(Status::TRUE) | Err(Stop::Exit(Status::TRUE)) => repl.save().and(ended),
        _ => ended,
    }
}

fn converse(repl: &mut Repl<'_>, input: &mut Input) -> Result<Status, Stop> {
    loop {
        input.offer_names(repl.toplevel.engine().program());
        console::flush()?;
        interrupt::settle();
        stdin::stop_awaiting();
        let entry = interrupt::idle(|| input.entry())?;
        interrupt::settle();
        match entry {
            Some(Entry::Query(text)) => repl.query(&text, input)?,
            Some(Entry::Command(text)) => repl.command(&text)?,
            None => return Ok(Status::TRUE),
        }
        // The failure has been reported, and the next query may mend its cause.
        _ = repl.save();
    }
}

struct Repl<'a> {
    options: &'a Options,
    files: Vec<PathBuf>,
    /// What the files declare, which settles the columns of facts.
    loaded: Rc<Loaded>,
    toplevel: Toplevel,
    state: Option<Rc<RefCell<StateFile>>>,
}

/// Why a query ended before the user accepted an answer or saw the last.
enum Aborted {
    Query(Error),
    Command(Stop),
}

impl From<Error> for Aborted {
    fn from(error: Error) -> Aborted {
        Aborted::Query(error)
    }
}

impl<'a> Repl<'a> {
    fn new(
        options: &'a Options,
        files: Vec<PathBuf>,
        program: &Program,
        loaded: Rc<Loaded>,
        state: Option<Rc<RefCell<StateFile>>>,
    ) -> Result<Repl<'a>, Stop> {
        let mut engine = setup::engine(program, &options.limits);
        setup::connect_output(&mut engine, true);
        let before = engine.profile();
        while let Err(error) = engine.start() {
            let is_whole = matches!(error, Error::DirectiveFailed { .. });
            report(error, &mut engine, &before, &options.limits)?;
            if state.is_some() && !is_whole {
                return Err(Stop::Exit(Status::ERROR));
            }
        }
        if let Some(file) = &state {
            (options.state).restore(
                &mut file.borrow_mut(),
                engine.remember_variables(true),
                &options.limits,
            )?;
        }
        let mut toplevel = Toplevel::new(engine);
        toplevel
            .set_trace(None, Stream::Error)
            .map_err(Stop::usage)?;
        if !options.no_why {
            toplevel.record_history();
        }
        Ok(Repl {
            options,
            files,
            loaded,
            toplevel,
            state,
        })
    }

    fn save(&mut self) -> Result<(), Stop> {
        let engine = self.toplevel.engine();
        let saved = self
            .state
            .as_ref()
            .map_or(Ok(()), |it| it.borrow_mut().save(engine));
        saved.map_err(|error| state::report(error, engine, &self.options.limits))
    }

    fn load_facts(&mut self) -> Result<(), Stop> {
        let (engine, options, loaded) = (self.toplevel.engine(), self.options, &self.loaded);
        for file in &Facts::prepare(options.facts.clone(), loaded) {
            let before = engine.profile();
            if let Some(problem) =
                facts::load(file, engine, PreparedFacts::goal(), &options.limits)?
            {
                interrupt::acknowledge();
                problem.report(engine, &before);
                console::note(format_args!(
                    "no row of {} is loaded",
                    file.facts().path().display()
                ));
            }
        }
        Ok(())
    }

    fn query(&mut self, text: &str, input: &mut Input) -> Result<(), Stop> {
        let engine = self.toplevel.engine();
        let goal = match parse_query_with(engine.program(), engine.operators(), text) {
            Ok(goal) => goal,
            Err(error) => {
                console::note(error);
                return Ok(());
            }
        };
        let before = engine.profile();
        chr::icsp::take_progress(engine);
        let last_line = if is_definition(&goal) {
            self.toplevel
                .define(text)
                .map(|()| Some("true."))
                .map_err(Aborted::Query)
        } else {
            let accepted = self.toplevel.query(text, &goal, |reply, answers| {
                if interrupt::is_pending() {
                    return Err(Aborted::Query(Limit::Cancelled.into()));
                }
                offer(&reply, answers, input).map_err(Aborted::Command)
            });
            accepted.map(|accepted| (!accepted).then_some("false."))
        };
        let engine = self.toplevel.engine();
        match last_line {
            Ok(None) => Ok(()),
            Ok(Some(line)) => {
                engine.take_unfinished_line();
                Stream::Output.start_line()?;
                Ok(Stream::Output.line(line)?)
            }
            Err(Aborted::Query(error)) => report(error, engine, &before, &self.options.limits),
            Err(Aborted::Command(stop)) => Err(stop),
        }
    }
}

/// Prints an answer, and returns whether the user accepts it. The last answer is accepted without asking.
fn offer(reply: &Reply, answers: &mut Answers<'_>, input: &mut Input) -> Result<bool, Stop> {
    let text = reply.to_string();
    answers.take_unfinished_line();
    Stream::Output.start_line()?;
    Stream::Output.write_all(text.strip_suffix('.').unwrap_or(&text).as_bytes())?;
    let wants_more = answers.may_have_more() && input.wants_more()?;
    Stream::Output.line(if wants_more { " ;" } else { "." })?;
    Ok(!wants_more)
}

fn report(
    error: Error,
    engine: &mut Engine,
    before: &[RuleProfile],
    limits: &Limits,
) -> Result<(), Stop> {
    let problem = Problem::of(error, engine, limits)?;
    interrupt::acknowledge();
    engine.take_unfinished_line();
    Stream::Output.start_line()?;
    problem.report(engine, before);
    Ok(())
}
