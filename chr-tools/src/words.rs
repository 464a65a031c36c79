//! Pieces of messages that several tools share.

use std::fmt::Display;
use std::io::{self, Write};

use chr_core::{Limit, Misspelling, Operators, Term, TermDisplay};
use chr_lang::LoadError;

/// The error for a name that the program lacks. Its message suggests the nearest name that the program has.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownName(String);

impl UnknownName {
    /// `opening` is the message up to the name, as in "no rule is called".
    pub(crate) fn new(
        opening: &str,
        name: &str,
        known: impl Iterator<Item = String>,
    ) -> UnknownName {
        UnknownName(format!("{opening} `{name}`{}", suggestion(name, known)))
    }
}

/// A number with its noun: `1 rule`, `2 rules`.
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// The end of a message that suggests the known name nearest to `wanted`. It is empty if no name is near.
pub fn suggestion(wanted: &str, known: impl IntoIterator<Item = String>) -> String {
    Misspelling::new(wanted, wanted.len().div_ceil(3))
        .nearest(known.into_iter().map(|name| (name.clone(), name)))
        .map(|name| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}

/// The message for a failed load. `describe_limit` supplies the words for a limit that stopped it.
pub fn describe_load_error(error: &LoadError, describe_limit: impl Fn(Limit) -> String) -> String {
    let Some((limit, place)) = error.limit() else {
        return error.to_string();
    };
    let place = place.map(|place| format!(" {place}")).unwrap_or_default();
    format!("{} while loading{place}", describe_limit(limit))
}

/// A term with its variables under the names that they were written with, and `_` for the anonymous ones.
pub(crate) fn as_written(term: &Term) -> Term {
    term.as_written()
}

/// Displays a term as one item of a comma-separated list.
pub(crate) fn listed<'a>(term: &'a Term, operators: &'a Operators) -> TermDisplay<'a> {
    term.display(operators).spaced(true).priority(999)
}

/// Writes a line with one call, so that an unbuffered writer does not receive it in pieces.
pub(crate) fn write_line(out: &mut dyn Write, text: impl Display) -> io::Result<()> {
    out.write_all(format!("{text}\n").as_bytes())
}
