//! Reads the clauses of a file, and recovers from syntax errors.

use std::cell::OnceCell;
use std::sync::Arc;

use super::encoding::{malformed, unobeyed};
use super::error::SyntaxError;
use super::examples::Example;
use super::explain;
use super::precedence::Stacks;
use super::rule_operators::Clash;
use super::spans::Written;
use super::syntax::Syntax;
use super::terms::parse;
use super::tokens::{Kind, Tokens};
use crate::Diagnostic;
use crate::source::{Mark, Source, Span};

/// Reads the clauses of a file. After an error it goes on with the next one.
pub(crate) struct Reader {
    source: Arc<Source>,
    offset: usize,
    /// The start of the last clause.
    mark: Mark,
    tokens: Tokens,
    stacks: Stacks,
    /// The example queries passed so far.
    pub(crate) examples: Vec<Example>,
}

impl Reader {
    pub(crate) fn new(source: Arc<Source>) -> Reader {
        let text = &source.text;
        let offset = if text.starts_with("#!") {
            text.find('\n').unwrap_or(text.len())
        } else {
            0
        };
        let (tokens, stacks) = Default::default();
        Reader {
            source,
            offset,
            mark: Mark::START,
            tokens,
            stacks,
            examples: Vec::new(),
        }
    }

    pub(crate) fn next(&mut self, syntax: &Syntax) -> Option<Result<Written, Box<Diagnostic>>> {
        let text = &self.source.text;
        self.offset = self.tokens.scan(text, self.offset);
        let (first, last) = (
            self.tokens.list[0],
            self.tokens.list[self.tokens.list.len() - 1],
        );
        for &offset in self
            .tokens
            .examples
            .iter()
            .take_while(|&&offset| offset < first.start)
        {
            self.mark = self.mark.moved_to(offset, text);
            self.examples
                .extend(Example::at(&self.source, self.mark, syntax));
        }
        if first.kind == Kind::EndOfText {
            return None;
        }
        self.mark = self.mark.moved_to(first.start, text);
        let end = self
            .tokens
            .list
            .iter()
            .rev()
            .nth(1)
            .map_or(last.start, |token| token.end);
        let spans = self.tokens.list.iter().map(|token| token.span());
        if let Some(error) = malformed(&self.source, self.mark, spans) {
            return Some(Err(error.into()));
        }
        let error = match parse(text, &self.tokens, syntax, &mut self.stacks) {
            Ok(term) if last.kind == Kind::End => {
                if let Some(error) = unobeyed(&term, &self.source) {
                    let error = error.at(&self.source, self.mark, first.start..end);
                    return Some(Err(error.into()));
                }
                let (source, syntax) = (self.source.clone(), syntax.clone());
                return Some(Ok(Written {
                    term,
                    source,
                    syntax,
                    start: self.mark,
                    end,
                    spans: OnceCell::new(),
                    has_dots: self.stacks.has_dots,
                    original: None,
                }));
            }
            Ok(_) => SyntaxError::new(
                "end_of_file",
                end..end,
                "expected a full stop, found the end of the file",
            )
            .add_full_stop(end),
            Err(error) => match Clash::in_clause(text, &self.tokens.list, syntax, None) {
                Some(clash) => error.help(clash.help(None)),
                None => error,
            },
        };
        let error = self.recover_from_open_quote(&error).unwrap_or(error);
        Some(Err(Box::new(error.diagnostic(&self.source, self.mark))))
    }

    /// The bytes of the last clause, whether it could be read or not, with its full stop.
    pub(crate) fn last_span(&self) -> Span {
        self.mark.offset..self.offset
    }

    /// Recovers from an unclosed quote, which swallows the clauses after it. If a quote that runs past its line comes
    /// before the error, it is reported instead, and reading resumes after the next line that ends in a full stop.
    fn recover_from_open_quote(&mut self, error: &SyntaxError) -> Option<SyntaxError> {
        let text = &self.source.text;
        let mut before_error = self
            .tokens
            .list
            .iter()
            .take_while(|token| token.start <= error.span.start);
        let open = *before_error.find(|token| match token.kind {
            Kind::Quoted => text[token.span()].lines().rev().skip(1).any(ends_clause),
            kind => kind == Kind::UnclosedQuote,
        })?;
        self.offset = open.start;
        for line in text[open.start..].split_inclusive('\n') {
            self.offset += line.len();
            if ends_clause(line) {
                break;
            }
        }
        Some(
            explain::typographic_quote(text, &self.tokens.list)
                .unwrap_or(explain::unclosed_quote(text, open)),
        )
    }
}

fn ends_clause(line: &str) -> bool {
    line.trim_end().ends_with('.')
}
