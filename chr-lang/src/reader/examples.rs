//! Example queries, written as `%?- Goal.`

use std::fmt;
use std::sync::Arc;

use chr_core::{Place, Program, Term};

use super::encoding::malformed;
use super::syntax::Syntax;
use super::terms::{clause_end, read_only, read_query};
use crate::LoadError;
use crate::source::{Mark, Source};

const PROMPT: &str = "%?-";

/// A query written in a comment as `%?- Goal.`
#[derive(Clone)]
pub struct Example {
    /// The query up to its full stop, without the comment marks.
    pub text: String,
    /// The place of the example's `%?-`.
    pub place: Place,
    source: Arc<Source>,
    mark: Mark,
}

impl fmt::Debug for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Example")
            .field("text", &self.text)
            .field("place", &self.place)
            .finish()
    }
}

impl Example {
    /// The query, as [`parse_query`](crate::parse_query) reads it. A syntax error is placed in the file.
    pub fn parse(&self, program: &Program) -> Result<Term, LoadError> {
        let span = self.mark.offset..self.offset_in_file(self.text.len());
        if let Some(error) = malformed(&self.source, self.mark, [span]) {
            return Err(error.into());
        }
        let syntax = Syntax::new(program.operators().clone(), program.flag("double_quotes"));
        read_query(&self.text, &syntax).map_err(|mut error| {
            error.span = self.offset_in_file(error.span.start)..self.offset_in_file(error.span.end);
            for (_, span, _) in &mut error.fixes {
                *span = self.offset_in_file(span.start)..self.offset_in_file(span.end);
            }
            // A fix at the very start would be placed on the prompt.
            error
                .fixes
                .retain(|(_, span, _)| span.start > self.mark.offset);
            error.diagnostic(&self.source, self.mark).into()
        })
    }

    /// The query as a clause, and the offset of its prompt in the file. The comment marks are blanked out, so an offset
    /// in the clause's text is one from the prompt.
    pub(crate) fn as_clause(&self) -> (usize, Arc<Source>) {
        let region = &self.source.text[self.mark.offset..self.offset_in_file(self.text.len())];
        let lines = region[PROMPT.len()..].split_inclusive('\n').enumerate();
        let mut text = " ".repeat(PROMPT.len());
        text.extend(lines.map(|(index, line)| line.replacen('%', " ", index.min(1))));
        (
            self.mark.offset,
            Source::new(&self.source.name, text + "\n."),
        )
    }

    /// Maps an offset in the example's text to one in its file. Each line of the text is a piece of a line of the file.
    fn offset_in_file(&self, offset: usize) -> usize {
        let mut position = self.mark.offset + PROMPT.len();
        for piece in self.text[..offset].split('\n') {
            position += self.source.text[position..]
                .find(piece)
                .map_or(0, |skipped| skipped + piece.len());
        }
        if offset == 0 {
            self.mark.offset
        } else {
            position
        }
    }

    /// The example whose prompt is at `mark`, unless the prompt does not start its line or stands alone.
    pub(super) fn at(source: &Arc<Source>, mark: Mark, syntax: &Syntax) -> Option<Example> {
        let (before, from_prompt) = source.text.split_at(mark.offset);
        if !before
            .chars()
            .rev()
            .take_while(|&character| character != '\n')
            .all(char::is_whitespace)
        {
            return None;
        }
        let mut lines = from_prompt[PROMPT.len()..].lines();
        let first = lines.next()?.trim();
        let mut text = first.to_owned();
        if clause_end(first).is_none() {
            for line in lines.map_while(continuation) {
                text.extend(["\n", line]);
            }
        }
        // The full stop is optional, so the lines after a whole query may be just comments.
        let end = clause_end(&text).unwrap_or(text.len());
        let is_whole = |text| read_only(text, syntax).is_ok();
        let text = if end > first.len() && !is_whole(&text[..end]) && is_whole(first) {
            first
        } else {
            &text[..end]
        };
        let text = text.trim().to_owned();
        (!text.is_empty()).then(|| Example {
            text,
            place: source.place(mark),
            source: source.clone(),
            mark,
        })
    }
}

/// The text of a comment line, unless it is another example or an answer (`%@`).
fn continuation(line: &str) -> Option<&str> {
    let line = line.trim();
    line.strip_prefix('%')
        .filter(|rest| !line.starts_with(PROMPT) && !rest.starts_with('@'))
}
