//! `chr repl`: answers queries one after another, on a store that lasts.
//!
//! Before each query it takes a checkpoint of the engine. A query that fails or raises an error is rolled
//! back to it, and one that succeeds keeps it as a [`Step`] for `:undo`. Variables outlive their query, so
//! that a later one can bind them and wake the constraints that hold them. A line that starts with a colon
//! is a command to the prompt itself.

mod commands;
mod completion;
mod help;
mod input;
mod variables;

use std::io::Write;
use std::path::PathBuf;
use std::rc::Rc;

use chr_core::{Checkpoint, Engine, Error, Limit, Program, RuleProfile, Term};
use chr_data::{Facts, PreparedFacts};
use chr_lang::{Loaded, Reply, TraceFormat, parse_query_with};

use self::input::{Entry, Input};
use self::variables::{Renaming, Variables};
use super::console::{self, Stream};
use super::facts;
use super::limits::Limits;
use super::outcome::{Problem, Status, Stop};
use super::setup::Unloaded;
use super::trace::Tracer;
use super::why::History;
use super::{interrupt, setup, stdin};

#[derive(clap::Args)]
pub struct Options {
    /// The files of the program
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long, value_name = "NAME=FILE", help = facts::HELP, value_parser = facts::parse)]
    facts: Vec<Facts>,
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
    interrupt::begin_conversation();
    let mut repl = Repl::new(
        options,
        options.files.clone(),
        &loaded.program.clone(),
        loaded,
    )?;
    loop {
        input.offer_names(repl.engine.program());
        console::flush()?;
        interrupt::settle();
        stdin::stop_awaiting();
        let entry = interrupt::idle(|| input.entry())?;
        interrupt::settle();
        match entry {
            Some(Entry::Query(text)) => repl.query(&text, &mut input)?,
            Some(Entry::Command(text)) => repl.command(&text)?,
            None => return Ok(Status::TRUE),
        }
    }
}

struct Repl<'a> {
    options: &'a Options,
    files: Vec<PathBuf>,
    /// What the files declare, which settles the columns of facts.
    loaded: Rc<Loaded>,
    engine: Engine,
    history: Option<History>,
    variables: Variables,
    /// One for each query that has been kept.
    steps: Vec<Step>,
    /// Where the history stood before the last query, if that failed. Its firings are kept for `:why`.
    failed_from: Option<u64>,
    /// The names that `:trace` has narrowed the trace to, while it is on.
    traced: Option<Vec<String>>,
}

/// The state before a query.
struct Step {
    query: String,
    checkpoint: Checkpoint,
    variables: Variables,
    mark: u64,
}

