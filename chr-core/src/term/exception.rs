//! What a native predicate raises.

use std::fmt;

use super::owned::Term;
use super::packed::Packed;
use super::transfer::Unexportable;

/// A limit that stopped a query. No `catch/3` sees it.
#[derive(Clone, Copy, PartialEq, Eq, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The query took more steps than it may.
    #[error("the step limit was reached")]
    Steps,
    /// The query ran longer than it may.
    #[error("the time limit was reached")]
    Time,
    /// The engine needed more memory than it may use.
    #[error("the memory limit was reached")]
    Memory,
    /// The host cancelled the query.
    #[error("the query was cancelled")]
    Cancelled,
}

/// An error raised by a native predicate, which the program can catch as a term.
///
/// The constructors make ISO's `error(Formal, Context)` terms. The engine fills in the context.
#[derive(Clone, Debug)]
pub struct Exception(pub(crate) Box<Raised>);

#[derive(Clone, Debug)]
pub(crate) enum Raised {
    Formal {
        formal: Term,
        message: Option<String>,
    },
    /// A thrown term. If its variables have attributes, a catcher gets the packed copy, which keeps them.
    Ball(Term, Option<Packed>),
    Limit(Limit),
    Halt(i32),
    /// Standard output or the trace could not be written, so there is no point in going on.
    Output(std::sync::Arc<std::io::Error>),
}

impl Exception {
    /// Throws any term, as `throw/1` does.
    pub fn throw(ball: Term) -> Exception {
        Raised::Ball(ball, None).into()
    }

    /// The ISO error term `error(formal, _)`.
    pub fn error(formal: Term) -> Exception {
        Raised::Formal {
            formal,
            message: None,
        }
        .into()
    }

    /// The error for an argument that is unbound where a value is needed.
    pub fn instantiation_error() -> Exception {
        Exception::error(Term::atom("instantiation_error"))
    }

    /// The error for an argument that is not of the `expected` type.
    pub fn type_error(expected: &str, found: Term) -> Exception {
        Exception::error(Term::compound("type_error", [Term::atom(expected), found]))
    }

    /// The error for an argument that has the right type but is outside the `expected` domain.
    pub fn domain_error(expected: &str, found: Term) -> Exception {
        Exception::error(Term::compound(
            "domain_error",
            [Term::atom(expected), found],
        ))
    }

    /// The error for a `name` that refers to nothing of this `kind`.
    pub fn existence_error(kind: &str, name: Term) -> Exception {
        Exception::error(Term::compound("existence_error", [Term::atom(kind), name]))
    }

    /// The error for an `action` that is not allowed on `name`, a thing of this `kind`.
    pub fn permission_error(action: &str, kind: &str, name: Term) -> Exception {
        Exception::error(Term::compound(
            "permission_error",
            [Term::atom(action), Term::atom(kind), name],
        ))
    }

    /// A failure of the host, such as an I/O error, in its own words: `error(host_error("..."), _)`.
    pub fn host_error(cause: impl fmt::Display) -> Exception {
        Exception::error(Term::compound("host_error", [cause.to_string()]))
    }

    /// Adds an explanation for people, as the second argument of the error's `context/2`.
    #[must_use]
    pub fn with_message(mut self, text: impl Into<String>) -> Exception {
        if let Raised::Formal { message, .. } = &mut *self.0 {
            *message = Some(text.into());
        }
        self
    }

    /// Appends to the error's explanation for people, where [`with_message`](Self::with_message) would replace it.
    #[must_use]
    pub fn and_message(mut self, text: &str) -> Exception {
        if let Raised::Formal { message, .. } = &mut *self.0 {
            *message = Some(
                message
                    .take()
                    .map_or_else(|| text.into(), |first| format!("{first}; {text}")),
            );
        }
        self
    }

    /// Whether the work was cut short, and might succeed with more time or room: by a [`Limit`], by
    /// `call_with_time_limit/2`, or by a resource error.
    pub fn is_limit(&self) -> bool {
        let is_resource = |formal: &Term| matches!(formal.parts(), Some(("resource_error", [_])));
        match &*self.0 {
            Raised::Limit(_) => true,
            Raised::Formal { formal, .. } => is_resource(formal),
            Raised::Ball(ball, _) => match ball.parts() {
                Some(("time_limit_exceeded", [])) => true,
                Some(("error", [formal, _])) => is_resource(formal),
                _ => false,
            },
            Raised::Halt(_) | Raised::Output(_) => false,
        }
    }

    /// Whether the exception comes from outside the goal that was running, as a limit or an alarm does.
    pub(crate) fn is_interruption(&self) -> bool {
        self.is_limit()
            || match &*self.0 {
                Raised::Ball(Term::Atom(ball), _) => *ball == "inference_limit_exceeded",
                raised => matches!(raised, Raised::Halt(_) | Raised::Output(_)),
            }
    }

    /// Like [`and_message`](Self::and_message), also for an error that has been thrown as a term.
    pub(crate) fn and_context(mut self, text: &str) -> Exception {
        if let Raised::Ball(ball, None) = &mut *self.0
            && let Some(("error", [formal, context])) = ball.parts()
        {
            let (culprit, text) = match context.parts() {
                Some(("context", [culprit, Term::String(first)])) => {
                    (culprit.clone(), format!("{first}; {text}"))
                }
                Some(("context", [culprit, _])) => (culprit.clone(), text.to_owned()),
                _ => (Term::fresh_var(), text.to_owned()),
            };
            let context = Term::compound("context", [culprit, Term::string(text)]);
            *ball = Term::compound("error", [formal.clone(), context]);
        }
        self.and_message(text)
    }

    pub(crate) fn is_instantiation_error(&self) -> bool {
        matches!(&*self.0, Raised::Formal { formal: Term::Atom(name), .. } if *name == "instantiation_error")
    }
}

impl From<Unexportable> for Exception {
    fn from(reason: Unexportable) -> Exception {
        match reason {
            Unexportable::Cyclic => {
                Exception::error(Term::compound("representation_error", ["acyclic_term"]))
            }
            Unexportable::TooLarge => Limit::Memory.into(),
        }
    }
}

impl From<Raised> for Exception {
    fn from(raised: Raised) -> Exception {
        Exception(Box::new(raised))
    }
}

impl From<Limit> for Exception {
    fn from(limit: Limit) -> Exception {
        Raised::Limit(limit).into()
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Raised::Formal {
                formal,
                message: Some(message),
            } => write!(f, "{formal}: {message}"),
            Raised::Formal { formal: term, .. } | Raised::Ball(term, _) => term.fmt(f),
            Raised::Limit(limit) => limit.fmt(f),
            Raised::Halt(status) => write!(f, "halt({status})"),
            Raised::Output(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Exception {}
