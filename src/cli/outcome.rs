//! Exit statuses, and what to tell the user when a query does not finish.

use std::fmt::Display;
use std::io;
use std::sync::Arc;

use chr::icsp::{Host, take_progress};
use chr_core::{Engine, Error, Limit, Rule, RuleProfile, Term};
use chr_tools::format::AnswerLine;
use chr_tools::profile;

use super::limits::Limits;
use super::{console, interrupt};

/// An exit status. Of two, the greater is the worse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Status(pub i32);

impl Status {
    pub const TRUE: Status = Status(0);
    pub const FALSE: Status = Status(1);
    pub const USAGE: Status = Status(2);
    pub const ERROR: Status = Status(3);
    pub const LIMIT: Status = Status(4);
    pub const INTERRUPTED: Status = Status(interrupt::STATUS);
}

/// Why a subcommand ends early.
pub enum Stop {
    /// Exit with this status. Any message has already been printed.
    Exit(Status),
    Unwritable(Arc<io::Error>),
}

impl Stop {
    pub fn usage(message: impl Display) -> Stop {
        console::note(format_args!("error: {message}"));
        Stop::Exit(Status::USAGE)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::Unwritable(Arc::new(error))
    }
}

/// An error that ends a query but need not end the command.
pub struct Problem {
    pub status: Status,
    pub message: String,
    /// Whether the engine cut the query off, so that it may have been in a loop.
    pub was_cut_off: bool,
    /// Whether the message says how far the solver had come, so that its own rules are of no interest.
    pub was_solving: bool,
}

impl Problem {
    pub fn of(error: Error, engine: &mut Engine, limits: &Limits) -> Result<Problem, Stop> {
        let awaited = Host::of(engine).take_interrupted_source();
        let progress = take_progress(engine).map(|text| format!("; {text}"));
        // Ctrl-C may have ended a child process first, which shows up as an error.
        let is_interrupted = interrupt::is_pending() && matches!(error, Error::Uncaught(_));
        let error = if is_interrupted {
            Limit::Cancelled.into()
        } else {
            error
        };
        let status = match &error {
            Error::Halted(status) => return Err(Stop::Exit(Status(*status))),
            Error::Output(error) => return Err(Stop::Unwritable(error.clone())),
            Error::Limit(limit) => {
                let status = if *limit == Limit::Cancelled {
                    Status::INTERRUPTED
                } else {
                    Status::LIMIT
                };
                let wait = awaited
                    .as_ref()
                    .map(|source| format!(", while waiting for {source}"));
                return Ok(Problem {
                    status,
                    was_cut_off: awaited.is_none(),
                    was_solving: progress.is_some(),
                    message: limits.explain(*limit)
                        + &wait.unwrap_or_default()
                        + &progress.unwrap_or_default(),
                });
            }
            Error::DirectiveFailed { .. } => Status::FALSE,
            Error::Uncaught(uncaught) => match uncaught.term.parts() {
                Some(("error", [formal, _]))
                    if matches!(formal.parts(), Some(("resource_error", [_]))) =>
                {
                    Status::LIMIT
                }
                _ => Status::ERROR,
            },
            _ => Status::ERROR,
        };
        let is_late =
            matches!(&error, Error::Uncaught(it) if it.term == Term::atom("time_limit_exceeded"));
        Ok(Problem {
            status,
            message: error.to_string() + &progress.filter(|_| is_late).unwrap_or_default(),
            was_cut_off: false,
            was_solving: false,
        })
    }

    /// The problem as `--json` prints it. `output` is what the program has written.
    pub fn to_json(&self, output: &str) -> AnswerLine {
        match self.status {
            Status::FALSE => AnswerLine::failure(output),
            Status::LIMIT | Status::INTERRUPTED => AnswerLine::limit(output, &self.message),
            _ => AnswerLine::error(output, &self.message),
        }
    }

    /// Prints the problem on standard error. `before` is the engine's profile from before the query.
    pub fn report(&self, engine: &Engine, before: &[RuleProfile]) {
        let prefix = if self.status == Status::INTERRUPTED {
            ""
        } else {
            "error: "
        };
        console::note(format_args!("{prefix}{}", self.message));
        if self.was_cut_off
            && let Some(busiest) = profile::busiest(engine, &self.baseline(engine, before))
        {
            console::note(busiest);
        }
    }

    /// The profile from which firings are counted. That of a solver's rule is the present one, if it is not to be shown.
    fn baseline(&self, engine: &Engine, before: &[RuleProfile]) -> Vec<RuleProfile> {
        let rules = engine.program().rules().iter().zip(engine.profile());
        let start = |(number, (rule, now)): (usize, (&Rule, RuleProfile))| {
            let is_solver = ["icsp", "propagators", "clpfd"].contains(&rule.module.as_str());
            if self.was_solving && is_solver {
                now
            } else {
                before.get(number).copied().unwrap_or_default()
            }
        };
        rules.enumerate().map(start).collect()
    }
}
