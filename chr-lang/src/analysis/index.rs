//! Goes through a file once, for its clauses, names and lexemes.

use chr_core::{Atom, Indicator};
use hashbrown::HashMap;

use super::lexemes::{self, Lexeme};
use super::names::{Clause, Form, Name, Role, Symbol};
use super::read::Finder;
use super::scope::Scope;
use super::unread;
use crate::Example;
use crate::load::Walker;
use crate::load::{ReadClause, Reading};
use crate::reader::{Kind, Reader, Token, Tokens, spelling};
use crate::source::Span;

/// What an editor shows of a file, each list in the order of the text.
#[derive(Default)]
pub(super) struct Index {
    pub(super) clauses: Vec<Clause>,
    pub(super) names: Vec<Name>,
    pub(super) lexemes: Vec<(Span, Lexeme)>,
}

struct Indexer<'a> {
    scope: &'a Scope<'a>,
    reading: &'a Reading,
    own_names: &'a HashMap<Atom, Vec<Indicator>>,
    walker: Walker<'a>,
    index: Index,
}

/// The tokens of a span that holds at most one clause.
fn tokens_in(text: &str, span: &Span) -> Vec<Token> {
    let mut tokens = Tokens::default();
    tokens.scan(&text[..span.end], span.start);
    tokens.list
}

/// The clauses after the last that was read, since reading stops at `end_of_file` or after too many errors.
fn not_reached(reading: &Reading) -> Vec<ReadClause> {
    let (text, (module, syntax)) = (&reading.source.text, &reading.last);
    let (mut clauses, mut tokens) = (Vec::new(), Tokens::default());
    let mut offset = reading
        .clauses
        .last()
        .map_or(text.len(), |last| last.span.end);
    loop {
        offset = tokens.scan(text, offset);
        if tokens.list[0].kind == Kind::EndOfText {
            return clauses;
        }
        clauses.push(ReadClause {
            span: tokens.list[0].start..offset,
            module: *module,
            syntax: syntax.clone(),
            written: None,
        });
    }
}

impl Index {
    pub(super) fn of(scope: &Scope, reading: &Reading) -> Index {
        let mut indexer = Indexer {
            scope,
            reading,
            own_names: &scope.own_names(),
            walker: Walker::new(scope.collected),
            index: Index::default(),
        };
        indexer.walker.infer_meta_predicates();
        let (text, rest) = (&reading.source.text, not_reached(reading));
        let (mut examples, mut offset) = (reading.examples.iter().peekable(), 0);
        for (position, clause) in reading.clauses.iter().chain(&rest).enumerate() {
            while let Some((_, example)) = examples.next_if(|it| it.0 == position) {
                indexer.example(example, clause);
            }
            let tokens = tokens_in(text, &clause.span);
            lexemes::of_clause(
                text,
                offset,
                &tokens,
                &clause.syntax,
                &mut indexer.index.lexemes,
            );
            offset = tokens.last().map_or(offset, |last| last.end);
            indexer.clause(clause, text, &tokens, None);
        }
        let (module, syntax) = reading.last.clone();
        let end = ReadClause {
            span: offset..offset,
            module,
            syntax,
            written: None,
        };
        examples.for_each(|(_, example)| indexer.example(example, &end));
        lexemes::comments(text, offset..text.len(), &mut indexer.index.lexemes);
        indexer.index
    }
}

impl Indexer<'_> {
    /// Adds an example query, which is read as the clause `next` to it is.
    fn example(&mut self, example: &Example, next: &ReadClause) {
        let (start, source) = example.as_clause();
        let clause = ReadClause {
            span: 0..source.text.len() - "\n.".len(),
            module: next.module,
            syntax: next.syntax.clone(),
            written: Reader::new(source.clone())
                .next(&next.syntax)
                .and_then(Result::ok),
        };
        let tokens = tokens_in(&source.text, &clause.span);
        self.clause(&clause, &source.text, &tokens, Some(start));
    }

    /// Adds a clause and its names. An example has a `text` of its own, which starts at the offset `example`.
    fn clause(
        &mut self,
        clause: &ReadClause,
        text: &str,
        tokens: &[Token],
        example: Option<usize>,
    ) {
        let module = clause.module;
        let (form, mut found) = match &clause.written {
            Some(written) => {
                let mut finder = Finder {
                    scope: self.scope,
                    own_names: self.own_names,
                    walker: &mut self.walker,
                    reading: self.reading,
                    module,
                    found: Vec::new(),
                };
                let form = match example {
                    Some(_) => finder.query(&written.term),
                    None => finder.clause(&written.term),
                };
                let found = finder.found.into_iter();
                let placed = found.filter_map(|(term, symbol, role)| {
                    Some((written.name_token(term, tokens)?, symbol, role))
                });
                (form, placed.collect())
            }
            None => {
                let context = (module, &clause.syntax);
                (
                    Form::Unread,
                    unread::names(self.scope, self.own_names, context, text, tokens),
                )
            }
        };
        let variables = tokens
            .iter()
            .filter(|it| it.kind == Kind::Variable && &text[it.span()] != "_");
        found.extend(variables.map(|&it| {
            (
                it,
                Symbol::Variable(Atom::new(&text[it.span()])),
                Role::Mention,
            )
        }));
        found.sort_by_key(|(token, ..)| token.start);
        found.dedup_by_key(|(token, ..)| token.start);

        let shift = example.unwrap_or(0);
        let shifted = |span: Span| span.start + shift..span.end + shift;
        let position = self.index.clauses.len();
        self.index.names.extend(found.into_iter().map(|(token, symbol, role)| Name {
            span: shifted(token.span()),
            symbol,
            role,
            clause: position,
            is_alias: matches!(symbol, Symbol::Callable(it) if it.name.as_str() != spelling(text, token)),
        }));
        let span = shifted(clause.span.clone());
        self.index.clauses.push(Clause { span, module, form });
    }
}
