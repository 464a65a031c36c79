//! Streams on text, the properties and positions of streams, and encodings. `lib/on_demand/streams.pl` builds on these.

use std::io::{self, SeekFrom};

use super::files::any_stream;
use super::text_forms::Form;
use crate::stream::{
    Buffering, Counts, Direction, Encoding, Escape, Input, Newline, Output, PastEnd, Reading,
    Stream, StreamError,
};
use crate::{Call, Exception, ProgramBuilder, Term};

/// The most characters that one call takes, so that the limits are checked between the blocks of a long text.
const BLOCK: usize = 1 << 16;

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$open_string", 2, |call| {
        let text = call.any_text(call.word(0))?.to_string();
        let memory = call.reserve_memory(text.len())?;
        let input = Stream::Input(Input::of_text(text, memory));
        let id = call.streams().add(input, None);
        call.unify(1, id.term())
    });
    builder.native("$open_null_stream", 1, |call| {
        let output = Stream::Output(Output::writer(io::sink()));
        let id = call.streams().add(output, None);
        call.unify(0, id.term())
    });
    builder.native("$open_streams", 1, |call| {
        let terms = Term::list(call.streams().ids().map(|id| id.term()));
        call.unify(0, terms)
    });
    builder.native("$stream_properties", 2, properties);
    builder.native("$seek", 5, seek);
    builder.native("$truncate", 1, |call| {
        let id = call.stream(0, Direction::Output)?;
        let world = &mut call.machine.world;
        world.streams.write(id, &world.context, Output::truncate)?;
        Ok(true)
    });
    builder.native("$read_block", 3, |call| {
        let (id, most) = (call.stream(0, Direction::Input)?, call.natural(1)?);
        let text = call.with_input(id, |input, context| {
            let next = || input.character(Reading::Take, context).transpose();
            let block = std::iter::from_fn(next).take(most.min(BLOCK));
            block.collect::<Result<String, _>>()
        })?;
        call.poll()?;
        call.unify_text(2, Form::String, &text)
    });
    // The line comes with its end, and is empty only at the end of the stream.
    builder.native("$read_whole_line", 2, |call| {
        let (stream, mut line) = (call.culprit(call.word(0)), String::new());
        while call.read_through(Some(&stream), '\n', &mut line)? && !line.ends_with('\n') {
            call.poll()?;
            call.reserve(line.len())?;
        }
        call.unify_text(1, Form::String, &line)
    });
    builder.native("$peek_string", 3, |call| {
        let (id, most) = (call.stream(0, Direction::Input)?, call.natural(1)?);
        let text = call.with_input(id, |input, context| input.peek_text(most, context))?;
        call.unify_text(2, Form::String, &text)
    });
    builder.native("$encoded", 3, |call| {
        let (text, encoding) = (call.any_text(call.word(0))?.to_string(), encoding(call)?);
        if !text.chars().all(|c| encoding.can_encode(c)) {
            return Err(Exception::error(Term::compound(
                "representation_error",
                ["encoding"],
            )));
        }
        let bytes = Encoding::Latin1.decode_all(&encoding.encode(&text));
        call.unify_text(2, Form::Codes, &bytes.unwrap_or_default())
    });
    builder.native("$decoded", 3, |call| {
        let items = call.list(call.word(0))?.into_iter();
        let bytes: Result<Vec<u8>, _> = items.map(|item| call.byte(item)).collect();
        let (bytes, encoding) = (bytes?, encoding(call)?);
        let text = encoding.decode_all(&bytes).ok_or_else(|| {
            Exception::error(Term::compound(
                "syntax_error",
                ["illegal_multibyte_sequence"],
            ))
            .with_message(format!("the bytes are not {encoding}"))
        })?;
        call.unify_text(2, Form::String, &text)
    });
}

/// The encoding that the second argument names.
fn encoding(call: &mut Call<'_>) -> Result<Encoding, Exception> {
    let name = call.atom_at(1)?;
    Encoding::named(name.as_str()).ok_or_else(|| Exception::domain_error("encoding", name.into()))
}

