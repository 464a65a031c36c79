//! Formatted output, messages, and output that becomes text.

use super::directives::{format, positions_of};
use super::text_forms::Form;
use super::write::write_styled;
use crate::stream::{Bounded, Direction, StreamId};
use crate::term::atom;
use crate::term::message::describe;
use crate::term::word::{Functor, Tag, Word};
use crate::term::write::Style;
use crate::{Atom, Call, Exception, ProgramBuilder};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("format", 1, |call| {
        format_to(call, None, call.word(0), Word::NIL)
    });
    builder.native("format", 2, |call| {
        format_to(call, None, call.word(0), call.word(1))
    });
    builder.native("format", 3, |call| {
        format_to(call, Some(call.word(0)), call.word(1), call.word(2))
    });
    // Colours would make output depend on where it goes, so the attributes are ignored.
    builder.native("ansi_format", 3, |call| {
        format_to(call, None, call.word(1), call.word(2))
    });
    builder.native("$format_called", 3, |call| {
        let (sink, template) = (Sink::of(call, call.word(0))?, call.text(call.word(1))?);
        sink.format(call, &template, &call.list(call.word(2))?)
    });
    builder.native("writef", 1, |call| writef(call, Word::NIL));
    builder.native("writef", 2, |call| writef(call, call.word(1)));
    builder.native("print_message", 2, |call| {
        let hooks = [
            ("prolog", "message", 3),
            ("prolog", "error_message", 3),
            ("user", "message_hook", 3),
        ];
        if !hooks
            .iter()
            .any(|&(module, name, arity)| call.has_hook(module, name, arity))
        {
            return print_message(call);
        }
        call.then = Some(call.system_goal("$print_message", &[call.word(0), call.word(1)]));
        Ok(true)
    });
    builder.native("$error_text", 2, |call| {
        let text = describe(&call.culprit(call.word(0)), call.operators());
        call.unify(1, crate::Term::string(text))
    });

    builder
        .native("with_output_to", 2, with_output_to)
        .takes_goals("with_output_to", 2, &[1]);
    builder.native("$end_capture", 1, |call| {
        let text = call.streams().end_capture();
        Sink::of(call, call.word(0))?.deliver(call, &text)
    });
    builder.native("$drop_capture", 0, |call| {
        call.streams().end_capture();
        Ok(true)
    });
}

/// The destination of formatted text.
#[derive(Clone, Copy)]
pub(super) enum Sink {
    Stream(StreamId),
    /// Text that becomes a term, as for `atom(Result)`. A list may have a tail.
    Text {
        form: Form,
        result: Word,
        tail: Word,
    },
}

impl Sink {
    pub(super) fn of(call: &mut Call<'_>, sink: Word) -> Result<Sink, Exception> {
        let heap = &call.machine.heap;
        let name = heap.callable(sink).map(|functor| functor.name().as_str());
        let (form, result, tail) = match (name, heap.args(sink)) {
            (Some("atom"), &[result]) => (Form::Atom, result, Word::NIL),
            (Some("string"), &[result]) => (Form::String, result, Word::NIL),
            (Some("codes"), &[result]) => (Form::Codes, result, Word::NIL),
            (Some("chars"), &[result]) => (Form::Chars, result, Word::NIL),
            (Some("codes"), &[result, tail]) => (Form::Codes, result, tail),
            (Some("chars"), &[result, tail]) => (Form::Chars, result, tail),
            (Some("$stream"), _) | (_, []) => {
                let name = call.culprit(sink);
                return call
                    .streams()
                    .find_for(Direction::Output, &name)
                    .map(Sink::Stream);
            }
            _ => return Err(call.expected("output", sink)),
        };
        Ok(Sink::Text { form, result, tail })
    }

    pub(super) fn deliver(self, call: &mut Call<'_>, text: &str) -> Result<bool, Exception> {
        match self {
            Sink::Stream(id) => call.write_to(id, text).map(|()| true),
            Sink::Text { form, result, tail } => {
                let text = call.new_text_with_tail(form, text, tail)?;
                Ok(call.heap().unify(result, text))
            }
        }
    }

