//! Splits one clause into tokens.

use std::borrow::Cow;

use chr_core::Atom;
use pest::Parser;

use super::literal;
use super::plain::{self, Piece};
pub(crate) use super::token::{Kind, Token};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "reader/tokens.pest"]
    pub(super) struct Grammar;
}

use grammar::{Grammar, Rule};

/// The tokens of one clause. The buffers are used again for the next.
#[derive(Default)]
pub(crate) struct Tokens {
    /// The tokens. The last one, and no other, is `End` or `EndOfText`.
    pub(crate) list: Vec<Token>,
    /// The offset of each `%?-` comment passed on the way.
    pub(crate) examples: Vec<usize>,
}

/// The initial capacity of the token list, which is enough for a short clause.
const USUAL_TOKENS: usize = 40;

impl Tokens {
    /// Scans the clause that starts at `offset`, and returns the offset after it.
    pub(crate) fn scan(&mut self, text: &str, offset: usize) -> usize {
        self.scan_with(plain::next, text, offset)
    }

    fn scan_with(
        &mut self,
        fast_path: impl Fn(&str, usize) -> Piece,
        text: &str,
        mut offset: usize,
    ) -> usize {
        self.list.clear();
        self.list.reserve(USUAL_TOKENS);
        self.examples.clear();
        loop {
            // Each arm has its own copy, since a token that both shared would be put together in memory.
            let kind = match fast_path(text, offset) {
                Piece::Token(token) => self.add(token, &mut offset),
                Piece::Unsettled(start) => {
                    let token = self.by_grammar(text, start);
                    self.add(token, &mut offset)
                }
                Piece::Example(start, end) => {
                    self.examples.push(start);
                    offset = end;
                    continue;
                }
            };
            if matches!(kind, Kind::End | Kind::EndOfText) {
                return offset;
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, token: Token, offset: &mut usize) -> Kind {
        self.list.push(token);
        *offset = token.end;
        token.kind
    }

    #[cold]
    fn by_grammar(&mut self, text: &str, base: usize) -> Token {
        for pair in Grammar::parse(Rule::next, &text[base..])
            .into_iter()
            .flatten()
        {
            let (start, end) = (base + pair.as_span().start(), base + pair.as_span().end());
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
            return Token { kind, start, end };
        }
        // Only limits that a host has set on pest itself can make the grammar fail.
        Token {
            kind: if base == text.len() {
                Kind::EndOfText
            } else {
                Kind::Stray
            },
            start: base,
            end: text.len(),
        }
    }
}

/// The text of a token, or for a quoted atom the name that it stands for.
pub(crate) fn spelling(text: &str, token: Token) -> Cow<'_, str> {
    match (token.kind == Kind::Quoted).then(|| literal::quoted(text, token)) {
        Some(Ok(('\'', name))) => name,
        _ => Cow::Borrowed(&text[token.span()]),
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn assert_short_cut_agrees(text: &str) {
        let (mut quick, mut defined, mut offset) = (Tokens::default(), Tokens::default(), 0);
        while offset < text.len() {
            let end = quick.scan(text, offset);
            offset = defined.scan_with(|_, start| Piece::Unsettled(start), text, offset);
            assert_eq!(
                (&quick.list, &quick.examples, end),
                (&defined.list, &defined.examples, offset),
                "in {text:?}"
            );
        }
    }

    /// Fragments that begin, end or change some token.
    #[rustfmt::skip]
    const FRAGMENTS: &[&str] = &[
        "a", "e", "r", "x", "u", "E", "_", "0", "1", "7", "16", "0'", "0x", "0b", "1.0", "1.5", "Inf", "NaN", ".",
        ". ", " ", "\n", "\t", "%", "%?-", "/*", "*/", "/", "*", "-", "+", "'", "''", "\"", "`", "\\", "\\x41", "\\1",
        "(", "]", ",", "!", ";", "é", "É", "→", "²", "\u{a0}", "\u{feff}", "\u{301}",
    ];

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_short_cut_agrees_with_the_grammar_on_random_text(
            fragments in prop::collection::vec(prop::sample::select(FRAGMENTS), 0..16),
        ) {
            assert_short_cut_agrees(&fragments.concat());
        }
    }

    #[test]
    fn the_short_cut_agrees_with_the_grammar_on_every_pair_of_ascii_characters() {
        for first in '\0'..='\x7f' {
            ('\0'..='\x7f')
                .for_each(|second| assert_short_cut_agrees(&format!("{first}{second}1")));
        }
    }

    #[test]
    fn the_short_cut_agrees_with_the_grammar_on_the_library() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/lib")).unwrap();
        let paths = folder.map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.is_file()) {
            assert_short_cut_agrees(&std::fs::read_to_string(path).unwrap());
        }
    }
}
