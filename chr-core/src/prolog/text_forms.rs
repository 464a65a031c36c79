//! Reading and making text in any of the forms that a term can hold it in.

use std::borrow::Cow;

use crate::term::heap::View;
use crate::term::interner;
use crate::term::word::{Functor, Tag, Word};
use crate::{Call, Exception, Term};

pub(crate) type Text = Cow<'static, str>;

/// A way to hold text in a term.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Atom,
    String,
    Codes,
    Chars,
}

pub(super) fn code_character(word: Word) -> Option<char> {
    char::from_u32(word.as_small_int()?.try_into().ok()?)
}

pub(super) fn atom_character(word: Word) -> Option<char> {
    word.as_atom()?.text().parse().ok()
}

impl Call<'_> {
    /// The text of an atom, a string or a number. The empty list is none of these.
    pub(crate) fn atomic_text(&self, word: Word) -> Option<Text> {
        let heap = &self.machine.heap;
        let word = heap.deref(word);
        match heap.view(word) {
            View::Atom(name) => (word != Word::NIL).then(|| match heap.leases.text(name) {
                interner::Text::Lasting(text) => text.into(),
                interner::Text::Shared(text) => String::from(&*text).into(),
            }),
            View::String => Some(heap.string(word).into()),
            View::Int(value) => Some(value.to_string().into()),
            _ => heap
                .number(word)
                .map(|number| Term::from(number).to_string().into()),
        }
    }

    /// Like [`atomic_text`](Self::atomic_text), with an error that names the `expected` type in place of `None`.
    pub(super) fn atomic(&self, word: Word, expected: &str) -> Result<Text, Exception> {
        self.atomic_text(word)
            .ok_or_else(|| self.expected(expected, word))
    }

    /// The text of a string, or of a list of codes or of characters.
    pub(super) fn listed_text(&self, word: Word) -> Result<Text, Exception> {
        if matches!(self.machine.heap.view(word), View::String) {
            return self.atomic(word, "list");
        }
        let items = self.list(word)?;
        let (character, expected): (fn(Word) -> Option<char>, _) = match items.first() {
            Some(&first) if atom_character(first).is_some() => (atom_character, "character"),
            _ => (code_character, "character_code"),
        };
        items
            .into_iter()
            .map(|item| character(item).ok_or_else(|| self.expected(expected, item)))
            .collect()
    }

    /// The text of anything atomic, or of a list.
    pub(super) fn any_text(&self, word: Word) -> Result<Text, Exception> {
        let heap = &self.machine.heap;
        let word = heap.deref(word);
        if word == Word::NIL || heap.has_functor(word, Functor::CONS) {
            self.listed_text(word)
        } else {
            self.atomic(word, "text")
        }
    }

    /// The text of an atom, a string or a list.
    pub(crate) fn text(&self, word: Word) -> Result<Text, Exception> {
        match self.machine.heap.number(word) {
            Some(_) => Err(self.expected("text", word)),
            None => self.any_text(word),
        }
    }

    /// A character, given as a code or as text of length one.
    pub(crate) fn character(&self, word: Word) -> Result<char, Exception> {
        let word = self.machine.heap.deref(word);
        let spelled = || {
            self.atomic_text(word)
                .filter(|_| !word.is(Tag::Int))?
                .parse()
                .ok()
        };
        code_character(word)
            .or_else(spelled)
            .ok_or_else(|| self.expected("character", word))
    }

    pub(crate) fn new_character(&mut self, form: Form, c: char) -> Word {
        if form == Form::Codes {
            Word::count(c as usize)
        } else {
            self.intern(c.encode_utf8(&mut [0; 4]))
        }
    }

    pub(crate) fn new_text(&mut self, form: Form, text: &str) -> Result<Word, Exception> {
        self.new_text_with_tail(form, text, Word::NIL)
    }

    /// Makes a term that holds text in a form. Only a list uses the tail.
    pub(crate) fn new_text_with_tail(
        &mut self,
        form: Form,
        text: &str,
        tail: Word,
    ) -> Result<Word, Exception> {
        let is_list = matches!(form, Form::Codes | Form::Chars);
        self.reserve(
            text.len()
                .saturating_mul(if is_list { 3 * size_of::<Word>() } else { 1 }),
        )?;
        Ok(match form {
            Form::Atom => self.intern(text),
            Form::String => self.heap().new_string(text),
            Form::Codes | Form::Chars => text.chars().rfold(tail, |tail, c| {
                let item = self.new_character(form, c);
                self.heap()
                    .new_compound(Functor::CONS.name(), &[item, tail])
            }),
        })
    }

    pub(super) fn is_unbound(&self, position: usize) -> bool {
        self.word(position).is(Tag::Ref)
    }

    /// Unifies an argument with text. An argument that already is text is compared as text, whatever its form.
    pub(super) fn unify_text(
        &mut self,
        position: usize,
        form: Form,
        text: &str,
    ) -> Result<bool, Exception> {
        if !self.is_unbound(position)
            && let Ok(given) = self.any_text(self.word(position))
        {
            return Ok(given == text);
        }
        let made = self.new_text(form, text)?;
        Ok(self.unify_word(position, made))
    }
}
