//! Changes to source text that would put a diagnostic right.

use std::ops::Range;

use chr_core::{Atom, Term};

use crate::source::{Mark, Source, Span};

/// One way to put a [`Diagnostic`](crate::Diagnostic) right, by editing the file that it is in.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub struct Fix {
    /// What the fix does, as a menu would offer it.
    pub title: String,
    /// The edits, which do not overlap. All positions are those of the text before any edit.
    pub edits: Vec<Edit>,
}

/// A replacement of a piece of source text.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub struct Edit {
    /// The bytes to replace, in the text as [`decode`](crate::decode) gives it.
    pub span: Range<usize>,
    /// The line and the column of the first character to replace, counted as in a [`Place`](chr_core::Place).
    pub start: (u32, u32),
    /// The line and the column just after the last character to replace.
    pub end: (u32, u32),
    /// The new text.
    pub text: String,
}

impl Fix {
    /// A fix that replaces each span by its text. `near` is a mark shortly before the spans.
    pub(crate) fn new(
        title: impl Into<String>,
        source: &Source,
        near: Mark,
        edits: impl IntoIterator<Item = (Span, String)>,
    ) -> Fix {
        let edit = |(span, text): (Span, String)| {
            let start = near.moved_to(span.start, &source.text);
            let end = start.moved_to(span.end, &source.text);
            Edit {
                span,
                start: (start.line, start.column),
                end: (end.line, end.column),
                text,
            }
        };
        Fix {
            title: title.into(),
            edits: edits.into_iter().map(edit).collect(),
        }
    }
}

/// A change to the term that a diagnostic is about. Placing the diagnostic at that term turns it into a [`Fix`].
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Suggestion {
    /// Write this text in place of the whole term.
    Replace(String),
    /// Write this text in place of the term's name or operator, and keep the arguments.
    Rename(String),
    /// Write this text before the term.
    Prefix(String),
    /// Declare a constraint of this name and arity.
    Declare(Atom, usize),
}

impl Suggestion {
    pub(crate) fn name(name: impl Into<Atom>) -> Suggestion {
        Suggestion::Rename(Term::atom(name).to_string())
    }
}
