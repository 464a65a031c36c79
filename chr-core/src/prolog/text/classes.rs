//! `char_type/2` and `code_type/2`.

use std::sync::LazyLock;

use super::convert::{lower_case, upper_case};
use crate::prolog::goals::register_retry;
use crate::prolog::text_forms::Form;
use crate::term::word::{Functor, Tag, Word};
use crate::term::write::token;
use crate::{Atom, Call, Exception, ProgramBuilder};

#[derive(Clone, Copy)]
enum Class {
    Plain(fn(char) -> bool),
    /// A class whose argument is a number, such as a digit's weight.
    Weight(fn(char) -> Option<u32>),
    /// A class whose argument is a related character, which the first function returns. The second function is the
    /// inverse.
    Related(fn(char) -> Option<char>, fn(char) -> Option<char>),
}

use Class::{Plain, Related, Weight};

fn raised(c: char) -> Option<char> {
    c.is_lowercase().then(|| upper_case(c))
}

fn lowered(c: char) -> Option<char> {
    c.is_uppercase().then(|| lower_case(c))
}

fn is_visible(c: char) -> bool {
    !c.is_whitespace() && !c.is_control()
}

fn counterpart(c: char, from: &str, to: &str) -> Option<char> {
    to.chars().nth(from.find(c)?)
}

/// The character classes, in the order in which they are enumerated.
const CLASSES: &[(&str, Class)] = &[
    ("alnum", Plain(char::is_alphanumeric)),
    ("alpha", Plain(char::is_alphabetic)),
    ("csym", Plain(|c| c.is_alphanumeric() || c == '_')),
    ("csymf", Plain(|c| c.is_alphabetic() || c == '_')),
    ("prolog_var_start", Plain(token::starts_variable)),
    ("prolog_atom_start", Plain(token::starts_name)),
    ("prolog_identifier_continue", Plain(token::is_alphanumeric)),
    ("prolog_symbol", Plain(token::is_symbol)),
    ("ascii", Plain(|c| c.is_ascii())),
    ("white", Plain(|c| c == ' ' || c == '\t')),
    ("cntrl", Plain(char::is_control)),
    ("digit", Plain(|c| c.is_ascii_digit())),
    ("print", Plain(|c| !c.is_control())),
    ("space", Plain(char::is_whitespace)),
    ("graph", Plain(is_visible)),
    ("lower", Plain(char::is_lowercase)),
    ("upper", Plain(char::is_uppercase)),
    ("lower", Related(raised, lowered)),
    ("upper", Related(lowered, raised)),
    ("punct", Plain(|c| is_visible(c) && !c.is_alphanumeric())),
    ("end_of_file", Plain(|_| false)),
    ("end_of_line", Plain(|c| ('\n'..='\r').contains(&c))),
    ("newline", Plain(|c| c == '\n')),
    ("period", Plain(|c| ".!?".contains(c))),
    ("quote", Plain(|c| "'\"`".contains(c))),
    (
        "to_lower",
        Related(|c| Some(upper_case(c)), |c| Some(lower_case(c))),
    ),
    (
        "to_upper",
        Related(|c| Some(lower_case(c)), |c| Some(upper_case(c))),
    ),
    (
        "paren",
        Related(
            |c| counterpart(c, "([{", ")]}"),
            |c| counterpart(c, ")]}", "([{"),
        ),
    ),
    ("digit", Weight(|c| c.to_digit(10))),
    ("xdigit", Weight(|c| c.to_digit(16))),
];

/// The functor of each class, so that a call compares no text.
static FUNCTORS: LazyLock<Vec<Functor>> = LazyLock::new(|| {
    let functor =
        |&(name, class): &(&str, Class)| Functor::new(Atom::new(name).kept(), class.arity());
    CLASSES.iter().map(functor).collect()
});

impl Class {
    fn arity(self) -> usize {
        usize::from(!matches!(self, Plain(_)))
    }

    fn holds(self, c: char) -> bool {
        match self {
            Plain(test) => test(c),
            Weight(weight) => weight(c).is_some(),
            Related(related, _) => related(c).is_some(),
        }
    }

    /// The class as a term, with its argument for a character that belongs to it.
    fn term(self, call: &mut Call<'_>, name: Atom, form: Form, c: char) -> Word {
        let argument = match self {
            Plain(_) => return Word::atom(name),
            Weight(weight) => Word::count(weight(c).unwrap_or(0) as usize),
            Related(related, _) => call.new_character(form, related(c).unwrap_or(c)),
        };
        call.heap().new_compound(name, &[argument])
    }
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    for (name, retry, form) in [
        ("char_type", "$char_type", Form::Chars),
        ("code_type", "$code_type", Form::Codes),
    ] {
        builder.native(name, 2, move |call| classify(call, form, retry, 0));
        register_retry(builder, retry, 3, move |call| {
            let from = call.get(2)?;
            classify(call, form, retry, from)
        });
    }
}

/// `char_type/2` and `code_type/2`. An enumeration resumes at `from`: a position in `CLASSES` if the type is unbound,
/// else a character code.
fn classify(call: &mut Call<'_>, form: Form, retry: &str, from: usize) -> Result<bool, Exception> {
    let (character, kind) = (call.word(0), call.word(1));
    let retry_at = |call: &mut Call<'_>, next: usize| {
        call.retry_goal(retry, &[character, kind, Word::count(next)])
    };
    if character.as_small_int() == Some(-1)
        || character
            .as_atom()
            .is_some_and(|name| name == "end_of_file")
    {
        return call.unify(1, "end_of_file");
    } else if kind.is(Tag::Ref) {
        let c = call.character(character)?;
        let mut found = CLASSES
            .iter()
            .enumerate()
            .skip(from)
            .filter(|(_, (_, class))| class.holds(c));
        let Some((position, &(_, class))) = found.next() else {
            return Ok(false);
        };
        let (kind, retry) = (
            class.term(call, FUNCTORS[position].name(), form, c),
            found.next().map(|(next, _)| retry_at(call, next)),
        );
        return Ok(call.solution(&[(1, kind)], retry));
    }
    let functor = call.heap().callable(kind);
    let position = FUNCTORS.iter().position(|&it| Some(it) == functor);
    let position = position.ok_or_else(|| call.expected("char_type", kind))?;
    let (name, class) = (FUNCTORS[position].name(), CLASSES[position].1);
    let known = if call.is_unbound(0) {
        None
    } else {
        Some(call.character(character)?)
    };
    if let Related(forward, backward) = class
        && !call.heap().arg(kind, 0).is(Tag::Ref)
    {
        let other = call.character(call.machine.heap.arg(kind, 0))?;
        return Ok(match (known, backward(other)) {
            (Some(c), expected) => forward(c) == Some(other) || expected == Some(c),
            (None, Some(c)) => {
                let character = call.new_character(form, c);
                call.unify_word(0, character)
            }
            (None, None) => false,
        });
    }
    if let Some(c) = known {
        let kind = class.holds(c).then(|| class.term(call, name, form, c));
        return Ok(kind.is_some_and(|kind| call.unify_word(1, kind)));
    }
    let mut found = (from..=char::MAX as usize)
        .filter_map(|code| char::from_u32(code as u32))
        .filter(|&c| class.holds(c));
    let Some(c) = found.next() else {
        return Ok(false);
    };
    let values = [
        (0, call.new_character(form, c)),
        (1, class.term(call, name, form, c)),
    ];
    let retry = retry_at(call, c as usize + 1);
    Ok(call.solution(&values, Some(retry)))
}
