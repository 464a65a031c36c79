//! Runs the queries of `chr run` on one engine, and prints their results.

use std::io::{self, Write};

use chr_core::{Engine, Error, Observer, RuleProfile, Term};
use chr_data::PreparedFacts;
use chr_lang::{Example, Loaded, parse_query_with};
use chr_tools::format::{AnswerLine, Reply, TraceFormat, Tracer};
use chr_tools::output_files::OutputFiles;
use chr_tools::page::Ending;
use chr_tools::profile;
use chr_tools::why::History;

use super::options::Options;
use super::outputs::{self, PageFile};
use super::results::Results;
use crate::cli::console::{self, Stream};
use crate::cli::facts;
use crate::cli::outcome::{Problem, Status, Stop};
use crate::cli::{interrupt, setup};

pub enum Request<'a> {
    /// A goal that is run for its output. Its constraints stay in the store.
    Goal,
    /// A query that is answered, and then undone.
    Query {
        is_last: bool,
        example: Option<&'a Example>,
    },
}

pub struct Session<'a> {
    engine: Engine,
    view: View<'a>,
    files: OutputFiles,
    results: Results<'a>,
    /// The least exit status that the program's own directives have left possible.
    least_status: Status,
}

/// The part of a session that prints and records. It is separate from the engine, which an open query borrows.
struct View<'a> {
    options: &'a Options,
    tracer: Option<Tracer>,
    history: Option<History>,
    page: Option<PageFile>,
    /// The text of the example that is running, for its JSON lines.
    example: Option<String>,
    /// The errors that the program's own directives have raised.
    directive_errors: Vec<String>,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, loaded: &Loaded) -> Result<Session<'a>, Stop> {
        let program = &loaded.program;
        let mut engine = setup::engine(program, &options.limits);
        let (mut files, results) = (OutputFiles::default(), Results::new(options, loaded)?);
        let tracer = outputs::tracer(options, loaded, &mut files)?;
        let page = outputs::page(options, loaded, &mut files, &mut engine)?;
        files.guard(&mut engine);
        if let Some(tracer) = &tracer {
            engine.set_tracer(tracer.clone()).set_tracing(true);
        } else if options.json {
            engine.set_tracer(Tracer::new(TraceFormat::json(program), Stream::Error));
        }
        if !options.json {
            setup::connect_output(
                &mut engine,
                tracer.is_some() && !matches!(options.trace, Some(Some(_))),
            );
        }
        let history = options.why.then(|| History::new(program));
        if let Some(history) = &history {
            engine.observe(history.clone());
        }
        engine.set_profiling(options.profile);
        Ok(Session {
            engine,
            view: View {
                options,
                tracer,
                history,
                page,
                example: None,
                directive_errors: Vec::new(),
            },
            files,
            results,
            least_status: Status::TRUE,
        })
    }

    /// Runs the directives. One that raises an error decides the status of the run, whatever follows. One that
    /// fails does so too, unless the program `has_goals` to come.
    pub fn start(&mut self, has_goals: bool) -> Result<Status, Stop> {
        let (before, mut worst) = (self.engine.profile(), None::<Problem>);
        let options = self.view.options;
        while let Err(error) = self.engine.start() {
            if matches!(error, Error::Limit(_) | Error::Halted(_) | Error::Output(_)) {
                return Err(Stop::Exit(self.report(error, &before)?));
            }
            let problem = Problem::of(error, &mut self.engine, &options.limits)?;
            let severity = if problem.status == Status::FALSE {
                "warning"
            } else {
                self.least_status = self.least_status.max(problem.status);
                self.view.directive_errors.push(problem.message.clone());
                "error"
            };
            console::note(format_args!("{severity}: {}", problem.message));
            worst = worst
                .filter(|worst| worst.status >= problem.status)
                .or(Some(problem));
        }
        if options.json {
            let output = self.engine.take_output();
            match &worst {
                _ if has_goals => _ = Stream::Error.write_all(output.as_bytes()),
                Some(problem) => self.view.print(problem.to_json(&output), &self.engine)?,
                None => self
                    .view
                    .print(AnswerLine::success(&output), &self.engine)?,
            }
        }
        Ok(worst.map_or(Status::TRUE, |problem| problem.status))
    }

    /// Gives the engine any saved state, and tries new rules on it.
    pub fn restore(&mut self) -> Result<(), Stop> {
        let Some(path) = self.view.options.state.path() else {
            return self.results.restore(&mut self.engine);
        };
        let shown = Term::compound("restore", [&*path.to_string_lossy()]);
        self.view.begin(&mut self.engine, &shown)?;
        self.results.restore(&mut self.engine)?;
        self.view.end(Ending::Kept, "true.");
        Ok(self.view.tracer.iter().try_for_each(Tracer::answer)?)
    }

    /// Calls the rows of a file. Nothing may run on a part of them, so any problem ends the command.
    pub fn load(&mut self, file: &PreparedFacts) -> Result<(), Stop> {
        let (before, options) = (self.engine.profile(), self.view.options);
        self.view.begin(&mut self.engine, &facts::shown(file))?;
        let goal = match &self.view.history {
            Some(history) => history.watch(
                &mut self.engine,
                &PreparedFacts::goal(),
                &facts::shown(file),
                self.view.is_recorded(),
            ),
            None => PreparedFacts::goal(),
        };
        let problem = facts::load(file, &mut self.engine, goal, &options.limits);
        let output = self.engine.take_output();
        let Ok(Some(problem)) = problem else {
            // As with directives, standard output is kept for the lines of JSON.
            _ = Stream::Error.write_all(output.as_bytes());
            problem?;
            self.view.end(Ending::Kept, "true.");
            return Ok(self.view.tracer.iter().try_for_each(Tracer::answer)?);
        };
        interrupt::acknowledge();
        self.view.end(Ending::Error, &problem.message);
        if options.json {
            self.view.print(problem.to_json(&output), &self.engine)?;
        }
        if !options.json || problem.status == Status::FALSE {
            problem.report(&self.engine, &before);
        }
        if problem.status == Status::FALSE {
            // The solver is not consulted, since that would read the file again.
            let explain = |history: &History| history.explain_failure(Stream::Error);
            self.view.history.iter().try_for_each(explain)?;
        }
        Err(Stop::Exit(problem.status))
    }

    pub fn read_and_run(&mut self, text: &str, request: &Request) -> Result<Status, Stop> {
        match parse_query_with(self.engine.program(), self.engine.operators(), text) {
            Ok(goal) => self.run(&goal, request),
            Err(error) => {
                console::note(&error);
                if let Request::Query {
                    example: Some(example),
                    ..
                } = request
                {
                    console::note(format_args!("  in the query at {}", example.place));
                }
                Ok(Status::USAGE)
            }
        }
    }

    pub fn run(&mut self, goal: &Term, request: &Request) -> Result<Status, Stop> {
        let before = self.engine.profile();
        chr::icsp::take_progress(&mut self.engine);
        self.view.begin(&mut self.engine, goal)?;
        let ended = match request {
            Request::Goal => self.view.run_goal(&mut self.engine, goal)?,
            Request::Query { is_last, example } => {
                self.view.example = example.map(|example| example.text.clone());
                self.view.answer_query(&mut self.engine, goal, *is_last)?
            }
        };
        let status = ended.or_else(|error| self.report(error, &before))?;
        if status == Status::INTERRUPTED || interrupt::is_pending() {
            return Err(Stop::Exit(Status::INTERRUPTED));
        }
        Ok(status)
    }

    fn report(&mut self, error: Error, before: &[RuleProfile]) -> Result<Status, Stop> {
        let (options, output) = (self.view.options, self.engine.take_output());
        self.view.end(Ending::Error, &error.to_string());
        if let (true, Error::Halted(status)) = (options.json, &error) {
            self.view
                .print(AnswerLine::halt(&output, *status), &self.engine)?;
        }
        if let Error::Halted(_) = error {
            console::close_answer()?;
        }
        let problem = Problem::of(error, &mut self.engine, &options.limits)?;
        interrupt::acknowledge();
        if options.json {
            self.view.print(problem.to_json(&output), &self.engine)?;
        } else {
            problem.report(&self.engine, before);
        }
        Ok(problem.status)
    }

    /// Writes the profile, the trace and the page, and returns how the command ends.
    pub fn finish(mut self, ended: Result<Status, Stop>) -> Result<Status, Stop> {
        if self.view.options.profile && !matches!(ended, Err(Stop::Unwritable(_))) {
            console::note(profile::table(&self.engine));
            if let Some(search) = profile::search(&mut self.engine) {
                console::note(search);
            }
        }
        let flushed = self.view.tracer.as_mut().map_or(Ok(()), Tracer::flush);
        let written = self
            .view
            .page
            .take()
            .map_or(Ok(()), |page| page.write(&mut self.engine));
        let recorded = match self.files.clash() {
            Some(refusal) => Err(Stop::usage(refusal)),
            None => flushed
                .and(written)
                .and_then(|()| self.files.commit())
                .map_err(Stop::from),
        };
        let mut least = self.least_status;
        if !self.engine.directive_errors().is_empty() {
            least = least.max(Status::ERROR);
        }
        let ended = recorded.and(match ended {
            Ok(status) => Ok(status.max(least)),
            // A status that the program chose with `halt/1` stands, unless it would claim success.
            Err(Stop::Exit(Status::TRUE)) => Ok(least),
            stop => stop,
        });
        let ended = self.results.finish(&mut self.engine, ended);
        chr_lang::remove_temporary_files(&mut self.engine);
        // The system frees a large store faster than its destructors would.
        std::mem::forget((self.engine, self.view));
        ended
    }
}

