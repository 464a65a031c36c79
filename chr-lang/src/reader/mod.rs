//! Text to terms, one clause at a time.

mod examples;
mod explain;
mod literal;
mod precedence;
mod rule_operators;
mod spans;
mod tokens;

use std::cell::OnceCell;
use std::sync::Arc;

use chr_core::{Operators, Term};

pub use examples::Example;
use precedence::Stacks;
pub(crate) use rule_operators::Clash;
pub(crate) use spans::Written;
use tokens::{Kind, Tokens};

use crate::Diagnostic;
use crate::source::{Mark, Source, Span};

/// What text in double quotes reads as.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub(crate) enum DoubleQuotes {
    #[default]
    String,
    Codes,
    Chars,
    Atom,
}

impl DoubleQuotes {
    pub(crate) fn name(self) -> &'static str {
        ["string", "codes", "chars", "atom"][self as usize]
    }

    pub(crate) fn from_name(name: &str) -> Option<DoubleQuotes> {
        match name {
            "string" => Some(DoubleQuotes::String),
            "codes" => Some(DoubleQuotes::Codes),
            "chars" => Some(DoubleQuotes::Chars),
            "atom" => Some(DoubleQuotes::Atom),
            _ => None,
        }
    }
}

/// Everything that decides which term a text reads as.
#[derive(Clone, Default, Debug)]
pub(crate) struct Syntax {
    pub(crate) operators: Operators,
    pub(crate) double_quotes: DoubleQuotes,
}

impl Syntax {
    /// `flag` is the value of `double_quotes`, if that is set.
    pub(crate) fn new(operators: Operators, flag: Option<&Term>) -> Syntax {
        let double_quotes = flag
            .and_then(Term::as_atom)
            .and_then(|name| DoubleQuotes::from_name(name.as_str()));
        Syntax {
            operators,
            double_quotes: double_quotes.unwrap_or_default(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct SyntaxError {
    /// The argument of Prolog's `syntax_error/1`.
    pub(crate) name: &'static str,
    pub(crate) message: String,
    span: Span,
    help: Option<String>,
}

impl SyntaxError {
    fn new(name: &'static str, span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError {
            name,
            span,
            message: message.into(),
            help: None,
        }
    }

    fn help(self, help: impl Into<String>) -> SyntaxError {
        SyntaxError {
            help: Some(help.into()),
            ..self
        }
    }

    pub(crate) fn diagnostic(self, source: &Source, near: Mark) -> Diagnostic {
        let code = if self.name == "too_deep" {
            "source-limit"
        } else {
            "syntax"
        };
        Diagnostic::error(code, self.message)
            .with_optional_help(self.help)
            .at(source, near, self.span)
    }
}

/// The first term of a text, whose full stop is optional, or `None` if it holds only layout.
pub(crate) fn read_first(text: &str, syntax: &Syntax) -> Result<Option<Term>, SyntaxError> {
    let mut tokens = Tokens::default();
    tokens.scan(text, 0);
    if tokens.list[0].kind == Kind::EndOfText {
        return Ok(None);
    }
    parse(text, &tokens, syntax, &mut Stacks::default()).map(Some)
}

/// The one term of a text, whose full stop is optional.
pub(crate) fn read_only(text: &str, syntax: &Syntax) -> Result<Term, SyntaxError> {
    let mut tokens = Tokens::default();
    let end = tokens.scan(text, 0);
    let term = parse(text, &tokens, syntax, &mut Stacks::default())?;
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

/// Finds the end of a clause in text that arrives a character at a time, without scanning it all again.
#[derive(Default)]
pub(crate) struct Growing {
    pub(crate) text: String,
    /// The start of the last token scanned, which may yet grow.
    settled: usize,
    /// What must come before the open quote or comment can be closed.
    awaited: Option<char>,
}

impl Growing {
    /// Adds a character, and tells whether it is the full stop. `next` is asked for the one after a dot.
    pub(crate) fn push<E>(
        &mut self,
        character: char,
        next: impl FnOnce() -> Result<Option<char>, E>,
    ) -> Result<bool, E> {
        self.text.push(character);
        self.awaited.take_if(|awaited| *awaited == character);
        if character != '.'
            || self.awaited.is_some()
            || next()?.is_some_and(|c| !c.is_whitespace() && c != '%')
        {
            return Ok(false);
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

    /// Whether it holds nothing but layout.
    pub(crate) fn is_blank(&self) -> bool {
        let mut tokens = Tokens::default();
        tokens.scan(&self.text, self.settled);
        tokens.list[0].kind == Kind::EndOfText
    }
}

fn parse(
    text: &str,
    tokens: &Tokens,
    syntax: &Syntax,
    stacks: &mut Stacks,
) -> Result<Term, SyntaxError> {
    precedence::parse(text, &tokens.list, syntax, stacks, None)
        .map_err(|error| explain::typographic_quote(text, &tokens.list).unwrap_or(error))
}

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
        let error = match parse(text, &self.tokens, syntax, &mut self.stacks) {
            Ok(term) if last.kind == Kind::End => {
                let (source, syntax) = (self.source.clone(), syntax.clone());
                return Some(Ok(Written {
                    term,
                    source,
                    syntax,
                    start: self.mark,
                    end,
                    spans: OnceCell::new(),
                }));
            }
            Ok(_) => SyntaxError::new(
                "end_of_file",
                end..end,
                "expected a full stop, found the end of the file",
            ),
            Err(error) => match Clash::in_clause(text, &self.tokens.list, syntax, None) {
                Some(clash) => error.help(clash.help(None)),
                None => error,
            },
        };
        let error = self.recover_from_open_quote(&error).unwrap_or(error);
        Some(Err(Box::new(error.diagnostic(&self.source, self.mark))))
    }

    /// A quote left open swallows the clauses after it. If one that runs past its line comes before the
    /// error, it takes the blame, and reading goes on after the next line that ends in a full stop.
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
