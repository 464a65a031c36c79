//! Places diagnostics in a clause, and works out the edits that their suggestions stand for.

use chr_core::{Indicator, Term};

use super::spans::Written;
use super::terms::clause_end;
use crate::diagnostic::abridged;
use crate::fix::Suggestion;
use crate::source::Span;
use crate::{Diagnostic, Fix};

const DECLARATION: &str = ":- chr_constraint";

impl Written {
    /// Places a diagnostic at the subterm that was read for `part`, and failing that at the whole term.
    pub(crate) fn locate(&self, part: &Term, mut diagnostic: Diagnostic) -> Diagnostic {
        let span = self.origin_of(part).and_then(|it| self.span_of(it));
        let span = span.unwrap_or(self.start.offset..self.end);
        let suggestions = std::mem::take(&mut diagnostic.suggestions);
        diagnostic
            .with_fixes(suggestions.iter().filter_map(|it| self.fix(part, it)))
            .at(&self.source, self.start, span)
    }

    /// The fix that carries out a suggestion about `part`, if that was written in the clause.
    pub(crate) fn fix(&self, part: &Term, suggestion: &Suggestion) -> Option<Fix> {
        let (origin, text) = (self.origin_of(part)?, &self.source.text);
        let change = |new: &str| format!("Change to `{}`", abridged(new));
        let (title, edit) = match suggestion {
            Suggestion::Replace(new) if origin == part => {
                (change(new), (self.span_of(origin)?, new.clone()))
            }
            Suggestion::Replace(_) => return None,
            Suggestion::Rename(new) => {
                let span = self.name_token(origin, &self.tokens())?.span();
                let is_infix = origin.args().len() == 2 && self.span_of(origin)?.start < span.start;
                let space = |beside: Option<char>| match beside {
                    Some(character) if is_infix && !character.is_whitespace() => " ",
                    _ => "",
                };
                let before = space(text[..span.start].chars().next_back());
                let after = space(text[span.end..].chars().next());
                (change(new), (span, format!("{before}{new}{after}")))
            }
            Suggestion::Prefix(new) => {
                let start = self.span_of(origin)?.start;
                (
                    format!("Insert `{}`", new.trim()),
                    (start..start, new.clone()),
                )
            }
            Suggestion::Declare(name, arity) => {
                let declared = Indicator::new(*name, *arity);
                let edit = self.adding_declaration(&format!("{DECLARATION} {declared}."));
                (format!("Declare the constraint `{declared}`"), edit)
            }
        };
        Some(Fix::new(title, &self.source, self.start, [edit]))
    }

    /// A fix that puts a new clause before this one.
    pub(crate) fn fix_by_inserting(&self, title: &str, clause: &str) -> Fix {
        let start = self.start_with_comment();
        let edit = (start..start, format!("{clause}\n"));
        Fix::new(title, &self.source, self.start, [edit])
    }

    /// A fix that moves a later clause of the same file, with its comment, to just before this one.
    pub(crate) fn fix_by_moving(&self, title: &str, later: &Written) -> Option<Fix> {
        let (text, start) = (&self.source.text, self.start_with_comment());
        let moved = later.start_with_comment()..later.end_of_last_line();
        (self.is_in_source_of(later) && self.end <= moved.start).then(|| {
            let copy = format!("{}\n", text[moved.clone()].trim_end());
            let edits = [(start..start, copy), (moved, String::new())];
            Fix::new(title, &self.source, self.start, edits)
        })
    }

    /// The edit that adds a line after the last `chr_constraint` above this clause, or else just above the clause.
    fn adding_declaration(&self, line: &str) -> (Span, String) {
        let above = &self.source.text[..self.start.offset];
        let last = above
            .rmatch_indices(DECLARATION)
            .map(|(start, _)| start)
            .find(|&start| start == 0 || above[..start].ends_with('\n'));
        let after_last = last.and_then(|start| {
            let end = start + clause_end(&above[start..])?;
            Some(end + rest_of_line(&above[end..])?)
        });
        let offset = after_last.unwrap_or_else(|| self.start_with_comment());
        (offset..offset, format!("{line}\n"))
    }

    /// The start of the `%` lines directly above the clause, or of the clause if there are none.
    fn start_with_comment(&self) -> usize {
        let above = &self.source.text[..self.start.offset];
        let mut start = above.trim_end_matches([' ', '\t']).len();
        if start > 0 && !above[..start].ends_with('\n') {
            return self.start.offset;
        }
        let lines = above[..start].split_inclusive('\n').rev();
        for line in lines.take_while(|line| line.trim_start().starts_with('%')) {
            start -= line.len();
        }
        start
    }

    /// The offset after the clause's full stop, and after the rest of that line unless it holds another clause.
    fn end_of_last_line(&self) -> usize {
        let end = self.tokens().last().map_or(self.end, |stop| stop.end);
        end + rest_of_line(&self.source.text[end..]).unwrap_or(0)
    }
}

/// The length of the first line of a text with its line end, if that line is blank or a `%` comment.
fn rest_of_line(text: &str) -> Option<usize> {
    let line = text.split_inclusive('\n').next()?;
    (line.trim().is_empty() || line.trim_start().starts_with('%')).then_some(line.len())
}
