//! Writing terms and characters.

use hashbrown::HashMap;

use super::portray::{name_variables, portray_clause};
use crate::stream::{Bounded, Direction, StreamId};
use crate::term::number::Number;
use crate::term::word::Word;
use crate::term::write::token::is_symbol;
use crate::term::write::{Lists, Style};
use crate::{Atom, Call, Exception, FromTerm, ProgramBuilder, Term, arith};

/// A function that makes the text of a writing built-in from its arguments, without the stream.
type Writer = fn(&mut Call<'_>, &[Word], &mut Bounded) -> Result<(), Exception>;

const WRITERS: &[(&str, usize, Writer)] = &[
    ("nl", 0, |_, _, out| out.push("\n")),
    ("write", 1, |call, args, out| {
        write_styled(call, args[0], Style::WRITE, out)
    }),
    ("writeln", 1, |call, args, out| {
        write_styled(call, args[0], Style::WRITE, out)?;
        out.push("\n")
    }),
    ("writeq", 1, |call, args, out| {
        write_styled(call, args[0], Style::WRITEQ, out)
    }),
    ("print", 1, |call, args, out| {
        write_styled(call, args[0], print_style(call), out)
    }),
    ("write_canonical", 1, |call, args, out| {
        write_canonical(call, args[0], out)
    }),
    ("write_term", 2, |call, args, out| {
        write_with_options(call, args[0], args[1], out)
    }),
    ("portray_clause", 1, |call, args, out| {
        portray_clause(&call.term(args[0])?, call.operators(), out)
    }),
    ("put_char", 1, put),
    ("put_code", 1, put),
    ("put", 1, put),
    ("tab", 1, tab),
];

/// The style of `print/1` and `~p`, which quote unless a file has asked for the dialect of SICStus.
pub(super) fn print_style(call: &Call<'_>) -> Style {
    match call.flag("chr_print_quoted") {
        Some(value) if *value == Term::atom("false") => Style::WRITE,
        _ => Style::WRITEQ,
    }
}

pub(super) fn register(builder: &mut ProgramBuilder) {
    for &(name, arity, writer) in WRITERS {
        for first in [0, 1] {
            builder.native(name, first + arity, move |call| {
                let stream = target(call, first)?;
                if matches!(name, "print" | "write_term") && defer_to_portray(call, first)? {
                    return Ok(true);
                }
                let (args, mut out) = (call.args, call.buffer());
                writer(call, &args[first..], &mut out)?;
                call.write_to(stream, &out.text).map(|()| true)
            });
        }
    }
    for first in [0, 1] {
        builder.native("put_byte", first + 1, move |call| {
            let byte = call.byte(call.word(first))?;
            let stream = target(call, first)?;
            call.write_byte(stream, byte).map(|()| true)
        });
    }
}

/// Leaves a call of `print` or `write_term` to the library, if `portray/1` has a say in it.
fn defer_to_portray(call: &mut Call<'_>, first: usize) -> Result<bool, Exception> {
    if !call.has_hook("user", "portray", 1) {
        return Ok(false);
    }
    let mut args = call.args.to_vec();
    if let Some(&options) = args.get(first + 1) {
        let asks = |(name, value): &(Atom, Term)| {
            matches!(name.as_str(), "portray" | "portrayed") && *value == Term::atom("true")
        };
        if !call.options(options)?.iter().any(asks) {
            return Ok(false);
        }
    }
    if first == 0 {
        args.insert(0, Word::atom(Atom::new("current_output")));
    }
    call.then = Some(call.system_goal("$print", &args));
    Ok(true)
}

/// The stream that comes before the argument at `first`, or else the current output.
fn target(call: &mut Call<'_>, first: usize) -> Result<StreamId, Exception> {
    match first {
        0 => Ok(call.streams().current(Direction::Output)),
        _ => call.stream(0, Direction::Output),
    }
}

fn put(call: &mut Call<'_>, args: &[Word], out: &mut Bounded) -> Result<(), Exception> {
    out.show(call.character(args[0])?)
}

fn tab(call: &mut Call<'_>, args: &[Word], out: &mut Bounded) -> Result<(), Exception> {
    let machine = &mut *call.machine;
    match arith::evaluate(&machine.heap, args[0], &mut machine.world.context)? {
        Number::Float(_) => Err(call.expected("integer_expression", args[0])),
        count => out.repeat(' ', count.to_f64() as usize),
    }
}

pub(crate) fn write_styled(
    call: &mut Call<'_>,
    term: Word,
    style: Style,
    out: &mut Bounded,
) -> Result<(), Exception> {
    match call.heap().deref(term).as_atom() {
        Some(name) if !style.quoted => out.push(&name.text()),
        _ => out.show(call.shown(term)?.styled(call.operators(), style)),
    }
}

pub(crate) fn write_canonical(
    call: &mut Call<'_>,
    term: Word,
    out: &mut Bounded,
) -> Result<(), Exception> {
    let style = Style {
        ignore_ops: true,
        braces: false,
        ..Style::EXACT
    };
    out.show(name_variables(&call.term(term)?).styled(call.operators(), style))
}

pub(crate) fn write_with_options(
    call: &mut Call<'_>,
    term: Word,
    options: Word,
    out: &mut Bounded,
) -> Result<(), Exception> {
    let mut style = Style {
        quoted: false,
        unicode_escapes: true,
        ..Style::EXACT
    };
    let (mut names, mut full_stop, mut new_line) = (HashMap::new(), false, false);
    let mut module = Atom::USER;
    for (name, value) in call.options(options)? {
        match name.as_str() {
            "quoted" => style.quoted = bool::from_term(&value)?,
            "ignore_ops" => style.ignore_ops = bool::from_term(&value)?,
            "numbervars" | "portray" | "portrayed" => style.number_vars |= bool::from_term(&value)?,
            "character_escapes_unicode" => style.unicode_escapes = bool::from_term(&value)?,
            "max_depth" => style.max_depth = usize::try_from(i64::from_term(&value)?).unwrap_or(0),
            "priority" => match i64::from_term(&value)? {
                priority @ 0..=1200 => style.priority = priority as u16,
                _ => return Err(Exception::domain_error("operator_priority", value)),
            },
            "spacing" => match Atom::from_term(&value)?.as_str() {
                spacing @ ("standard" | "next_argument") => style.spaced = spacing != "standard",
                _ => return Err(Exception::domain_error("spacing", value)),
            },
            "dotlists" if bool::from_term(&value)? => style.lists = Lists::Dots,
            "no_lists" if bool::from_term(&value)? => style.lists = Lists::Compounds,
            "brace_terms" if bool::from_term(&value)? => style.braces = true,
            "module" => module = Atom::from_term(&value)?,
            "fullstop" => full_stop = bool::from_term(&value)?,
            "nl" => new_line = bool::from_term(&value)?,
            "variable_names" => {
                for pair in Vec::<Term>::from_term(&value)? {
                    let Some(("=", [name, variable])) = pair.parts() else {
                        return Err(Exception::type_error("variable_assignment", pair));
                    };
                    names
                        .entry(variable.clone())
                        .or_insert(Term::var(Atom::from_term(name)?));
                }
            }
            name => refuse_unless_default(name, &value)?,
        }
    }
    // What `max_depth` leaves out may be cyclic.
    let mut term = if style.max_depth > 0 {
        call.culprit(term)
    } else {
        call.shown(term)?
    };
    if !names.is_empty() {
        term = term.map_variables(|var| {
            names
                .get(&Term::Var(var))
                .cloned()
                .unwrap_or(Term::Var(var))
        });
    }
    out.show(term.styled(call.operators_of(module), style))?;
    if full_stop {
        out.push(if out.text.ends_with(is_symbol) {
            " ."
        } else {
            "."
        })?;
    }
    match (new_line, full_stop) {
        (true, _) => out.push("\n"),
        (_, true) => out.push(" "),
        _ => Ok(()),
    }
}

/// Refuses an option of SWI-Prolog's `write_term/2` that would change the text, unless it has the one value that is
/// offered. Unknown options are ignored, as in SWI-Prolog.
fn refuse_unless_default(name: &str, value: &Term) -> Result<(), Exception> {
    let default = match name {
        "attributes" => "ignore",
        "character_escapes" => "true",
        "back_quotes" | "brace_terms" | "dotlists" | "no_lists" | "quote_non_ascii" => "false",
        "float_format" => "",
        "portray_goal" | "max_length" => "none",
        _ => return Ok(()),
    };
    if *value == Term::atom(default) {
        return Ok(());
    }
    let option = Term::compound(name, [value]);
    Err(Exception::domain_error("write_option", option).with_message("this option is not offered"))
}

impl Call<'_> {
    /// The names and values in a list of `name(Value)` or `name = Value`.
    pub(super) fn options(&mut self, list: Word) -> Result<Vec<(Atom, Term)>, Exception> {
        let options = self.list(list)?.into_iter().map(|word| {
            let option = self.shown(word)?;
            match (option.functor(), option.args()) {
                (Some((name, _)), [value]) => Ok((name, value.clone())),
                (Some((equals, _)), [Term::Atom(name), value]) if equals == "=" => {
                    Ok((*name, value.clone()))
                }
                _ => Err(self.expected("option", word)),
            }
        });
        options.collect()
    }
}
