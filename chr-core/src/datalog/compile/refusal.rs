//! What is wrong with a clause of a view.

use crate::program::{BuildError, Place};
use crate::term::{Operators, Term, Var, message};

pub(super) type Compiled<T> = Result<T, Box<Refusal>>;

/// A load error that has yet to learn its clause.
pub(super) struct Refusal {
    message: String,
    help: String,
    part: Term,
}

impl Refusal {
    pub(super) fn new(
        part: &Term,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Box<Refusal> {
        Box::new(Refusal {
            message: message.into(),
            help: help.into(),
            part: part.clone(),
        })
    }

    /// The refusal of a variable of `part` that nothing binds.
    pub(super) fn unbound(variable: Var, part: &Term) -> Box<Refusal> {
        let name = variable.name().map_or("_", |it| it.as_str());
        Refusal::new(
            part,
            format!("nothing binds `{name}` in `{}`", shown(part)),
            "a constraint, a view or `is/2` in the body must bind it: a test, `\\+` and the goal of an aggregate \
             bind nothing",
        )
    }

    pub(super) fn too_large(part: &Term, what: &str) -> Box<Refusal> {
        let message = format!("this clause of a view has {what}");
        Refusal::new(part, message, "move a part of it to another view")
    }

    pub(super) fn at(self, place: Option<&Place>) -> BuildError {
        BuildError {
            message: self.message,
            place: place.cloned(),
            help: Some(self.help),
            part: Some(self.part),
        }
    }
}

/// A part of a clause as a message shows it.
pub(super) fn shown(term: &Term) -> String {
    message::show(&term.as_written(), &Operators::default())
}