/// How a query ended. The outer error is a failure to print the result.
type Ended = io::Result<Result<Status, Error>>;

impl View<'_> {
    fn is_recorded(&self) -> bool {
        self.tracer.is_some() || self.page.is_some()
    }

    fn begin(&self, engine: &mut Engine, goal: &Term) -> io::Result<()> {
        self.page.iter().for_each(|it| it.page.begin_query(goal));
        self.tracer.iter().try_for_each(|tracer| {
            engine.set_tracing(true);
            tracer.query(goal)
        })
    }

    fn end(&self, ending: Ending, text: &str) {
        self.page
            .iter()
            .for_each(|it| it.page.end_query(ending, text));
    }

    fn run_goal(&self, engine: &mut Engine, goal: &Term) -> Ended {
        // A named variable would keep its value from the collector.
        let is_watched = self.is_recorded() || self.history.is_some();
        let told = if is_watched {
            self.watched(engine, goal)
        } else {
            anonymous(goal)
        };
        let solved = match engine.tell(told) {
            Ok(solved) => solved,
            Err(error) => return Ok(Err(error)),
        };
        if let Some(tracer) = self.tracer.as_ref().filter(|_| solved) {
            tracer.answer()?;
        }
        match solved {
            true => self.end(Ending::Kept, "true."),
            false => self.end(Ending::Failure, "false."),
        }
        let output = engine.take_output();
        match (self.options.json, solved) {
            (true, true) => self.print(AnswerLine::success(&output), engine)?,
            (true, false) => self.print(self.failure(engine, &output), engine)?,
            (false, true) => {}
            (false, false) => console::note(format_args!(
                "the goal failed: {}",
                goal.display(engine.operators())
            )),
        }
        if solved {
            self.explain_store(engine)?;
        } else {
            self.explain_failure(engine)?;
        }
        Ok(Ok(if solved { Status::TRUE } else { Status::FALSE }))
    }

    fn answer_query(&self, engine: &mut Engine, goal: &Term, is_last: bool) -> Ended {
        let wanted = if self.options.all {
            u64::MAX
        } else {
            self.options.answers.map_or(1, u64::from)
        };
        let watched = self.watched(engine, goal);
        let mut answers = engine.query(watched);
        let mut given = 0;
        while let Some(answer) = answers.next() {
            let reply = match answer.and_then(|answer| Reply::new(&answer, &mut answers)) {
                Ok(reply) => reply,
                Err(error) => return Ok(Err(error)),
            };
            given += 1;
            if self.page.is_some() {
                self.end(Ending::Answer, &reply.to_string());
            }
            self.tracer.iter().try_for_each(Tracer::answer)?;
            if self.options.json {
                self.print(
                    AnswerLine::answer(&answers.take_output(), &reply),
                    answers.engine(),
                )?;
            } else {
                answers.take_unfinished_line();
                Stream::Output.start_line()?;
                let text = reply.to_string();
                console::open_answer(text.strip_suffix('.').unwrap_or(&text))?;
            }
            if given == wanted {
                console::close_answer()?;
            }
            self.explain_store(answers.engine())?;
            if given == wanted {
                // Keeping the last answer is quicker than undoing a large store.
                let is_kept = match self.options.keeps_results() {
                    true => wanted == 1 && self.example.is_none(),
                    false => is_last,
                };
                if is_kept {
                    answers.commit();
                }
                return Ok(Ok(Status::TRUE));
            }
        }
        drop(answers);
        let output = engine.take_output();
        if self.options.json {
            if given == 0 {
                self.print(self.failure(engine, &output), engine)?;
            } else if !output.is_empty() {
                self.print(AnswerLine::failure(&output), engine)?;
            }
        } else if !console::close_answer()? {
            engine.take_unfinished_line();
            Stream::Output.start_line()?;
            Stream::Output.line("false.")?;
        }
        if given == 0 {
            self.end(Ending::Failure, "false.");
            self.explain_failure(engine)?;
        }
        Ok(Ok(if given == 0 {
            Status::FALSE
        } else {
            Status::TRUE
        }))
    }

    fn watched(&self, engine: &mut Engine, goal: &Term) -> Term {
        match &self.history {
            Some(history) => history.watch(engine, goal, goal, self.is_recorded()),
            None => goal.clone(),
        }
    }

    /// The line for a query that has had no answer.
    fn failure(&self, engine: &mut Engine, output: &str) -> AnswerLine {
        let why = self.history.as_ref().and_then(|history| {
            history.consult_solver(engine, self.options.limits.max_steps);
            history.solver_json()
        });
        why.iter().fold(AnswerLine::failure(output), |line, why| {
            line.field("why", why)
        })
    }

    fn explain_store(&self, engine: &Engine) -> io::Result<()> {
        let explain = |history: &History| match engine.stored_for_display() {
            Ok(store) => history.explain_store(store, Stream::Error),
            Err(limit) => {
                let reason = self.options.limits.explain(limit);
                Stream::Error.line(format_args!("the store is too large to explain: {reason}"))
            }
        };
        self.history.iter().try_for_each(explain)
    }

    fn explain_failure(&self, engine: &mut Engine) -> io::Result<()> {
        self.history.iter().try_for_each(|history| {
            history.consult_solver(engine, self.options.limits.max_steps);
            history.explain_failure(Stream::Error)
        })
    }

    fn print(&self, line: AnswerLine, engine: &Engine) -> io::Result<()> {
        let errors = [self.directive_errors.clone(), engine.directive_errors()];
        let line = line.texts("directive_errors", &errors.concat());
        let line = self
            .example
            .iter()
            .fold(line, |line, query| line.text("query", query));
        Stream::Output.line(line).and_then(|()| console::flush())
    }
}

fn anonymous(goal: &Term) -> Term {
    let mut fresh = std::collections::HashMap::new();
    goal.map_variables(|variable| {
        fresh
            .entry(variable)
            .or_insert_with(Term::fresh_var)
            .clone()
    })
}
