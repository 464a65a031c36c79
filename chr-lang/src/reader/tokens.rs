//! Cuts one clause into tokens.

use chr_core::Atom;
use pest::Parser;

use crate::source::Span;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "reader/tokens.pest"]
    pub(super) struct Grammar;
}

use grammar::{Grammar, Rule};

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

#[derive(Clone, Copy, Debug)]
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

    /// Whether no operand can start with it.
    pub(crate) fn ends_operand(self) -> bool {
        matches!(
            self.kind,
            Kind::End | Kind::EndOfText | Kind::Punctuation(b',' | b'|' | b')' | b']' | b'}')
        )
    }
}

/// The tokens of one clause. The buffers are used again for the next.
#[derive(Default)]
pub(crate) struct Tokens {
    /// The last is `End` or `EndOfText`, and no other is.
    pub(crate) list: Vec<Token>,
    /// The offset of each `%?-` comment passed on the way.
    pub(crate) examples: Vec<usize>,
}

impl Tokens {
    /// Scans the clause that starts at `offset`, and gives the offset after it.
    pub(crate) fn scan(&mut self, text: &str, mut offset: usize) -> usize {
        self.list.clear();
        self.examples.clear();
        loop {
            let base = offset;
            for pair in Grammar::parse(Rule::batch, &text[base..])
                .into_iter()
                .flatten()
            {
                let start = base + pair.as_span().start();
                offset = base + pair.as_span().end();
                let kind = match pair.as_rule() {
                    Rule::example => {
                        self.examples.push(start);
                        continue;
                    }
                    Rule::name | Rule::symbol => Kind::Name,
                    Rule::variable => Kind::Variable,
                    Rule::integer => Kind::Integer,
                    Rule::based => Kind::Based,
                    Rule::character => Kind::Character,
                    Rule::float => Kind::Float,
                    Rule::rational => Kind::Rational,
                    Rule::quoted => Kind::Quoted,
                    Rule::punctuation => Kind::Punctuation(text.as_bytes()[start]),
                    Rule::unclosed_quote => Kind::UnclosedQuote,
                    Rule::unclosed_comment => Kind::UnclosedComment,
                    Rule::end => Kind::End,
                    Rule::EOI => Kind::EndOfText,
                    _ => Kind::Stray,
                };
                self.list.push(Token {
                    kind,
                    start,
                    end: offset,
                });
                if matches!(kind, Kind::End | Kind::EndOfText) {
                    return offset;
                }
            }
            // Only limits that a host has set on pest itself can make a batch fail.
            if offset == base {
                let unread = Token {
                    kind: Kind::Stray,
                    start: base,
                    end: base,
                };
                self.list.extend([
                    unread,
                    Token {
                        kind: Kind::EndOfText,
                        ..unread
                    },
                ]);
                return text.len();
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bracket {
    /// The clause itself, which a full stop closes.
    Clause,
    Round,
    Arguments(Atom),
    List,
    /// A list after its `|`.
    Tail,
    Curly,
    /// The fields of a dict, whose tag is the operand before them.
    Dict,
}
