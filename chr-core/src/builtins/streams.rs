//! Opening, choosing and reading streams.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use super::text::Form;
use crate::io::{Direction, Input, Output, Stream, StreamId};
use crate::term::word::{Tag, Word};
use crate::{Atom, Call, Exception, FromTerm, Permission, ProgramBuilder, Term};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub(super) fn register(builder: &mut ProgramBuilder) {
    register_files(builder);
    register_choosing(builder);
    register_reading(builder);
    builder.native("flush_output", 0, |call| {
        let id = call.streams().current(Direction::Output);
        call.streams().flush_stream(id).map(|()| true)
    });
    builder.native("flush_output", 1, |call| {
        let id = call.stream(0, Direction::Output)?;
        call.streams().flush_stream(id).map(|()| true)
    });
    builder.native("ttyflush", 0, |call| call.streams().flush_stream(StreamId::OUTPUT).map(|()| true));
    // Reading shows no prompt, so there is none to change.
    builder.native("prompt", 2, |call| call.unify(0, ""));
    builder.native("prompt1", 1, |call| call.text(call.word(0)).map(|_| true));
}

fn register_files(builder: &mut ProgramBuilder) {
    builder.native("open", 3, |call| open(call, Word::NIL));
    builder.native("open", 4, |call| open(call, call.word(3)));
    for arity in [1, 2] {
        builder.native("close", arity, |call| {
            let id = any_stream(call)?;
            call.streams().close(id).map(|()| true)
        });
    }
    // Every stream is text in UTF-8, so only an alias changes anything.
    builder.native("set_stream", 2, |call| {
        let id = any_stream(call)?;
        if let Some(("alias", [alias])) = call.arg(1)?.parts() {
            call.streams().add_alias(Atom::from_term(alias)?, id);
        }
        Ok(true)
    });
    builder.native("exists_file", 1, |call| {
        let path = call.text(call.word(0))?;
        call.require(Permission::Files, &call.culprit(call.word(0)))?;
        Ok(Path::new(&*path).is_file())
    });
}

fn any_stream(call: &mut Call<'_>) -> Result<StreamId, Exception> {
    let name = call.culprit(call.word(0));
    call.streams().find(&name)
}

fn open(call: &mut Call<'_>, options: Word) -> Result<bool, Exception> {
    let (mode, options) = (call.get::<Atom>(1)?, call.options(options)?);
    let mut aliases = Vec::new();
    for (_, alias) in options.iter().filter(|(name, _)| *name == "alias") {
        aliases.push(Atom::from_term(alias)?);
    }
    aliases.extend(call.word(2).as_atom());
    let is_unbound = call.word(2).is(Tag::Ref);
    if !is_unbound && call.word(2).as_atom().is_none() {
        return Err(Exception::error(Term::compound("uninstantiation_error", [call.culprit(call.word(2))])));
    }
    let id = open_file(call, mode.as_str())?;
    aliases.into_iter().for_each(|alias| call.streams().add_alias(alias, id));
    if is_unbound { call.unify(2, id.term()) } else { Ok(true) }
}

/// Opens the file that the first argument names.
fn open_file(call: &mut Call<'_>, mode: &str) -> Result<StreamId, Exception> {
    let (path, name) = (call.text(call.word(0))?, call.culprit(call.word(0)));
    if !matches!(mode, "read" | "write" | "append" | "update") {
        return Err(Exception::domain_error("io_mode", mode.into()));
    }
    call.require(Permission::Files, &name)?;
    let stream = if mode == "read" {
        File::open(&*path).and_then(|file| {
            let mut reader = BufReader::new(file);
            if reader.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
                reader.consume(BYTE_ORDER_MARK.len());
            }
            Ok(Stream::Input(Input::new(reader)))
        })
    } else {
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(mode == "write").append(mode == "append");
        options.open(&*path).map(|file| Stream::Output(Output::writer(file)))
    };
    stream.map(|stream| call.streams().add(stream)).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Exception::existence_error("source_sink", name),
        _ => Exception::permission_error("open", "source_sink", name).with_message(error.to_string()),
    })
}