    fn format(self, call: &mut Call<'_>, template: &str, args: &[Word]) -> Result<bool, Exception> {
        let mut out = call.buffer();
        let Sink::Stream(id) = self else {
            format(call, template, args, 0, &mut out)?;
            return self.deliver(call, &out.text);
        };
        let column = call.streams().column(id);
        let outcome = format(call, template, args, column, &mut out);
        call.write_to(id, &out.text)?;
        outcome.map(|()| true)
    }
}

/// The arguments of a template. A term that is not a list stands for a list of itself.
fn arguments(call: &Call<'_>, args: Word) -> Vec<Word> {
    call.list(args).unwrap_or_else(|_| vec![args])
}

fn format_to(
    call: &mut Call<'_>,
    sink: Option<Word>,
    template: Word,
    args: Word,
) -> Result<bool, Exception> {
    let target = match sink {
        Some(sink) => Sink::of(call, sink)?,
        None => Sink::Stream(call.streams().current(Direction::Output)),
    };
    let (text, mut args) = (call.text(template)?, arguments(call, args));
    let goals = if text.contains('@') {
        positions_of('@', &text)
    } else {
        Vec::new()
    };
    let printed = if text.contains('p') {
        positions_of('p', &text)
    } else {
        Vec::new()
    };
    let portrays = !printed.is_empty() && call.has_hook("user", "portray", 1);
    if goals.is_empty() && !portrays {
        return target.format(call, &text, &args);
    }
    // The goals of `~@` run first, and their output takes their place.
    let mut captures = Vec::new();
    for position in goals {
        if let Some(argument) = args.get_mut(position) {
            let goal = std::mem::replace(argument, call.heap().new_var());
            let goal = call.joined(atom::COLON, Word::atom(atom::USER), goal);
            let output = call.heap().new_compound(Atom::new("string"), &[*argument]);
            captures.push(call.system_goal("with_output_to", &[output, goal]));
        }
    }
    for position in printed.into_iter().filter(|_| portrays) {
        if let Some(argument) = args.get_mut(position) {
            let term = std::mem::replace(argument, call.heap().new_var());
            captures.push(call.system_goal("$printed", &[term, *argument]));
        }
    }
    let sink = sink.unwrap_or_else(|| Word::atom(Atom::new("current_output")));
    let args = call.heap().new_list(&args, Word::NIL);
    let rest = call.system_goal("$format_called", &[sink, template, args]);
    call.then = Some(captures.into_iter().rfold(rest, |rest, capture| {
        call.joined(atom::COMMA, capture, rest)
    }));
    Ok(true)
}

/// `with_output_to/2`, which runs as `( Goal -> '$end_capture'(Sink) ; '$drop_capture', fail )`. An error drops the
/// capture too.
fn with_output_to(call: &mut Call<'_>) -> Result<bool, Exception> {
    Sink::of(call, call.word(0))?;
    let (end, drop) = (
        call.system_goal("$end_capture", &[call.word(0)]),
        call.system_goal("$drop_capture", &[]),
    );
    let (goal, fail) = (
        call.with_cleanup_on_error(call.word(1), drop),
        call.system_goal("fail", &[]),
    );
    let (success, failure) = (
        call.joined(atom::ARROW, goal, end),
        call.joined(atom::COMMA, drop, fail),
    );
    call.then = Some(call.joined(atom::SEMICOLON, success, failure));
    call.streams().begin_capture();
    Ok(true)
}