impl<'a> Repl<'a> {
    fn new(
        options: &'a Options,
        files: Vec<PathBuf>,
        program: &Program,
        loaded: Rc<Loaded>,
    ) -> Result<Repl<'a>, Stop> {
        let mut engine = setup::engine(program, &options.limits);
        setup::connect_output(&mut engine, true);
        engine.set_tracer(Renaming(
            Tracer::to_console(TraceFormat::text(program)).without_header(),
        ));
        engine.remember_variables(true);
        let before = engine.profile();
        while let Err(error) = engine.start() {
            report(error, &mut engine, &before, &options.limits)?;
        }
        let history = (!options.no_why).then(|| History::new(program));
        if let Some(history) = &history {
            engine.observe(Renaming(history.clone()));
        }
        for file in &Facts::prepare(options.facts.clone(), &loaded) {
            let before = engine.profile();
            if let Some(problem) =
                facts::load(file, &mut engine, PreparedFacts::goal(), &options.limits)?
            {
                interrupt::acknowledge();
                problem.report(&engine, &before);
                console::note(format_args!(
                    "no row of {} is loaded",
                    file.facts().path().display()
                ));
            }
        }
        let (variables, steps) = Default::default();
        Ok(Repl {
            options,
            files,
            loaded,
            engine,
            history,
            variables,
            steps,
            failed_from: None,
            traced: None,
        })
    }

    fn query(&mut self, text: &str, input: &mut Input) -> Result<(), Stop> {
        let goal = match parse_query_with(self.engine.program(), self.engine.operators(), text) {
            Ok(goal) => goal,
            Err(error) => {
                console::note(error);
                return Ok(());
            }
        };
        if is_definition(&goal) {
            return self.define(text);
        }
        if let Some(mark) = self.failed_from.take() {
            self.forget_after(mark);
        }
        let (variables, before) = (self.variables.clone(), self.engine.profile());
        let mark = self.history.as_ref().map_or(0, History::mark);
        let step = Step {
            query: text.to_owned(),
            checkpoint: self.engine.checkpoint(),
            variables,
            mark,
        };
        let adopted = self.variables.adopt(&goal, &mut self.engine);
        let goal = self.history.iter().fold(adopted, |adopted, history| {
            history.watch(&mut self.engine, &adopted, &goal, self.traced.is_some())
        });
        match self.answer(goal, input)? {
            Ok(true) => self.steps.push(step),
            Ok(false) => {
                self.restore(step);
                self.failed_from = Some(mark);
            }
            Err(error) => {
                self.restore(step);
                self.forget_after(mark);
                report(error, &mut self.engine, &before, &self.options.limits)?;
            }
        }
        Ok(())
    }

    /// Adds a rule, a clause or a directive to the program. The store stays.
    fn define(&mut self, text: &str) -> Result<(), Stop> {
        let stop = if chr_lang::clause_end(text).is_some() {
            ""
        } else {
            "\n."
        };
        let typed = Term::compound("typed", [Term::string(format!("{text}{stop}"))]);
        let request = [
            typed,
            Term::atom("user"),
            Term::atom("<typed>"),
            Term::atom("all"),
        ];
        let before = self.engine.profile();
        match self.engine.tell(Term::compound("$load_one", request)) {
            Ok(_) => {
                self.engine.take_unfinished_line();
                Stream::Output.start_line()?;
                Ok(Stream::Output.line("true.")?)
            }
            Err(error) => report(error, &mut self.engine, &before, &self.options.limits),
        }
    }

    /// Shows answers until the user takes one, which is kept. Tells whether one was.
    fn answer(&mut self, goal: Term, input: &mut Input) -> Result<Result<bool, Error>, Stop> {
        let mut answers = self.engine.query(goal);
        while let Some(answer) = answers.next() {
            let (answer, residual) = match answer.and_then(|answer| Ok((answer, answers.shown()?)))
            {
                Ok(_) if interrupt::is_pending() => return Ok(Err(Limit::Cancelled.into())),
                Ok(found) => found,
                Err(error) => return Ok(Err(error)),
            };
            let text = variables::reply(answer.bindings(), &residual, answers.engine().operators())
                .to_string();
            answers.take_unfinished_line();
            Stream::Output.start_line()?;
            Stream::Output.write_all(text.strip_suffix('.').unwrap_or(&text).as_bytes())?;
            if !(answers.may_have_more() && input.wants_more()?) {
                Stream::Output.line(".")?;
                answers.commit();
                return Ok(Ok(true));
            }
            Stream::Output.line(" ;")?;
        }
        answers.take_unfinished_line();
        Stream::Output.start_line()?;
        Stream::Output.line("false.")?;
        Ok(Ok(false))
    }

    /// The store as an answer shows it.
    fn store(&mut self) -> Result<Reply, Error> {
        let mut answers = self.engine.query(self.variables.probe());
        answers.next().transpose()?;
        Ok(variables::reply(
            &[],
            &answers.residual()?,
            answers.engine().operators(),
        ))
    }

    fn restore(&mut self, step: Step) {
        // Steps are undone newest first, so the checkpoint is valid.
        _ = self.engine.rollback(step.checkpoint);
        self.variables = step.variables;
    }

    fn forget_after(&self, mark: u64) {
        self.history
            .iter()
            .for_each(|history| history.go_back(mark));
    }
}

/// Whether a term belongs in a file, and could be no query.
fn is_definition(term: &Term) -> bool {
    matches!(
        term.parts(),
        Some((":-", [_]) | (":-" | "-->" | "=>" | "<=>" | "==>" | "@" | "pragma", [_, _]))
    )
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
