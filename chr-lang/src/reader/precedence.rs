//! Builds a term from tokens by operator precedence, with stacks in place of recursion.

use chr_core::{Atom, Operator, Specifier, Term};

use super::error::SyntaxError;
use super::syntax::{DoubleQuotes, Syntax};
use super::tokens::{Bracket, Kind, Token};
use super::{dicts, explain, literal};
use crate::MAX_NESTING;
use crate::source::Span;

/// The dot of `Dict.Function`. It is in no table, so a program may still declare `.` as it likes.
const DOT: Operator = Operator {
    priority: 100,
    specifier: Specifier::Yfx,
};

/// The initial capacity of the operand stack, which is enough for a short clause.
const USUAL_OPERANDS: usize = 16;

struct Operand {
    term: Term,
    /// The priority of the operand's principal operator, or 0.
    priority: u16,
    span: Span,
    /// The token of the operand's principal operator, if it has one.
    operator: usize,
}

/// A prefix or infix operator that waits for its right operand.
struct Waiting {
    name: Atom,
    definition: Operator,
    is_infix: bool,
    token: usize,
}

/// An open bracket, with the heights of the stacks when it opened.
#[derive(Clone, Copy)]
struct Level {
    bracket: Bracket,
    start: usize,
    operands: usize,
    waiting: usize,
}

#[derive(PartialEq)]
enum Expect {
    Operand,
    Operator,
    Nothing,
}

/// The parser's stacks, which are reused from clause to clause.
#[derive(Default)]
pub(super) struct Stacks {
    operands: Vec<Operand>,
    waiting: Vec<Waiting>,
    outer: Vec<Level>,
    /// Whether the last clause has a `Dict.Function`.
    pub(super) has_dots: bool,
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Token],
    syntax: &'a Syntax,
    stacks: &'a mut Stacks,
    spans: Option<&'a mut Vec<Span>>,
    level: Level,
    position: usize,
}

