//! `chr run`

mod json;
mod session;

use std::num::NonZeroU64;
use std::path::PathBuf;

use chr_lang::Loaded;
use session::{Request, Session};

use super::console;
use super::outcome::{Problem, Status, Stop};
use super::setup::{self, Limits, Unloaded};

#[derive(clap::Args)]
pub struct Options {
    /// The files of the program
    #[arg(value_name = "FILE", required_unless_present_any = ["query", "goal"])]
    files: Vec<PathBuf>,
    /// Answer this query, with its bindings and the constraints that remain
    #[arg(short, long, allow_hyphen_values = true)]
    query: Vec<String>,
    /// Run this goal for its output alone, before any query
    #[arg(short, long, allow_hyphen_values = true)]
    goal: Vec<String>,
    /// Give every answer
    #[arg(long, conflicts_with = "answers")]
    all: bool,
    /// Give at most N answers
    #[arg(short = 'n', long, value_name = "N")]
    answers: Option<NonZeroU64>,
    /// Print each answer as a line of JSON, and trace as JSON Lines
    #[arg(long)]
    json: bool,
    /// The program's own arguments, for the flag `argv`
    #[arg(value_name = "ARGUMENT", last = true)]
    arguments: Vec<String>,

    /// Write a line for each event to standard error, or to FILE
    #[arg(
        long,
        value_name = "FILE",
        require_equals = true,
        help_heading = "Looking inside"
    )]
    trace: Option<Option<PathBuf>>,
    /// Trace only these rules, constraints or modules
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        help_heading = "Looking inside"
    )]
    trace_only: Vec<String>,
    /// Show the firings that led to each remaining constraint, or to failure
    #[arg(long, help_heading = "Looking inside")]
    why: bool,
    /// Count each rule's partners tried, guard failures and firings
    #[arg(long, help_heading = "Looking inside")]
    profile: bool,

    #[command(flatten)]
    limits: Limits,
}

pub fn main(options: &Options) -> Result<Status, Stop> {
    let loaded = match setup::load(&options.files, &options.arguments, &options.limits) {
        Ok(loaded) => loaded,
        Err(Unloaded { status, message }) => {
            if options.json && status != Status::USAGE {
                json::Line::problem(
                    "",
                    &Problem {
                        status,
                        message,
                        was_cut_off: false,
                    },
                )
                .print()?;
            }
            return Ok(status);
        }
    };
    let mut session = Session::new(options, &loaded.program)?;
    let ended = run(options, &loaded, &mut session);
    let finished = session.finish(&ended);
    // The system frees a large program faster than its destructors would.
    std::mem::forget(loaded);
    finished?;
    ended
}

fn run(options: &Options, loaded: &Loaded, session: &mut Session) -> Result<Status, Stop> {
    let is_asked = !options.query.is_empty() || !options.goal.is_empty();
    let runs_examples = !is_asked && !loaded.has_initialization && !loaded.examples.is_empty();
    let has_goals = is_asked || runs_examples || loaded.main.is_some();
    let started = session.start(has_goals)?;
    if !has_goals {
        if !loaded.has_initialization && started == Status::TRUE && !console::has_output() {
            console::note("note: the program loaded, but has no `%?-` query; give it one with -q");
        }
        return Ok(started);
    }

    if let Some(main) = loaded.main.as_ref().filter(|_| !is_asked) {
        return session.run(main, &Request::Goal);
    }
    for text in &options.goal {
        let status = session.read_and_run(text, &Request::Goal)?;
        if status != Status::TRUE {
            return Ok(status);
        }
    }
    let mut status = Status::TRUE;
    for (index, text) in options.query.iter().enumerate() {
        let is_last = index + 1 == options.query.len();
        status = status.max(session.read_and_run(
            text,
            &Request::Query {
                is_last,
                example: None,
            },
        )?);
    }
    for (index, example) in loaded.examples.iter().enumerate().filter(|_| runs_examples) {
        let is_last = index + 1 == loaded.examples.len();
        let request = Request::Query {
            is_last,
            example: Some(example),
        };
        if !options.json {
            let (gap, stop) = (
                if index == 0 { "" } else { "\n" },
                if example.text.ends_with('.') { "" } else { "." },
            );
            console::Stream::Output.line(format_args!(
                "{gap}?- {}{stop}",
                example.text.replace('\n', "\n  ")
            ))?;
        }
        status = status.max(session.read_and_run(&example.text, &request)?);
    }
    Ok(status)
}
