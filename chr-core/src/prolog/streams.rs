//! Choosing and reading streams.

use super::files::{any_stream, open_file};
use super::stream_options::Opening;
use super::text_forms::Form;
use crate::stream::{Direction, Input, Reading, StreamId};
use crate::term::word::{Tag, Word};
use crate::{Atom, Call, Exception, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    register_choosing(builder);
    register_reading(builder);
    builder.native("flush_output", 0, |call| {
        let id = call.streams().current(Direction::Output);
        call.flush(id).map(|()| true)
    });
    builder.native("flush_output", 1, |call| {
        let id = call.stream(0, Direction::Output)?;
        call.flush(id).map(|()| true)
    });
    builder.native("ttyflush", 0, |call| {
        call.flush(StreamId::OUTPUT).map(|()| true)
    });
    // Reading shows no prompt, so there is none to change.
    builder.native("prompt", 2, |call| call.unify(0, ""));
    builder.native("prompt1", 1, |call| call.text(call.word(0)).map(|_| true));
}

fn register_choosing(builder: &mut ProgramBuilder) {
    for (direction, [current, set, redirect, redirected, restore], mode) in [
        (
            Direction::Input,
            ["current_input", "set_input", "see", "seeing", "seen"],
            "read",
        ),
        (
            Direction::Output,
            ["current_output", "set_output", "tell", "telling", "told"],
            "write",
        ),
    ] {
        builder.native(current, 1, move |call| {
            let id = call.streams().current(direction);
            if call.word(0).is(Tag::Ref) {
                call.unify(0, id.term())
            } else {
                Ok(any_stream(call)? == id)
            }
        });
        builder.native(set, 1, move |call| {
            let id = call.stream(0, direction)?;
            call.streams().set_current(direction, id);
            Ok(true)
        });
        builder.native(redirect, 1, move |call| {
            redirect_to_file(call, direction, mode)
        });
        builder.native(redirected, 1, move |call| {
            match call.streams().current(direction) {
                id if id == direction.standard() => call.unify(0, Atom::USER),
                id => call.unify(0, id.term()),
            }
        });
        builder.native(restore, 0, move |call| {
            let id = call.streams().current(direction);
            let previous = call.state::<Redirections>().leave(id).map(StreamId::term);
            let streams = call.streams();
            let previous =
                previous.and_then(|previous| streams.find_for(direction, &previous).ok());
            streams.set_current(direction, previous.unwrap_or(direction.standard()));
            call.close(id).map(|()| true)
        });
    }
    builder.native("append", 1, |call| {
        redirect_to_file(call, Direction::Output, "append")
    });
}

/// Each stream that `see/1` or `tell/1` has made current, with the one that was current before.
#[derive(Default)]
struct Redirections(Vec<(StreamId, StreamId)>);

impl Redirections {
    fn leave(&mut self, id: StreamId) -> Option<StreamId> {
        let position = self
            .0
            .iter()
            .position(|&(redirected, _)| redirected == id)?;
        Some(self.0.remove(position).1)
    }
}

/// Makes a stream or a file current, for `see/1`, `tell/1` and `append/1`. A file's name stands for its stream for as
/// long as that is open.
fn redirect_to_file(
    call: &mut Call<'_>,
    direction: Direction,
    mode: &str,
) -> Result<bool, Exception> {
    let id = match (call.stream(0, direction), any_stream(call)) {
        (Ok(id), _) => id,
        (Err(wrong_direction), Ok(id)) if id.is_standard() => return Err(wrong_direction),
        _ => {
            let (id, previous) = (
                open_file(call, mode, &Opening::default())?,
                call.streams().current(direction),
            );
            call.state::<Redirections>().0.push((id, previous));
            call.word(0)
                .as_atom()
                .into_iter()
                .for_each(|name| call.streams().add_alias(name, id));
            id
        }
    };
    call.streams().set_current(direction, id);
    Ok(true)
}

/// A built-in that reads from a stream, or from the current input, and returns the value of its last argument.
type Reader = fn(&mut Call<'_>, Option<&Term>) -> Result<Word, Exception>;

const READERS: &[(&str, Reader)] = &[
    ("get_char", |call, stream| {
        call.read_char(stream).map(|c| as_char(call, c))
    }),
    ("peek_char", |call, stream| {
        call.peek_char(stream).map(|c| as_char(call, c))
    }),
    ("get_code", |call, stream| {
        call.read_char(stream).map(|c| as_code(call, c))
    }),
    ("get0", |call, stream| {
        call.read_char(stream).map(|c| as_code(call, c))
    }),
    ("peek_code", |call, stream| {
        call.peek_char(stream).map(|c| as_code(call, c))
    }),
    ("get_byte", |call, stream| {
        read_byte(call, stream, Reading::Take)
    }),
    ("peek_byte", |call, stream| {
        read_byte(call, stream, Reading::Peek)
    }),
    ("get", |call, stream| {
        read_until(call, stream, |c| c > ' ').map(|c| as_code(call, c))
    }),
];

fn register_reading(builder: &mut ProgramBuilder) {
    for first in [0, 1] {
        let stream = move |call: &Call<'_>| (first == 1).then(|| call.culprit(call.word(0)));
        for &(name, reader) in READERS {
            builder.native(name, first + 1, move |call| {
                let value = reader(call, stream(call).as_ref())?;
                Ok(call.unify_word(first, value))
            });
        }
        builder.native("at_end_of_stream", first, move |call| {
            let id = call.input(stream(call).as_ref())?;
            call.with_input(id, Input::is_at_end)
        });
        builder.native("skip", first + 1, move |call| {
            let wanted = call.character(call.word(first))?;
            read_until(call, stream(call).as_ref(), |c| c == wanted).map(|_| true)
        });
    }
    for (name, form) in [
        ("read_line_to_string", Form::String),
        ("read_line_to_codes", Form::Codes),
    ] {
        builder.native(name, 2, move |call| {
            let line = match call.read_line(Some(&call.culprit(call.word(0))))? {
                Some(line) => call.new_text(form, &line)?,
                None => as_char(call, None),
            };
            Ok(call.unify_word(1, line))
        });
    }
}

fn read_byte(
    call: &mut Call<'_>,
    stream: Option<&Term>,
    reading: Reading,
) -> Result<Word, Exception> {
    call.read_byte(stream, reading)
        .map(|byte| as_code(call, byte.map(char::from)))
}

fn read_until(
    call: &mut Call<'_>,
    stream: Option<&Term>,
    is_wanted: impl Fn(char) -> bool,
) -> Result<Option<char>, Exception> {
    loop {
        match call.read_char(stream)? {
            Some(c) if !is_wanted(c) => call.poll()?,
            found => return Ok(found),
        }
    }
}

fn as_char(call: &mut Call<'_>, c: Option<char>) -> Word {
    match c {
        Some(c) => call.new_character(Form::Chars, c),
        None => call.intern("end_of_file"),
    }
}

fn as_code(call: &mut Call<'_>, c: Option<char>) -> Word {
    call.heap().new_int(c.map_or(-1, |c| c as i64))
}