fn register_choosing(builder: &mut ProgramBuilder) {
    for (direction, [current, set, redirect, redirected, restore], mode) in [
        (Direction::Input, ["current_input", "set_input", "see", "seeing", "seen"], "read"),
        (Direction::Output, ["current_output", "set_output", "tell", "telling", "told"], "write"),
    ] {
        builder.native(current, 1, move |call| {
            let id = call.streams().current(direction);
            if call.word(0).is(Tag::Ref) { call.unify(0, id.term()) } else { Ok(any_stream(call)? == id) }
        });
        builder.native(set, 1, move |call| {
            let id = call.stream(0, direction)?;
            call.streams().set_current(direction, id);
            Ok(true)
        });
        builder.native(redirect, 1, move |call| redirect_to_file(call, direction, mode));
        builder.native(redirected, 1, move |call| match call.streams().current(direction) {
            id if id == direction.standard() => call.unify(0, Atom::USER),
            id => call.unify(0, id.term()),
        });
        builder.native(restore, 0, move |call| {
            let id = call.streams().current(direction);
            let previous = call.state::<Redirections>().leave(id).map(StreamId::term);
            let streams = call.streams();
            let previous = previous.and_then(|previous| streams.find_for(direction, &previous).ok());
            streams.set_current(direction, previous.unwrap_or(direction.standard()));
            streams.close(id).map(|()| true)
        });
    }
    builder.native("append", 1, |call| redirect_to_file(call, Direction::Output, "append"));
}

/// Each stream that `see/1` or `tell/1` has made current, with the one that was current before.
#[derive(Default)]
struct Redirections(Vec<(StreamId, StreamId)>);

impl Redirections {
    fn leave(&mut self, id: StreamId) -> Option<StreamId> {
        let position = self.0.iter().position(|&(redirected, _)| redirected == id)?;
        Some(self.0.remove(position).1)
    }
}

/// A file's name stands for its stream for as long as that is open.
fn redirect_to_file(call: &mut Call<'_>, direction: Direction, mode: &str) -> Result<bool, Exception> {
    let id = match (call.stream(0, direction), any_stream(call)) {
        (Ok(id), _) => id,
        (Err(wrong_direction), Ok(id)) if id.is_standard() => return Err(wrong_direction),
        _ => {
            let (id, previous) = (open_file(call, mode)?, call.streams().current(direction));
            call.state::<Redirections>().0.push((id, previous));
            call.word(0).as_atom().into_iter().for_each(|name| call.streams().add_alias(name, id));
            id
        }
    };
    call.streams().set_current(direction, id);
    Ok(true)
}

/// Reads from a stream, or from the current input, and gives the value of the last argument.
type Reader = fn(&mut Call<'_>, Option<&Term>) -> Result<Word, Exception>;

const READERS: &[(&str, Reader)] = &[
    ("get_char", |call, stream| call.read_char(stream).map(|c| as_char(call, c))),
    ("peek_char", |call, stream| call.peek_char(stream).map(|c| as_char(call, c))),
    ("get_code", |call, stream| call.read_char(stream).map(|c| as_code(call, c))),
    ("get0", |call, stream| call.read_char(stream).map(|c| as_code(call, c))),
    ("peek_code", |call, stream| call.peek_char(stream).map(|c| as_code(call, c))),
    ("get", |call, stream| read_until(call, stream, |c| c > ' ').map(|c| as_code(call, c))),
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
            Ok(call.peek_char(stream(call).as_ref())?.is_none())
        });
        builder.native("skip", first + 1, move |call| {
            let wanted = call.character(call.word(first))?;
            read_until(call, stream(call).as_ref(), |c| c == wanted).map(|_| true)
        });
    }
    for (name, form) in [("read_line_to_string", Form::String), ("read_line_to_codes", Form::Codes)] {
        builder.native(name, 2, move |call| {
            let line = match call.read_line(Some(&call.culprit(call.word(0))))? {
                Some(line) => call.new_text(form, &line)?,
                None => as_char(call, None),
            };
            Ok(call.unify_word(1, line))
        });
    }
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
