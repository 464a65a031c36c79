//! Example queries, written as `%?- Goal.`

use chr_core::Place;

use super::{Syntax, clause_end, read_only};
use crate::source::{Mark, Source};

const PROMPT: &str = "%?-";

/// A query written in a comment as `%?- Goal.`
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Example {
    /// The query up to its full stop, without the comment marks, for [`parse_query`](crate::parse_query).
    pub text: String,
    /// Where its `%?-` stands.
    pub place: Place,
}

impl Example {
    /// The example whose prompt is at `mark`, unless the prompt does not start its line or stands alone.
    pub(super) fn at(source: &Source, mark: Mark, syntax: &Syntax) -> Option<Example> {
        let (before, from_prompt) = source.text.split_at(mark.offset);
        if !before.chars().rev().take_while(|&character| character != '\n').all(char::is_whitespace) {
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
        (!text.is_empty()).then(|| Example { text, place: source.place(mark) })
    }
}

/// The text of a comment line, unless it is another example or an answer (`%@`).
fn continuation(line: &str) -> Option<&str> {
    let line = line.trim();
    line.strip_prefix('%').filter(|rest| !line.starts_with(PROMPT) && !rest.starts_with('@'))
}