/// `'$seek'(+Stream, +Offset, +Method, +Counts, -Byte)`, where `Counts` is `[Characters, Line, Column]` at the new place,
/// or `[]` if they are unknown.
fn seek(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (id, offset, method) = (any_stream(call)?, call.saturated(1)?, call.atom_at(2)?);
    let out_of_range = || Exception::domain_error("position", offset.into());
    let known = call.get::<Vec<u64>>(3)?;
    let world = &mut call.machine.world;
    let Some(stream) = world.streams.get(id) else {
        return Ok(false);
    };
    let start = |from: u64| from.checked_add_signed(offset).map(SeekFrom::Start);
    let target = match method.as_str() {
        "bof" => start(0),
        "current" => start(stream.position().0.bytes),
        "eof" => Some(SeekFrom::End(offset)),
        _ => return Err(Exception::domain_error("seek_method", method.into())),
    };
    let target = target.ok_or_else(out_of_range)?;
    let reached = match stream {
        Stream::Input(input) => input.seek(target),
        Stream::Output(output) => output.seek(target, &world.context),
    };
    let bytes = reached.map_err(|error| match error {
        StreamError::Stopped(limit) => limit,
        StreamError::System(error) if error.kind() == io::ErrorKind::InvalidInput => out_of_range(),
        error => Exception::permission_error("reposition", "stream", id.term())
            .with_message(error.to_string()),
    })?;
    let (characters, line, column) = match known[..] {
        [characters, line, column] => (characters, line, column),
        _ => (bytes, 1, 0),
    };
    let line_ends = line.saturating_sub(1);
    stream.set_position(
        Counts {
            bytes,
            characters,
            line_ends,
        },
        column as usize,
    );
    call.unify(4, bytes)
}

/// `'$stream_properties'(+Stream, -Properties)`: those that can be told without reading.
fn properties(call: &mut Call<'_>) -> Result<bool, Exception> {
    let id = any_stream(call)?;
    let streams = call.streams();
    let one = |name: &str, value: Term| Term::compound(name, [value]);
    let mut found = Vec::from_iter(streams.path(id).map(|it| one("file_name", Term::atom(it))));
    found.extend(streams.aliases_of(id).map(|alias| one("alias", alias)));
    let Some(stream) = streams.get(id) else {
        return Ok(false);
    };
    let (coding, (counts, column)) = (*stream.coding(), stream.position());
    let place = [
        counts.characters,
        counts.line_ends + 1,
        column as u64,
        counts.bytes,
    ];
    found.push(one("position", Term::compound("$stream_position", place)));
    let (side, mode, can_seek, buffering, own) = match stream {
        Stream::Input(input) => {
            let action = match input.past_end {
                PastEnd::Error => "error",
                PastEnd::EndAgain => "eof_code",
                PastEnd::Retry => "reset",
            };
            found.push(one("end_of_stream", input.end_state().into()));
            (
                "input",
                "read",
                input.can_seek(),
                Buffering::Full,
                ("eof_action", action),
            )
        }
        Stream::Output(output) => {
            let escape = match output.escape {
                Escape::Error => "error",
                Escape::Prolog => "prolog",
                Escape::Unicode => "unicode",
                Escape::Xml => "xml",
            };
            let own = ("representation_errors", escape);
            (
                "output",
                output.mode,
                output.can_seek(),
                output.buffering,
                own,
            )
        }
    };
    let buffering = match buffering {
        Buffering::Full => "full",
        Buffering::Line => "line",
        Buffering::None => "false",
    };
    let newline = match coding.newline {
        Newline::Posix => "posix",
        Newline::Dos => "dos",
    };
    let (kind, encoding) = match coding.is_binary {
        true => ("binary", "octet".to_owned()),
        false => ("text", coding.encoding.prolog_name()),
    };
    found.extend([Term::atom(side), one("reposition", can_seek.into())]);
    let named = [
        ("mode", mode),
        own,
        ("type", kind),
        ("buffer", buffering),
        ("encoding", &encoding),
        ("newline", newline),
    ];
    found.extend(named.map(|(name, value)| one(name, Term::atom(value))));
    found.extend(id.descriptor().map(|number| one("file_no", number.into())));
    call.unify(1, Term::list(found))
}