/// The term of a clause. `spans` receives the span of every subterm, arguments before their parent.
/// Then the fields of a dict stay in the order written, and its keys get no span.
pub(super) fn parse(
    text: &str,
    tokens: &[Token],
    syntax: &Syntax,
    stacks: &mut Stacks,
    spans: Option<&mut Vec<Span>>,
) -> Result<Term, SyntaxError> {
    stacks.operands.clear();
    stacks.operands.reserve(USUAL_OPERANDS);
    stacks.waiting.clear();
    stacks.outer.clear();
    stacks.has_dots = false;
    let level = Level {
        bracket: Bracket::Clause,
        start: 0,
        operands: 0,
        waiting: 0,
    };
    let mut parser = Parser {
        text,
        tokens,
        syntax,
        stacks,
        spans,
        level,
        position: 0,
    };
    let mut expect = Expect::Operand;
    while expect != Expect::Nothing {
        let token = parser.peek(0);
        parser.position += 1;
        expect = if expect == Expect::Operand {
            parser.operand(token)?
        } else {
            parser.operator(token)?
        };
    }
    Ok(parser.pop().term)
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    fn name(&self, token: Token) -> Atom {
        Atom::new(&self.text[token.span()])
    }

    #[inline]
    fn push(&mut self, term: Term, span: Span) -> Expect {
        if let Some(spans) = &mut self.spans {
            spans.push(span.clone());
        }
        self.stacks.operands.push(Operand {
            term,
            priority: 0,
            span,
            operator: 0,
        });
        Expect::Operator
    }

    fn pop(&mut self) -> Operand {
        self.stacks
            .operands
            .pop()
            .expect("an operand is read before whatever takes it")
    }

    fn operand(&mut self, token: Token) -> Result<Expect, SyntaxError> {
        let (next, span) = (self.peek(0), token.span());
        match token.kind {
            Kind::Name
                if next.is_number()
                    && next.start == token.end
                    && &self.text[span.clone()] == "-" =>
            {
                self.position += 1;
                Ok(self.push(
                    literal::number(self.text, next, true)?,
                    token.start..next.end,
                ))
            }
            Kind::Name => {
                let name = self.name(token);
                if self.opens_arguments(token.end, 0) || next.ends_operand() {
                    return self.atom_or_compound(name, span);
                }
                match self.syntax.operators.prefix(name) {
                    Some(definition) if self.operand_follows() => {
                        Ok(self.wait_as_prefix(name, definition))
                    }
                    _ => self.atom_or_compound(name, span),
                }
            }
            Kind::Variable => Ok(match &self.text[span.clone()] {
                "_" => self.push(Term::fresh_var(), span),
                name => self.push(Term::var(name), span),
            }),
            Kind::Quoted => self.quoted(token),
            Kind::Punctuation(b'[') if next.kind == Kind::Punctuation(b']') => {
                self.position += 1;
                self.atom_or_compound(Atom::NIL, token.start..next.end)
            }
            Kind::Punctuation(b'{') if next.kind == Kind::Punctuation(b'}') => {
                self.position += 1;
                self.atom_or_compound(Atom::new("{}"), token.start..next.end)
            }
            Kind::Punctuation(b'(') => self.open(Bracket::Round, span),
            Kind::Punctuation(b'[') => self.open(Bracket::List, span),
            Kind::Punctuation(b'{') => self.open(Bracket::Curly, span),
            _ if token.is_number() => {
                Ok(self.push(literal::number(self.text, token, false)?, span))
            }
            _ => Err(explain::missing_operand(
                self.text,
                &self.tokens[..self.position],
            )),
        }
    }

    fn quoted(&mut self, token: Token) -> Result<Expect, SyntaxError> {
        let (quote, text) = literal::quoted(self.text, token)?;
        let term = match (quote, self.syntax.double_quotes) {
            ('\'', _) => return self.atom_or_compound(Atom::new(&text), token.span()),
            ('`', _) | (_, DoubleQuotes::Codes) => {
                Term::list(text.chars().map(|c| Term::Int(c as i64)))
            }
            (_, DoubleQuotes::Chars) => Term::list(
                text.chars()
                    .map(|c| Term::atom(&*c.encode_utf8(&mut [0; 4]))),
            ),
            (_, DoubleQuotes::Atom) => Term::atom(&*text),
            (_, DoubleQuotes::String) => Term::string(text),
        };
        if let Some(spans) = &mut self.spans {
            spans.extend(term.subterms().skip(1).map(|_| token.span()));
        }
        Ok(self.push(term, token.span()))
    }

    fn opens_arguments(&self, name_end: usize, ahead: usize) -> bool {
        let token = self.peek(ahead);
        token.kind == Kind::Punctuation(b'(') && token.start == name_end
    }

    fn atom_or_compound(&mut self, name: Atom, span: Span) -> Result<Expect, SyntaxError> {
        if !self.opens_arguments(span.end, 0) {
            return Ok(self.push(Term::Atom(name), span));
        }
        self.position += 1;
        let next = self.peek(0);
        if next.kind == Kind::Punctuation(b')') {
            self.position += 1;
            return Ok(self.push(Term::compound(name, [Term::NIL; 0]), span.start..next.end));
        }
        self.open(Bracket::Arguments(name), span)
    }

    /// Whether the operator just read has a right operand. In `- = a` it has none, and is an atom.
    ///
    /// In a row of infix operators every second one is an operand, as `mod` is in `dynamic mod/2`.
    fn operand_follows(&self) -> bool {
        const LONGEST_ROW: usize = 4;
        let is_only_infix = |ahead: &usize| {
            let (token, operators) = (self.peek(*ahead), &self.syntax.operators);
            token.kind == Kind::Name && !self.opens_arguments(token.end, ahead + 1) && {
                let name = self.name(token);
                operators.infix(name).is_some() && operators.prefix(name).is_none()
            }
        };
        let row = (0..LONGEST_ROW).take_while(is_only_infix).count();
        self.peek(row).ends_operand() == (row % 2 == 1)
    }

    fn wait_as_prefix(&mut self, name: Atom, mut definition: Operator) -> Expect {
        // In `X = \+ a` the prefix operator binds as tightly as its place demands.
        if let Some(outer) = self.stacks.waiting[self.level.waiting..].last()
            && definition.priority < 1000
        {
            definition.priority = definition.priority.min(outer.definition.right_priority());
        }
        self.stacks.waiting.push(Waiting {
            name,
            definition,
            is_infix: false,
            token: self.position - 1,
        });
        Expect::Operand
    }

    fn open(&mut self, bracket: Bracket, span: Span) -> Result<Expect, SyntaxError> {
        if self.stacks.outer.len() >= MAX_NESTING {
            let message = format!("brackets are nested more than {MAX_NESTING} deep");
            return Err(SyntaxError::new("too_deep", span, message));
        }
        let (operands, waiting) = (self.stacks.operands.len(), self.stacks.waiting.len());
        self.stacks.outer.push(self.level);
        self.level = Level {
            bracket,
            start: span.start,
            operands,
            waiting,
        };
        Ok(Expect::Operand)
    }

    fn operator(&mut self, token: Token) -> Result<Expect, SyntaxError> {
        use Bracket::{Arguments, Clause, Curly, Dict, List, Round, Tail};
        let name = match (token.kind, self.level.bracket) {
            (Kind::Punctuation(b','), Arguments(_) | List) | (Kind::Punctuation(b'|'), List) => {
                self.reduce(u16::MAX)?;
                if token.kind == Kind::Punctuation(b'|') {
                    self.level.bracket = Tail;
                }
                return Ok(Expect::Operand);
            }
            (Kind::Punctuation(b')'), Round | Arguments(_))
            | (Kind::Punctuation(b']'), List | Tail)
            | (Kind::Punctuation(b'}'), Curly | Dict)
            | (Kind::End | Kind::EndOfText, Clause) => return self.close(token),
            (Kind::Punctuation(b','), Dict) => {
                self.reduce(u16::MAX)?;
                return self.key();
            }
            (Kind::Punctuation(b'{'), _) => return self.open_dict(token),
            (Kind::Name, _)
            | (Kind::Punctuation(b',' | b'|'), Clause | Round | Curly | Arguments(_) | Dict) => {
                self.name(token)
            }
            (Kind::Quoted, _) => match literal::quoted(self.text, token)? {
                ('\'', name) => Atom::new(&name),
                _ => return Err(self.missing_operator()),
            },
            _ => return Err(self.missing_operator()),
        };
        let (operators, token) = (&self.syntax.operators, self.position - 1);
        match (operators.infix(name), operators.postfix(name)) {
            (Some(definition), postfix) if postfix.is_none() || self.operand_follows() => {
                self.reduce(definition.left_priority())?;
                self.stacks.waiting.push(Waiting {
                    name,
                    definition,
                    is_infix: true,
                    token,
                });
                Ok(Expect::Operand)
            }
            (_, Some(definition)) => {
                self.reduce(definition.left_priority())?;
                let operand = self.take(definition.left_priority(), token)?;
                let span = operand.span.start..self.tokens[token].end;
                self.push_operation(
                    Term::compound(name, [operand.term]),
                    span,
                    definition,
                    token,
                );
                Ok(Expect::Operator)
            }
            _ if &self.text[self.tokens[token].span()] == "." => self.dot(token),
            _ => Err(self.missing_operator()),
        }
    }

    /// Opens a dict at a `{` directly after a name or a variable, which is then the tag.
    fn open_dict(&mut self, brace: Token) -> Result<Expect, SyntaxError> {
        let before = self.tokens[self.position - 2];
        let is_tag = |it: &Operand| {
            it.span == before.span()
                && before.end == brace.start
                && matches!(it.term, Term::Atom(_) | Term::Var(_))
        };
        if !self.stacks.operands.last().is_some_and(is_tag) {
            return Err(self.missing_operator());
        }
        self.open(Bracket::Dict, before.span())?;
        let next = self.peek(0);
        if next.kind != Kind::Punctuation(b'}') {
            return self.key();
        }
        self.position += 1;
        self.close(next)
    }

    fn key(&mut self) -> Result<Expect, SyntaxError> {
        let (term, span, length) = dicts::key(self.text, [0, 1, 2].map(|ahead| self.peek(ahead)))?;
        self.position += length;
        self.stacks.operands.push(Operand {
            term,
            priority: 0,
            span,
            operator: 0,
        });
        Ok(Expect::Operand)
    }

    fn dict(&mut self, first_key: usize) -> Result<Term, SyntaxError> {
        let (mut parts, mut fields) = (
            self.stacks.operands.split_off(first_key).into_iter(),
            Vec::new(),
        );
        while let (Some(key), Some(value)) = (parts.next(), parts.next()) {
            fields.push((key.term, key.span, value.term));
        }
        let tag = self.pop().term;
        match self.spans {
            Some(_) => Ok(dicts::unsorted(tag, fields)),
            None => dicts::dict(tag, &fields),
        }
    }

    fn dot(&mut self, token: usize) -> Result<Expect, SyntaxError> {
        self.reduce(DOT.priority)?;
        // After a whole goal or head, as in `a(1).a(2).`, the dot is a full stop that lacks its space.
        let is_goal = self.level.bracket == Bracket::Clause
            && self
                .stacks
                .waiting
                .last()
                .is_none_or(|it| it.definition.priority >= 1000);
        let left = self.stacks.operands.last().and_then(|it| it.term.functor());
        if is_goal && left.is_some_and(|(name, _)| name != Atom::DICT && name != Atom::DOT) {
            return Err(self.missing_operator());
        }
        self.stacks.has_dots = true;
        self.stacks.waiting.push(Waiting {
            name: Atom::DOT,
            definition: DOT,
            is_infix: true,
            token,
        });
        let next = self.peek(0);
        if next.kind != Kind::Name {
            return Ok(Expect::Operand);
        }
        // A key is never an operator.
        self.position += 1;
        self.atom_or_compound(self.name(next), next.span())
    }

    fn missing_operator(&self) -> SyntaxError {
        explain::missing_operator(self.text, &self.tokens[..self.position], self.level.bracket)
    }

    /// Applies the waiting operators of this level that bind at least as tightly as `priority`.
    #[inline]
    fn reduce(&mut self, priority: u16) -> Result<(), SyntaxError> {
        if self.stacks.waiting.len() == self.level.waiting {
            return Ok(());
        }
        self.apply_waiting(priority)
    }

    fn apply_waiting(&mut self, priority: u16) -> Result<(), SyntaxError> {
        while self.stacks.waiting.len() > self.level.waiting
            && let Some(Waiting {
                name,
                definition,
                is_infix,
                token,
            }) = self
                .stacks
                .waiting
                .pop_if(|waiting| waiting.definition.priority <= priority)
        {
            let right = self.take(definition.right_priority(), token)?;
            let (start, term) = if is_infix {
                let left = self.take(definition.left_priority(), token)?;
                (
                    left.span.start,
                    Term::compound(name, [left.term, right.term]),
                )
            } else {
                (self.tokens[token].start, Term::compound(name, [right.term]))
            };
            self.push_operation(term, start..right.span.end, definition, token);
        }
        Ok(())
    }

    fn take(&mut self, priority: u16, operator: usize) -> Result<Operand, SyntaxError> {
        let operand = self.pop();
        if operand.priority > priority {
            let (first, second) = (
                operator.min(operand.operator),
                operator.max(operand.operator),
            );
            return Err(explain::clash(self.text, self.tokens, first, second));
        }
        Ok(operand)
    }

    fn push_operation(&mut self, term: Term, span: Span, definition: Operator, operator: usize) {
        if let Some(spans) = &mut self.spans {
            spans.push(span.clone());
        }
        self.stacks.operands.push(Operand {
            term,
            priority: definition.priority,
            span,
            operator,
        });
    }

    fn close(&mut self, token: Token) -> Result<Expect, SyntaxError> {
        self.reduce(u16::MAX)?;
        let Level {
            bracket,
            start,
            operands,
            ..
        } = self.level;
        let Some(outer) = self.stacks.outer.pop() else {
            return Ok(Expect::Nothing);
        };
        self.level = outer;
        let span = start..token.end;
        let term = match bracket {
            Bracket::Clause | Bracket::Round => {
                let inner = self.pop();
                self.stacks.operands.push(Operand {
                    priority: 0,
                    span,
                    ..inner
                });
                return Ok(Expect::Operator);
            }
            Bracket::Curly => Term::compound("{}", [self.pop().term]),
            Bracket::Dict => self.dict(operands)?,
            Bracket::Arguments(name) => Term::compound(
                name,
                self.stacks
                    .operands
                    .drain(operands..)
                    .map(|operand| operand.term),
            ),
            Bracket::List | Bracket::Tail => {
                if bracket == Bracket::List {
                    self.push(Term::NIL, token.span());
                }
                let tail = self.pop().term;
                if let Some(spans) = &mut self.spans {
                    let later_items = self.stacks.operands[operands + 1..].iter();
                    spans.extend(later_items.rev().map(|item| item.span.start..token.end));
                }
                Term::list_with_tail(
                    self.stacks.operands.drain(operands..).map(|item| item.term),
                    tail,
                )
            }
        };
        Ok(self.push(term, span))
    }
}
