//! Reads one term from a text.

use chr_core::Term;

use super::error::SyntaxError;
use super::explain;
use super::precedence::{self, Stacks};
use super::syntax::Syntax;
use super::tokens::{Kind, Tokens};

/// Buffers that are reused from one text to the next.
#[derive(Default)]
pub(crate) struct Buffers(Tokens, Stacks);

/// The first term of a text, whose full stop is optional, or `None` if it holds only layout.
pub(crate) fn read_first(
    text: &str,
    syntax: &Syntax,
    Buffers(tokens, stacks): &mut Buffers,
) -> Result<Option<Term>, SyntaxError> {
    tokens.scan(text, 0);
    if tokens.list[0].kind == Kind::EndOfText {
        return Ok(None);
    }
    parse(text, tokens, syntax, stacks).map(Some)
}

/// The one term of a text, whose full stop is optional.
pub(crate) fn read_only(text: &str, syntax: &Syntax) -> Result<Term, SyntaxError> {
    read_whole(text, syntax, &mut Stacks::default())
}

/// The predicate that takes functional notation out of a goal and calls it.
pub(crate) const EXPAND_AND_CALL: &str = "$call_with_dicts";

/// Like [`read_only`], for a goal. One with functional notation is wrapped in [`EXPAND_AND_CALL`] rather
/// than expanded now, so that it can be shown as it was written.
pub(crate) fn read_query(text: &str, syntax: &Syntax) -> Result<Term, SyntaxError> {
    let mut stacks = Stacks::default();
    let goal = read_whole(text, syntax, &mut stacks)?;
    Ok(if stacks.has_dots {
        Term::compound(EXPAND_AND_CALL, [goal])
    } else {
        goal
    })
}

fn read_whole(text: &str, syntax: &Syntax, stacks: &mut Stacks) -> Result<Term, SyntaxError> {
    let mut tokens = Tokens::default();
    let end = tokens.scan(text, 0);
    let term = parse(text, &tokens, syntax, stacks)?;
    tokens.scan(text, end);
    match tokens.list[0] {
        token if token.kind == Kind::EndOfText => Ok(term),
        token => Err(SyntaxError::new(
            "end_of_clause_expected",
            token.span(),
            "text follows the full stop",
        )
        .help("goals are joined by commas")),
    }
}

/// The offset just after the first full stop, if the text has one outside quotes and comments.
pub(crate) fn clause_end(text: &str) -> Option<usize> {
    let mut tokens = Tokens::default();
    let end = tokens.scan(text, 0);
    tokens
        .list
        .last()
        .is_some_and(|token| token.kind == Kind::End)
        .then_some(end)
}

pub(super) fn parse(
    text: &str,
    tokens: &Tokens,
    syntax: &Syntax,
    stacks: &mut Stacks,
) -> Result<Term, SyntaxError> {
    precedence::parse(text, &tokens.list, syntax, stacks, None)
        .map_err(|error| explain::typographic_quote(text, &tokens.list).unwrap_or(error))
}
