//! Joining and splitting text.

use hashbrown::HashSet;

use crate::prolog::goals::register_retry;
use crate::prolog::text_forms::{Form, Text};
use crate::term::heap::View;
use crate::term::word::{Tag, Word};
use crate::{Call, Exception, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    for (name, retry, form) in [
        ("atom_concat", "$atom_concat", Some(Form::Atom)),
        ("string_concat", "$string_concat", Some(Form::String)),
        ("text_concat", "$text_concat", None),
    ] {
        builder.native(name, 3, move |call| concat(call, form, retry, 0));
        register_retry(builder, retry, 4, move |call| {
            let position = call.get(3)?;
            concat(call, form, retry, position)
        });
    }
    for name in ["atomic_list_concat", "concat_atom"] {
        builder.native(name, 2, |call| join(call, "", 1));
        builder.native(name, 3, join_or_split);
    }
    builder.native("atomics_to_string", 2, |call| {
        call.unify_text(1, Form::String, &joined(call, "")?)
    });
    builder.native("split_string", 4, split_string);
}

/// The form that `text_concat/3` gives its result: a string if it got one, else a list if it got one.
fn prevailing_form(call: &Call<'_>) -> Form {
    let heap = &call.machine.heap;
    let forms = [0, 1, 2].map(|position| match heap.view(call.word(position)) {
        View::String => Form::String,
        View::Compound(_) => match heap
            .args(call.word(position))
            .first()
            .map(|&first| heap.view(first))
        {
            Some(View::Int(_)) => Form::Codes,
            _ => Form::Chars,
        },
        _ => Form::Atom,
    });
    [Form::String, Form::Codes, Form::Chars]
        .into_iter()
        .find(|form| forms.contains(form))
        .unwrap_or(Form::Atom)
}

/// `atom_concat/3` and its like. If only the whole is known, it is cut at byte `position`, and `retry` resumes from
/// the next character.
fn concat(
    call: &mut Call<'_>,
    form: Option<Form>,
    retry: &str,
    position: usize,
) -> Result<bool, Exception> {
    let part = |position: usize| -> Result<Option<Text>, Exception> {
        match call.word(position) {
            word if word.is(Tag::Ref) => Ok(None),
            word if form.is_none() => call.any_text(word).map(Some),
            word => call
                .atomic(word, if word == Word::NIL { "atom" } else { "atomic" })
                .map(Some),
        }
    };
    let parts = (part(0)?, part(1)?, part(2)?);
    let form = form.unwrap_or_else(|| prevailing_form(call));
    match parts {
        (Some(front), Some(back), _) => {
            call.reserve(front.len() + back.len())?;
            call.unify_text(2, form, &[front, back].concat())
        }
        (Some(front), None, Some(whole)) => whole
            .strip_prefix(&*front)
            .map_or(Ok(false), |back| call.unify_text(1, form, back)),
        (None, Some(back), Some(whole)) => whole
            .strip_suffix(&*back)
            .map_or(Ok(false), |front| call.unify_text(0, form, front)),
        (None, None, Some(whole)) => {
            let Some((front, back)) = whole.split_at_checked(position) else {
                return Ok(false);
            };
            let values = [
                (0, call.new_text(form, front)?),
                (1, call.new_text(form, back)?),
            ];
            let retry = back.chars().next().map(|c| {
                call.retry_goal(
                    retry,
                    &[
                        call.word(0),
                        call.word(1),
                        call.word(2),
                        Word::count(position + c.len_utf8()),
                    ],
                )
            });
            Ok(call.solution(&values, retry))
        }
        _ => Err(Exception::instantiation_error()),
    }
}

fn joined(call: &Call<'_>, separator: &str) -> Result<String, Exception> {
    let mut out = call.buffer();
    for (index, item) in call.list(call.word(0))?.into_iter().enumerate() {
        out.push(if index > 0 { separator } else { "" })?;
        out.push(&call.atomic(item, "text")?)?;
    }
    Ok(out.text)
}

fn join(call: &mut Call<'_>, separator: &str, result: usize) -> Result<bool, Exception> {
    let atom = call.new_text(Form::Atom, &joined(call, separator)?)?;
    Ok(call.unify_word(result, atom))
}

fn join_or_split(call: &mut Call<'_>) -> Result<bool, Exception> {
    let separator = call.atomic(call.word(1), "text")?;
    match join(call, &separator, 2) {
        Err(error) if error.is_instantiation_error() => {
            let whole = call.atomic(call.word(2), "text")?;
            if separator.is_empty() {
                return Err(Exception::domain_error("non_empty_atom", Term::atom("")));
            }
            unify_pieces(call, 0, Form::Atom, whole.split(&*separator))
        }
        outcome => outcome,
    }
}

fn unify_pieces<'t>(
    call: &mut Call<'_>,
    position: usize,
    form: Form,
    pieces: impl Iterator<Item = &'t str> + Clone,
) -> Result<bool, Exception> {
    call.reserve(
        pieces
            .clone()
            .map(|piece| piece.len() + 6 * size_of::<Word>())
            .sum(),
    )?;
    let items = pieces
        .map(|piece| call.new_text(form, piece))
        .collect::<Result<Vec<Word>, Exception>>()?;
    let list = call.heap().new_list(&items, Word::NIL);
    Ok(call.unify_word(position, list))
}

/// `split_string/4`. Padding is skipped before a separator is looked for, so separators that are also padding count
/// as one.
fn split_string(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (text, separators, padding) = (
        call.text(call.word(0))?,
        call.text(call.word(1))?,
        call.text(call.word(2))?,
    );
    let [separators, padding] =
        &[separators, padding].map(|set| set.chars().collect::<HashSet<char>>());
    let is_padding = |c: char| padding.contains(&c);
    let mut rest = Some(text.trim_matches(is_padding));
    let pieces = std::iter::from_fn(move || {
        let unread = rest?.trim_start_matches(is_padding);
        let split = unread.split_once(|c: char| separators.contains(&c));
        rest = split.map(|(_, after)| after);
        Some(
            split
                .map_or(unread, |(piece, _)| piece)
                .trim_end_matches(is_padding),
        )
    });
    unify_pieces(call, 3, Form::String, pieces)
}
