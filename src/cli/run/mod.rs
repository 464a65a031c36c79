//! `chr run`: loads files, answers queries, and exits.
//!
//! This file decides what is asked: the goals and queries of the command line, or else what the files
//! themselves ask for. A [`Session`] runs each on an engine and shows the result, as text or as JSON,
//! with any trace, profile or explanation that the [`Options`] call for.

mod options;
mod outputs;
mod results;
mod session;

use chr_lang::Loaded;

use self::session::{Request, Session};
use super::console;
use super::outcome::{Problem, Status, Stop};
use super::setup::{self, Unloaded};

pub use self::options::Options;

pub fn main(options: &Options) -> Result<Status, Stop> {
    let mut loader = setup::loader_for(options.why);
    if options.html.is_some() {
        loader = chr_tools::page::with_notes(loader);
    }
    let loaded = match setup::load(loader, &options.files, &options.arguments, &options.limits) {
        Ok(loaded) => loaded,
        Err(Unloaded { status, message }) => {
            if options.json && status != Status::USAGE {
                let problem = Problem {
                    status,
                    message,
                    was_cut_off: false,
                    was_solving: false,
                };
                console::Stream::Output.line(problem.to_json(""))?;
            }
            return Ok(status);
        }
    };
    let mut session = Session::new(options, &loaded)?;
    let ended = run(options, &loaded, &mut session);
    let ended = session.finish(ended);
    // The system frees a large program faster than its destructors would.
    std::mem::forget(loaded);
    ended
}

fn run(options: &Options, loaded: &Loaded, session: &mut Session) -> Result<Status, Stop> {
    let is_asked = !options.query.is_empty() || !options.goal.is_empty();
    let runs_examples = !is_asked && !loaded.has_initialization && !loaded.examples.is_empty();
    let has_goals = is_asked
        || runs_examples
        || loaded.main.is_some()
        || !options.facts.is_empty()
        || options.keeps_results();
    let started = session.start(has_goals)?;
    if !has_goals {
        if !loaded.has_initialization && started == Status::TRUE && !console::has_output() {
            console::note("note: the program loaded, but has no `%?-` query; give it one with -q");
        }
        return Ok(started);
    }

    session.restore()?;
    for facts in &chr_data::Facts::prepare(options.facts.clone(), loaded) {
        session.load(facts)?;
    }
    if !is_asked && !runs_examples && loaded.main.is_none() {
        if !options.output.is_empty() {
            return Ok(Status::TRUE);
        }
        // With only facts or a state given, what is wanted is the store that they leave.
        return session.read_and_run(
            "true",
            &Request::Query {
                is_last: true,
                example: None,
            },
        );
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
