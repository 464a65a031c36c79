//! Conversions from one form of text to another, and between text and numbers.

use super::number;
use crate::prolog::format::Sink;
use crate::prolog::text_forms::{Form, atom_character, code_character};
use crate::term::word::{Tag, Word};
use crate::{Call, Exception, ProgramBuilder, Term};

/// The built-ins that relate the same text in two forms.
const CONVERSIONS: &[(&str, Form, Form)] = &[
    ("atom_codes", Form::Atom, Form::Codes),
    ("atom_chars", Form::Atom, Form::Chars),
    ("atom_string", Form::Atom, Form::String),
    ("string_codes", Form::String, Form::Codes),
    ("string_chars", Form::String, Form::Chars),
    ("string_to_list", Form::String, Form::Codes),
    ("string_to_atom", Form::String, Form::Atom),
];

pub(super) fn register(builder: &mut ProgramBuilder) {
    for &(name, left, right) in CONVERSIONS {
        builder.native(name, 2, move |call| convert(call, left, right));
    }
    for (name, form) in [
        ("number_codes", Form::Codes),
        ("number_chars", Form::Chars),
        ("number_string", Form::String),
    ] {
        builder.native(name, 2, move |call| number_text(call, form));
    }
    builder.native("atom_number", 2, atom_number);
    builder.native("name", 2, name);
    builder.native("char_code", 2, char_code);
    builder.native("text_to_string", 2, |call| {
        let string = call.new_text(Form::String, &call.text(call.word(0))?)?;
        Ok(call.unify_word(1, string))
    });
    for name in ["atom_length", "string_length"] {
        builder.native(name, 2, |call| {
            let length = call.any_text(call.word(0))?.chars().count();
            if !call.is_unbound(1) && !call.word(1).is(Tag::Int) {
                return Err(call.expected("integer", call.word(1)));
            }
            Ok(call.unify_word(1, Word::count(length)))
        });
    }
    for (name, form, change) in [
        ("upcase_atom", Form::Atom, upper_case as fn(char) -> char),
        ("downcase_atom", Form::Atom, lower_case),
        ("string_upper", Form::String, upper_case),
        ("string_lower", Form::String, lower_case),
    ] {
        builder.native(name, 2, move |call| {
            let changed: String = call
                .atomic(call.word(0), "atomic")?
                .chars()
                .map(change)
                .collect();
            call.unify_text(1, form, &changed)
        });
    }
    builder.native("normalize_space", 2, |call| {
        let (sink, text) = (Sink::of(call, call.word(0))?, call.any_text(call.word(1))?);
        sink.deliver(call, &text.split_whitespace().collect::<Vec<_>>().join(" "))
    });
    register_gensym(builder);
}

/// The single character that a change of case yields. A character whose other case is several characters, such as
/// `ß`, stays as it is.
fn only(mut changed: impl ExactSizeIterator<Item = char>, original: char) -> char {
    changed
        .next()
        .filter(|_| changed.len() == 0)
        .unwrap_or(original)
}

pub(super) fn upper_case(c: char) -> char {
    only(c.to_uppercase(), c)
}

pub(super) fn lower_case(c: char) -> char {
    only(c.to_lowercase(), c)
}

fn convert(call: &mut Call<'_>, left: Form, right: Form) -> Result<bool, Exception> {
    let is_list = matches!(right, Form::Codes | Form::Chars);
    let (first, second) = (call.word(0), call.word(1));
    if call.is_unbound(0) {
        let text = if is_list {
            call.listed_text(second)
        } else {
            call.any_text(second)
        }?;
        return call.unify_text(0, left, &text);
    }
    let text = match left {
        Form::Atom if is_list => call.atomic(first, "atom"),
        Form::Atom => call
            .any_text(first)
            .map_err(|_| call.expected("atom", first)),
        _ => call.any_text(first),
    }?;
    call.unify_text(1, right, &text)
}

fn number_text(call: &mut Call<'_>, form: Form) -> Result<bool, Exception> {
    let number = call.machine.heap.number(call.word(0));
    if number.is_none() && !call.is_unbound(0) {
        return Err(call.expected("number", call.word(0)));
    }
    let text = match (call.listed_text(call.word(1)), number) {
        (Err(_), Some(number)) => return call.unify_text(1, form, &Term::from(number).to_string()),
        (text, _) => text?,
    };
    match number::parse(if form == Form::String {
        &text
    } else {
        text.trim_start()
    }) {
        Some(number) => call.unify(0, number),
        None if form == Form::String => Ok(false),
        None => Err(Exception::error(Term::compound(
            "syntax_error",
            ["illegal_number"],
        ))),
    }
}

fn atom_number(call: &mut Call<'_>) -> Result<bool, Exception> {
    let heap = &call.machine.heap;
    match (heap.number(call.word(0)), heap.number(call.word(1))) {
        (_, Some(number)) if call.is_unbound(0) => {
            call.unify_text(0, Form::Atom, &Term::from(number).to_string())
        }
        _ if call.is_unbound(0) => Err(call.expected("number", call.word(1))),
        (Some(_), _) => Err(call.expected("atom", call.word(0))),
        _ => number::parse(&call.atomic(call.word(0), "atom")?)
            .map_or(Ok(false), |number| call.unify(1, number)),
    }
}

fn name(call: &mut Call<'_>) -> Result<bool, Exception> {
    if !call.is_unbound(0) {
        return call.unify_text(1, Form::Codes, &call.atomic(call.word(0), "atomic")?);
    }
    let text = call.listed_text(call.word(1))?;
    match number::parse(&text) {
        Some(number) => call.unify(0, number),
        None => call.unify_text(0, Form::Atom, &text),
    }
}

fn char_code(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (character, code) = (call.word(0), call.word(1));
    if !call.is_unbound(0) {
        let c = atom_character(character).ok_or_else(|| call.expected("character", character))?;
        return Ok(call.unify_word(1, Word::count(c as usize)));
    }
    let expected = if code.is(Tag::Int) {
        "character_code"
    } else {
        "integer"
    };
    let c = code_character(code).ok_or_else(|| call.expected(expected, code))?;
    let character = call.new_character(Form::Chars, c);
    Ok(call.unify_word(0, character))
}

fn register_gensym(builder: &mut ProgramBuilder) {
    builder.native("gensym", 2, |call| {
        let base = call.atomic(call.word(0), "atom")?;
        call.machine.note_setting();
        let count = call.machine.world.gensyms.entry_ref(&*base).or_insert(0);
        *count += 1;
        let name = format!("{base}{count}");
        call.unify_text(1, Form::Atom, &name)
    });
    builder.native("reset_gensym", 1, |call| {
        let base = call.atomic(call.word(0), "atom")?;
        call.machine.note_setting();
        call.machine.world.gensyms.remove(&*base);
        Ok(true)
    });
    builder.native("reset_gensym", 0, |call| {
        call.machine.note_setting();
        call.machine.world.gensyms.clear();
        Ok(true)
    });
}
