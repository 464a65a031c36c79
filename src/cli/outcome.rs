//! Exit statuses, and what to tell the user when a query does not finish.

use std::fmt::Display;
use std::io;
use std::sync::Arc;

use chr::icsp::Host;
use chr_core::{Engine, Error, Limit, RuleProfile};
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
}

impl Problem {
    pub fn of(error: Error, engine: &mut Engine, limits: &Limits) -> Result<Problem, Stop> {
        let awaited = Host::of(engine).take_interrupted_source();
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
                    message: limits.explain(*limit) + &wait.unwrap_or_default(),
                    was_cut_off: awaited.is_none(),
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
        Ok(Problem {
            status,
            message: error.to_string(),
            was_cut_off: false,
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
        if let Some(busiest) = self
            .was_cut_off
            .then(|| profile::busiest(engine, before))
            .flatten()
        {
            console::note(busiest);
        }
    }
}
