//! The errors that an engine returns to its host.

use std::sync::Arc;
use std::{fmt, io};

use crate::machine::Stopped;
use crate::saved::{Refusal, Snapshot, Unsavable};
use crate::term::atom;
use crate::term::exception::Raised;
use crate::term::message;
use crate::{Atom, Exception, Indicator, Limit, Operators, Place, Program, Term};

/// Why a call of an engine did not finish. The store is as it was before the call.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program raised an exception and did not catch it.
    #[error("{0}")]
    Uncaught(Box<Uncaught>),
    /// A limit stopped the query.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// The program called `halt` with this status. What that means is for the host to decide.
    #[error("the program halted with status {0}")]
    Halted(i32),
    /// The output or the trace could not be written.
    #[error("cannot write: {0}")]
    Output(Arc<io::Error>),
    /// A start-up goal failed.
    #[error("{}the directive {goal} failed", prefix(place))]
    #[non_exhaustive]
    DirectiveFailed {
        /// The goal that failed.
        goal: Term,
        /// Where the goal was written.
        place: Option<Place>,
    },
    /// The checkpoint is another engine's, or an earlier one has been rolled back or released.
    #[error("the checkpoint is no longer valid")]
    InvalidCheckpoint,
    /// The engine holds something that a saved state cannot, which the text names.
    #[error("cannot save {0}")]
    Unsavable(String),
}

/// Why a state was not saved, restored or upgraded. The engine and the saved state are as they were.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StateError {
    /// The state could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The bytes are not a saved state.
    #[error("this is not a saved state")]
    NotAState,
    /// The bytes are the database of a service, which is opened by its path.
    #[error("this is a database, as `chr serve` keeps; open it with `StateFile`")]
    Database,
    /// The state has been cut short or altered.
    #[error("the saved state is damaged: {0}")]
    Damaged(String),
    /// A later release wrote the state.
    #[error("the saved state has version {0}, and this release reads only up to version {max}", max = Snapshot::VERSION)]
    LaterVersion(u32),
    /// The state has these constraints, which the program does not declare, or clauses of these predicates, which the
    /// program does not let it add.
    #[error("the state holds {}, for which the program has no declaration", listed(.0))]
    Undeclared(Vec<Indicator>),
    /// The state has variables of a library, named here, that the program's loader does not offer.
    #[error("the state needs library({0}), which the loader does not offer")]
    MissingLibrary(Atom),
    /// A new rule failed on the stored constraints.
    #[error("a new or changed rule failed on the stored constraints")]
    RuleFailed,
    /// The engine already holds constraints, or has a checkpoint.
    #[error("a state can only be restored into an engine that has run nothing but its directives")]
    InUse,
    /// A directive or a new rule raised an error or reached a limit, or something cannot be saved.
    #[error(transparent)]
    Stopped(#[from] Error),
}

fn listed(names: &[Indicator]) -> String {
    Vec::from_iter(names.iter().map(Indicator::to_string)).join(", ")
}

impl From<Refusal> for StateError {
    fn from(refusal: Refusal) -> StateError {
        match refusal {
            Refusal::NotAState => StateError::NotAState,
            Refusal::Database => StateError::Database,
            Refusal::Damaged(what) => StateError::Damaged(what.into()),
            Refusal::LaterVersion(version) => StateError::LaterVersion(version),
            Refusal::Undeclared(names) => StateError::Undeclared(names),
            Refusal::MissingLibrary(name) => StateError::MissingLibrary(name),
            Refusal::Limit(limit) => Error::Limit(limit).into(),
        }
    }
}

impl From<Unsavable> for Error {
    fn from(unsavable: Unsavable) -> Error {
        Error::Unsavable(unsavable.0)
    }
}

/// An exception that no `catch/3` caught.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Uncaught {
    /// The term that was thrown.
    pub term: Term,
    /// The thrown term as a message for people.
    pub message: String,
    /// The innermost clause or rule that was running.
    pub place: Option<Place>,
    /// The [label](crate::Program::rule_label) and the place of the innermost rule that was running.
    pub rule: Option<(String, Option<Place>)>,
    /// The constraints that this rule matched, in the order of its heads. A huge one is abridged.
    pub matched: Vec<Term>,
    /// The matched constraints as text.
    matched_text: String,
}

fn prefix(place: &Option<Place>) -> String {
    place
        .as_ref()
        .map(|place| format!("{place}: "))
        .unwrap_or_default()
}

impl fmt::Display for Uncaught {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", prefix(&self.place), self.message)?;
        let Some((label, place)) = &self.rule else {
            return Ok(());
        };
        write!(
            f,
            "\n  in {}{label}",
            if label.starts_with("rule ") {
                ""
            } else {
                "rule "
            }
        )?;
        place
            .iter()
            .filter(|&place| Some(place) != self.place.as_ref())
            .try_for_each(|place| write!(f, " at {place}"))?;
        if self.matched.is_empty() {
            Ok(())
        } else {
            write!(f, "\n  on {}", self.matched_text)
        }
    }
}

impl Error {
    pub(super) fn new(stopped: Stopped, program: &Program, operators: &Operators) -> Error {
        let rule = stopped
            .rule
            .and_then(|it| Some((program.rule_label(it)?, program.rules()[it].place.clone())));
        let mut error = Error::of(stopped.exception, operators);
        if let Error::Uncaught(uncaught) = &mut error {
            let shown = stopped
                .matched
                .iter()
                .map(|it| message::show(it, operators));
            uncaught.matched_text = shown.collect::<Vec<_>>().join(", ");
            (uncaught.place, uncaught.rule, uncaught.matched) =
                (stopped.place, rule, stopped.matched);
        }
        error
    }

    fn of(exception: Exception, operators: &Operators) -> Error {
        let term = match *exception.0 {
            Raised::Limit(limit) => return Error::Limit(limit),
            Raised::Halt(status) => return Error::Halted(status),
            Raised::Output(error) => return Error::Output(error),
            Raised::Ball(term, _) => term,
            Raised::Formal { formal, message } => {
                let context = [
                    Term::fresh_var(),
                    message.map_or_else(Term::fresh_var, Term::string),
                ];
                Term::compound(atom::ERROR, [formal, Term::compound("context", context)])
            }
        };
        let message = message::describe(&term, operators);
        Error::Uncaught(Box::new(Uncaught {
            term,
            message,
            place: None,
            rule: None,
            matched: Vec::new(),
            matched_text: String::new(),
        }))
    }

    /// Adds a place to an error that has none.
    pub(super) fn or_at(mut self, place: Option<Place>) -> Error {
        if let Error::Uncaught(uncaught) = &mut self {
            uncaught.place = uncaught.place.take().or(place);
        }
        self
    }
}

impl From<Exception> for Error {
    fn from(exception: Exception) -> Error {
        Error::of(exception, &Operators::default())
    }
}