fn print_message(call: &mut Call<'_>) -> Result<bool, Exception> {
    let prefix = match call.arg(0)?.parts() {
        Some(("silent" | "debug", _)) => return Ok(true),
        Some(("error", _)) => "ERROR: ",
        Some(("warning", _)) => "Warning: ",
        Some(("informational", _)) => "% ",
        _ if call.word(0).is(Tag::Ref) => return Err(Exception::instantiation_error()),
        _ => "",
    };
    let (message, mut text) = (call.word(1), call.buffer());
    if call
        .heap()
        .has_functor(message, Functor::named("format", 2))
    {
        let [template, args] = [0, 1].map(|position| call.heap().arg(message, position));
        format(
            call,
            &call.text(template)?,
            &arguments(call, args),
            0,
            &mut text,
        )?;
    } else if call
        .heap()
        .has_functor(message, Functor::new(atom::ERROR, 2))
    {
        text.push(&describe(&call.culprit(message), call.operators()))?;
    } else {
        text.push("Unknown message: ")?;
        write_styled(call, message, Style::WRITEQ, &mut text)?;
    }
    let mut out = call.buffer();
    out.push(if call.streams().column(StreamId::ERROR) > 0 {
        "\n"
    } else {
        ""
    })?;
    text.text
        .lines()
        .try_for_each(|line| out.show(format_args!("{prefix}{line}\n")))?;
    call.write_error(&out.text).map(|()| true)
}

/// `writef/2`, the Edinburgh ancestor of `format/2`. Text that is no directive, or has no argument left, is written
/// as it is.
fn writef(call: &mut Call<'_>, args: Word) -> Result<bool, Exception> {
    let (template, args, mut out) = (call.text(call.word(0))?, call.list(args)?, call.buffer());
    let (mut rest, mut args) = (&*template, &args[..]);
    while let Some(start) = rest.find(['%', '\\']) {
        out.push(&rest[..start])?;
        let (mark, after) = rest[start..].split_at(1);
        let (digits, after_digits) = after.split_at(
            after
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(after.len()),
        );
        let letter = after_digits.chars().next().unwrap_or_default();
        rest = after_digits.get(1..).unwrap_or_default();
        match (mark, digits.parse::<u32>().ok(), letter) {
            ("\\", Some(code), _) => {
                out.show(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))?;
                rest = after_digits;
            }
            ("\\", _, 'n' | 'l') => out.push("\n")?,
            ("\\", _, 'r') => out.push("\r")?,
            ("\\", _, 't') => out.push("\t")?,
            ("\\", _, '\\' | '%') => out.show(letter)?,
            ("%", width, _) if writef_directive(call, width, letter, &mut args, &mut out)? => {}
            _ => {
                out.push(mark)?;
                rest = after;
            }
        }
    }
    out.push(rest)?;
    call.write(&out.text).map(|()| true)
}

/// Writes one directive of `writef/2`, and returns whether the text was a directive.
fn writef_directive(
    call: &mut Call<'_>,
    width: Option<u32>,
    letter: char,
    args: &mut &[Word],
    out: &mut Bounded,
) -> Result<bool, Exception> {
    let (template, taken) = match (width, letter) {
        (None, 'f') => (String::new(), 0),
        (None, 'w' | 'd' | 'r') => ("~w".into(), 1 + usize::from(letter == 'r')),
        (None, 'p' | 'q' | 's') => (format!("~{letter}"), 1),
        (None, 'n') => ("~c".into(), 1),
        (Some(width), 'l' | 'L') => (format!("~w~t~{width}|"), 1),
        (Some(width), 'r' | 'R') => (format!("~t~w~{width}|"), 1),
        (Some(width), 'c' | 'C') => (format!("~t~w~t~{width}|"), 1),
        _ => return Ok(false),
    };
    let Some(own) = args.split_off(..taken) else {
        return Ok(false);
    };
    let times = own.get(1).map_or(Ok(1), |&count| {
        count
            .as_small_int()
            .ok_or_else(|| call.expected("integer", count))
    })?;
    let mut text = call.buffer();
    format(call, &template, &own[..taken.min(1)], 0, &mut text)?;
    let times = usize::try_from(times).unwrap_or(0);
    out.reserve(text.text.len().saturating_mul(times))?;
    out.push(&text.text.repeat(times)).map(|()| true)
}
