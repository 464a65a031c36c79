//! The kinds of token, as an editor colours them.

use chr_core::Atom;

use crate::reader::{Kind, Syntax, Token};
use crate::source::Span;

/// What a piece of text is, apart from what it names.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Lexeme {
    /// A comment of either kind, an example query too.
    Comment,
    /// An atom, or the name of a compound term.
    Atom,
    /// A variable.
    Variable,
    /// A number.
    Number,
    /// Text in double or back quotes, or after a quote that is not closed.
    String,
    /// An operator that gives a rule or a clause its shape, such as `<=>` or a guard's `|`.
    Keyword,
    /// Any other operator.
    Operator,
}

/// Adds the tokens of a clause, and the comments between `from` and its last token.
pub(super) fn of_clause(
    text: &str,
    mut from: usize,
    tokens: &[Token],
    syntax: &Syntax,
    found: &mut Vec<(Span, Lexeme)>,
) {
    let mut depth = 0_usize;
    for &token in tokens {
        comments(text, from..token.start, found);
        from = token.end;
        let written = &text[token.span()];
        let is_operator = || {
            let (name, operators) = (Atom::new(written), &syntax.operators);
            let definition = operators
                .infix(name)
                .or(operators.prefix(name))
                .or(operators.postfix(name));
            !written.starts_with(char::is_alphabetic)
                || definition.is_some() && !text[from..].starts_with('(')
        };
        let is_keyword = matches!(
            written,
            ":-" | "-->" | "=>" | "<=>" | "==>" | "\\" | "@" | "|" | "pragma"
        );
        let lexeme = match token.kind {
            _ if is_keyword && depth == 0 => Lexeme::Keyword,
            _ if token.is_number() => Lexeme::Number,
            Kind::Name if is_operator() => Lexeme::Operator,
            Kind::Name => Lexeme::Atom,
            Kind::Quoted if written.starts_with('\'') => Lexeme::Atom,
            Kind::Quoted | Kind::UnclosedQuote => Lexeme::String,
            Kind::Variable => Lexeme::Variable,
            Kind::UnclosedComment => Lexeme::Comment,
            kind => {
                depth += usize::from(matches!(kind, Kind::Punctuation(b'(' | b'[' | b'{')));
                depth = depth
                    .saturating_sub(matches!(kind, Kind::Punctuation(b')' | b']' | b'}')).into());
                continue;
            }
        };
        found.push((token.span(), lexeme));
    }
}

/// Adds each comment in a gap between tokens.
pub(super) fn comments(text: &str, mut gap: Span, found: &mut Vec<(Span, Lexeme)>) {
    loop {
        let rest = text[gap.clone()].trim_start();
        if rest.is_empty() {
            return;
        }
        let end = match rest.starts_with("/*") {
            true => rest.find("*/").map(|end| end + 2),
            false => rest.find('\n'),
        };
        let start = gap.end - rest.len();
        gap.start = start + end.unwrap_or(rest.len());
        found.push((start..gap.start, Lexeme::Comment));
    }
}
