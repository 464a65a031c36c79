//! The built-ins that find parts of a text, by position or by content.

use std::sync::Arc;

use crate::prolog::goals::register_retry;
use crate::prolog::text_forms::{Form, Text};
use crate::term::word::{Tag, Word};
use crate::{Call, Exception, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    for (name, retry, form) in [
        ("sub_atom", "$sub_atom", Form::Atom),
        ("sub_string", "$sub_string", Form::String),
    ] {
        builder.native(name, 5, move |call| {
            sub_text(call, form, retry, Span::default(), None)
        });
        register_retry(builder, retry, 8, move |call| {
            let from = Span {
                start: call.get(5)?,
                length: call.get(6)?,
            };
            let number = call.get(7)?;
            sub_text(call, form, retry, from, Some(number))
        });
    }
    builder.native("string_code", 3, |call| {
        let index = natural(call, 0)?.ok_or_else(Exception::instantiation_error)?;
        let text = call.any_text(call.word(1))?;
        let found = index
            .checked_sub(1)
            .and_then(|index| text.chars().nth(index));
        Ok(found.is_some_and(|c| call.unify_word(2, Word::count(c as usize))))
    });
}

/// An argument that must be unbound or a non-negative integer.
fn natural(call: &Call<'_>, position: usize) -> Result<Option<usize>, Exception> {
    let word = call.word(position);
    match word.as_small_int().map(usize::try_from) {
        Some(Ok(value)) => Ok(Some(value)),
        Some(Err(_)) => Err(Exception::domain_error(
            "not_less_than_zero",
            call.culprit(word),
        )),
        None if word.is(Tag::Ref) => Ok(None),
        None => Err(call.expected("integer", word)),
    }
}

/// A part of a text, measured in characters. Solutions come in this type's order.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Span {
    start: usize,
    length: usize,
}

/// A text and what is known of the part that is wanted.
struct Search<'t> {
    text: &'t str,
    size: usize,
    start: Option<usize>,
    length: Option<usize>,
    after: Option<usize>,
    content: Option<&'t str>,
}

impl<'t> Search<'t> {
    /// Splits `text` after this many characters. `text` is a part of the whole, and has at least that many.
    fn split(&self, text: &'t str, characters: usize) -> (&'t str, &'t str) {
        let is_ascii = self.size == self.text.len();
        let position = if is_ascii {
            Some(characters)
        } else {
            text.char_indices().nth(characters).map(|(at, _)| at)
        };
        text.split_at(position.unwrap_or(text.len()))
    }

    fn part(&self, span: Span) -> &'t str {
        self.split(self.split(self.text, span.start).1, span.length)
            .0
    }

    /// The first solution that is not before `from`.
    fn first(&self, from: Span) -> Option<Span> {
        let fixed_start = match (self.start, self.length, self.after) {
            (None, Some(length), Some(after)) => {
                Some(self.size.checked_sub(length)?.checked_sub(after)?)
            }
            (start, ..) => start,
        };
        let (mut start, last) = (
            fixed_start.unwrap_or(0).max(from.start),
            fixed_start.unwrap_or(self.size),
        );
        while start <= last.min(self.size) {
            if let (Some(content), None) = (self.content, fixed_start) {
                let rest = self.split(self.text, start).1;
                start += rest[..rest.find(content)?].chars().count();
            }
            let left = (self.size - start).checked_sub(self.after.unwrap_or(0))?;
            let least = if start == from.start { from.length } else { 0 };
            let span = Span {
                start,
                length: self.length.or(self.after.map(|_| left)).unwrap_or(least),
            };
            if span >= from
                && span.length <= left
                && (self.after.is_none() || span.length == left)
                && self
                    .content
                    .is_none_or(|content| self.part(span) == content)
            {
                return Some(span);
            }
            start += 1;
        }
        None
    }
}

/// A text with its length in characters.
struct Subject {
    text: Text,
    size: usize,
}

/// The subject of the latest enumeration, so that each solution does not cost the whole text again.
#[derive(Default)]
struct Latest {
    number: usize,
    subject: Option<Arc<Subject>>,
}

fn sub_text(
    call: &mut Call<'_>,
    form: Form,
    retry: &str,
    from: Span,
    number: Option<usize>,
) -> Result<bool, Exception> {
    let expected = if form == Form::Atom { "atom" } else { "string" };
    let kept = number.and_then(|number| {
        let latest = call.query_state::<Latest>();
        latest.subject.clone().filter(|_| latest.number == number)
    });
    let subject = match kept {
        Some(subject) => subject,
        None => call.atomic(call.word(0), expected).map(|text| {
            Arc::new(Subject {
                size: text.chars().count(),
                text,
            })
        })?,
    };
    let (start, length, after) = (natural(call, 1)?, natural(call, 2)?, natural(call, 3)?);
    let content = if call.is_unbound(4) {
        None
    } else {
        Some(call.atomic(call.word(4), expected)?)
    };
    let (content, size) = (content.as_deref(), subject.size);
    let content_length = content.map(|content| content.chars().count());
    if length
        .zip(content_length)
        .is_some_and(|(length, actual)| length != actual)
    {
        return Ok(false);
    }
    let search = Search {
        text: &subject.text,
        size,
        start,
        length: length.or(content_length),
        after,
        content,
    };
    let Some(span) = search.first(from) else {
        return Ok(false);
    };
    let part = if content.is_some() {
        call.word(4)
    } else {
        call.new_text(form, search.part(span))?
    };
    let [start, length, after] =
        [span.start, span.length, size - span.start - span.length].map(Word::count);
    let retry = search
        .first(Span {
            length: span.length + 1,
            ..span
        })
        .map(|next| {
            let latest = call.query_state::<Latest>();
            *latest = Latest {
                number: latest.number + 1,
                subject: Some(subject.clone()),
            };
            let state = [next.start, next.length, latest.number].map(Word::count);
            let args = [&call.args[..5], &state].concat();
            call.retry_goal(retry, &args)
        });
    Ok(call.solution(&[(1, start), (2, length), (3, after), (4, part)], retry))
}
