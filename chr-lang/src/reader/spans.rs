//! Where a term and its subterms were written.

use std::cell::OnceCell;
use std::sync::Arc;

use chr_core::{Place, Term};
use hashbrown::HashMap;

use super::precedence::{self, Stacks};
use super::rule_operators::Clash;
use super::syntax::Syntax;
use super::tokens::{Kind, Token, Tokens, spelling};
use crate::source::{Mark, Source, Span};

/// A term as it was read. The spans of its subterms are found on request, by reading it again.
#[derive(Clone)]
pub(crate) struct Written {
    pub(crate) term: Term,
    /// Whether the text has a `Dict.Function`.
    pub(crate) has_dots: bool,
    /// What the text reads as, if `term` has been made from that.
    pub(super) original: Option<Box<Term>>,
    pub(super) source: Arc<Source>,
    pub(super) syntax: Syntax,
    pub(super) start: Mark,
    pub(super) end: usize,
    pub(super) spans: OnceCell<Box<HashMap<Key, Span>>>,
}

/// The identity of a subterm. A compound term is known by the address of its arguments, which its clones share. Any
/// other term is known by its own address, so it must be borrowed from the written term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Arguments(usize),
    Leaf(usize),
}

impl Key {
    fn of(term: &Term) -> Key {
        match term {
            Term::Compound(compound) => Key::Arguments(compound.args().as_ptr().addr()),
            _ => Key::Leaf(std::ptr::from_ref(term).addr()),
        }
    }
}

impl Written {
    pub(crate) fn place(&self) -> Place {
        self.source.place(self.start)
    }

    /// The line and the column at which the term starts.
    pub(crate) fn position(&self) -> (u32, u32) {
        (self.start.line, self.start.column)
    }

    pub(crate) fn is_in_source_of(&self, other: &Written) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text[self.start.offset..self.end]
    }

    /// The bytes of [`text`](Self::text) that the heads of a rule were read from.
    pub(crate) fn spans_of_heads<'a>(
        &self,
        heads: impl Iterator<Item = &'a Term>,
    ) -> Option<Vec<Span>> {
        let spans = self.spans.get_or_init(|| Box::new(self.read_spans()));
        let unnamed = match self.as_read().parts() {
            Some(("@", [_, rest])) => rest,
            _ => self.as_read(),
        };
        let (mut written, start) = (unnamed.subterms(), self.start.offset);
        let span_of = |head: &Term| {
            let span = spans.get(&Key::of(written.find(|&it| it == head)?))?;
            written
                .by_ref()
                .take(head.subterms().count() - 1)
                .for_each(drop);
            Some(span.start - start..span.end - start)
        };
        heads.map(span_of).collect()
    }

    /// A copy with the same source text and another term, such as the result of an expansion.
    pub(crate) fn rewritten(&self, term: Term) -> Written {
        Written {
            term,
            original: Some(Box::new(self.as_read().clone())),
            spans: OnceCell::new(),
            ..self.clone()
        }
    }

    fn as_read(&self) -> &Term {
        self.original.as_deref().unwrap_or(&self.term)
    }

    /// The bytes of the source that a subterm was read from. `part` must be borrowed from the term as it was read.
    pub(crate) fn span_of(&self, part: &Term) -> Option<Span> {
        let spans = self.spans.get_or_init(|| Box::new(self.read_spans()));
        spans.get(&Key::of(part)).cloned()
    }

    /// The line on which a subterm starts, and its text.
    pub(crate) fn excerpt(&self, part: &Term) -> Option<(u32, &str)> {
        let (span, text) = (self.span_of(part)?, &self.source.text);
        Some((self.start.moved_to(span.start, text).line, &text[span]))
    }

    /// The subterm that was read for `part`. For a `part` that is a copy or a translation of one, it takes the first
    /// equal subterm, and failing that the first with that name.
    pub(super) fn origin_of<'a>(&'a self, part: &'a Term) -> Option<&'a Term> {
        let name = |term: &Term| term.functor().map(|(name, _)| name);
        let subterms = || self.as_read().subterms();
        (self.span_of(part).map(|_| part))
            .or_else(|| subterms().find(|&term| term == part))
            .or_else(|| subterms().find(|term| name(part).is_some() && name(term) == name(part)))
    }

    /// The tokens of the clause, with its full stop.
    pub(crate) fn tokens(&self) -> Vec<Token> {
        let mut tokens = Tokens::default();
        tokens.scan(&self.source.text, self.start.offset);
        tokens.list
    }

    /// The token, among those of the clause, that is the name or the operator of a subterm as it was read.
    pub(crate) fn name_token(&self, part: &Term, tokens: &[Token]) -> Option<Token> {
        let ((name, args), span) = (part.parts()?, self.span_of(part)?);
        let from = |offset| &tokens[tokens.partition_point(|token| token.start < offset)..];
        let first = *from(span.start).first()?;
        let token = match args.first().and_then(|left| self.span_of(left)) {
            Some(left) if left.start == span.start || first.kind == Kind::Punctuation(b'(') => {
                let mut after = from(left.end).iter();
                *after.find(|token| token.kind != Kind::Punctuation(b')'))?
            }
            _ => first,
        };
        (spelling(&self.source.text, token) == name).then_some(token)
    }

    /// The changed operator that keeps this term from being the rule that it looks like, if there is one.
    pub(crate) fn clash(&self) -> Option<Clash> {
        Clash::in_clause(
            &self.source.text,
            &self.tokens(),
            &self.syntax,
            Some(&self.term),
        )
    }

    fn read_spans(&self) -> HashMap<Key, Span> {
        let (text, mut tokens, mut spans) = (&self.source.text, Tokens::default(), Vec::new());
        tokens.scan(text, self.start.offset);
        let reread = precedence::parse(
            text,
            &tokens.list,
            &self.syntax,
            &mut Stacks::default(),
            Some(&mut spans),
        );
        debug_assert!(reread.is_ok());
        let reread = reread.unwrap_or(Term::NIL);
        // Parents before arguments, right to left, is the reverse of the order of the spans.
        let (mut by_key, mut pending) = (HashMap::new(), vec![(self.as_read(), &reread)]);
        while let (Some((term, twin)), Some(span)) = (pending.pop(), spans.pop()) {
            by_key.insert(Key::of(term), span);
            match term.as_dict().zip(twin.as_dict()) {
                Some((sorted, written)) => {
                    pending.push((sorted.tag(), written.tag()));
                    pending.extend(
                        written
                            .fields()
                            .filter_map(|(key, twin)| Some((sorted.get(key)?, twin))),
                    );
                }
                None => pending.extend(term.args().iter().zip(twin.args())),
            }
        }
        by_key
    }
}
