//! The error of a function that has no value for its arguments.

use crate::term::{Exception, Term};

#[cold]
pub(super) fn evaluation_error(kind: &str) -> Exception {
    Exception::error(Term::compound("evaluation_error", [kind]))
}
