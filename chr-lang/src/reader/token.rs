//! Tokens and their kinds.

use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Kind {
    /// An atom without quotes, which may be an operator.
    Name,
    Variable,
    Integer,
    Based,
    Character,
    Float,
    Rational,
    /// Text between any of the three quotes.
    Quoted,
    /// One of `,|()[]{}`.
    Punctuation(u8),
    UnclosedQuote,
    UnclosedComment,
    Stray,
    /// The full stop.
    End,
    EndOfText,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Token {
    pub(crate) fn span(self) -> Span {
        self.start..self.end
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(
            self.kind,
            Kind::Integer | Kind::Based | Kind::Character | Kind::Float | Kind::Rational
        )
    }

    /// Whether the token cannot start an operand.
    pub(crate) fn ends_operand(self) -> bool {
        matches!(
            self.kind,
            Kind::End | Kind::EndOfText | Kind::Punctuation(b',' | b'|' | b')' | b']' | b'}')
        )
    }
}
