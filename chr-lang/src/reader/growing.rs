//! Incremental scanning of a clause that a stream delivers in pieces.

use super::tokens::{Kind, Tokens};

/// Finds the end of a clause in text that arrives piece by piece, without scanning it all again.
#[derive(Default)]
pub(crate) struct Growing {
    pub(crate) text: String,
    /// The start of the last token scanned, which may yet grow.
    settled: usize,
    /// The character that must come before the open quote or comment can close.
    awaited: Option<char>,
}

impl Growing {
    /// Adds a piece that has no dot except at its end, and returns whether that dot is the full stop. `next` supplies
    /// the character after a dot.
    pub(crate) fn push<E>(
        &mut self,
        piece: &str,
        next: impl FnOnce() -> Result<Option<char>, E>,
    ) -> Result<bool, E> {
        self.text.push_str(piece);
        self.awaited.take_if(|awaited| piece.contains(*awaited));
        if !piece.ends_with('.')
            || self.awaited.is_some()
            || next()?.is_some_and(|c| !c.is_whitespace() && c != '%')
        {
            return Ok(false);
        }
        if is_surely_ended(&self.text.as_bytes()[self.settled..]) {
            return Ok(true);
        }
        let mut tokens = Tokens::default();
        tokens.scan(&self.text, self.settled);
        match tokens.list[..] {
            [.., last] if last.kind == Kind::End => return Ok(true),
            [.., last, _] => {
                self.settled = last.start;
                let is_open = matches!(last.kind, Kind::UnclosedQuote | Kind::UnclosedComment);
                self.awaited = self.text[last.start..].chars().next().filter(|_| is_open);
            }
            _ => {}
        }
        Ok(false)
    }

    /// Whether the text so far is only white space and comments.
    pub(crate) fn is_blank(&self) -> bool {
        let mut tokens = Tokens::default();
        tokens.scan(&self.text, self.settled);
        tokens.list[0].kind == Kind::EndOfText
    }
}

/// Whether the last dot is a full stop, as it is after a bracket or a name where no quote or comment can be open.
fn is_surely_ended(text: &[u8]) -> bool {
    let (mut open, mut previous) = (None, b' ');
    for &byte in text {
        match (open, byte) {
            (Some(_), b'\\') | (None, b'%') => return false,
            (None, b'*') if previous == b'/' => return false,
            // A quote after a digit, as in `0'a` and `16'ff`, opens no quoted atom.
            (None, b'\'') if previous.is_ascii_digit() => return false,
            (None, b'\'' | b'"' | b'`') => open = Some(byte),
            (Some(quote), _) if quote == byte => open = None,
            _ => {}
        }
        previous = byte;
    }
    open.is_none() && matches!(text, [.., b')' | b']' | b'a'..=b'z', b'.'])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const FRAGMENTS: &[&str] = &[
        "a", ")", "'", "''", "\"", "`", "\\", "0'", "1", "/*", "*/", "*", "%", "\n", " ",
    ];

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn what_has_surely_ended_has_by_the_grammar(
            fragments in prop::collection::vec(prop::sample::select(FRAGMENTS), 0..8),
        ) {
            let (text, mut tokens) = (fragments.concat() + "a.", Tokens::default());
            tokens.scan(&text, 0);
            let has_ended = tokens.list.last().is_some_and(|it| it.kind == Kind::End);
            assert!(has_ended || !is_surely_ended(text.as_bytes()), "{text:?}");
        }
    }
}
