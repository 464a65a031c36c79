//! Opening, adjusting and closing streams.

use std::fs::OpenOptions;
use std::io::{self, IsTerminal};
use std::path::Path;

use super::stream_options::{Opening, Setting, is_forced};
use crate::arith::Context;
use crate::stream::{Direction, Input, Output, Stream, StreamError, StreamId, WaitingFile};
use crate::term::exception::Raised;
use crate::term::word::{Tag, Word};
use crate::{Atom, Call, Exception, Permission, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("open", 3, |call| open(call, Word::NIL));
    builder.native("open", 4, |call| open(call, call.word(3)));
    builder.native("close", 1, |call| close(call, Word::NIL));
    builder.native("close", 2, |call| close(call, call.word(1)));
    builder.native("set_stream", 2, |call| {
        let (id, attribute) = (any_stream(call)?, call.arg(1)?);
        if attribute == Term::compound("encoding", ["bom"]) {
            let id = call.stream(0, Direction::Input)?;
            return call.with_input(id, Input::follow_mark);
        }
        match Setting::of_attribute(&attribute)? {
            Setting::Alias(alias) => call.streams().add_alias(alias, id),
            setting => call
                .streams()
                .get(id)
                .into_iter()
                .for_each(|stream| setting.apply(stream)),
        }
        Ok(true)
    });
    builder.native("exists_file", 1, |call| {
        let path = call.text(call.word(0))?;
        call.require_in_general(Permission::Files, &call.culprit(call.word(0)))?;
        Ok(Path::new(&*path).is_file())
    });
}

/// The stream, of either direction, that the first argument names.
pub(super) fn any_stream(call: &mut Call<'_>) -> Result<StreamId, Exception> {
    let name = call.culprit(call.word(0));
    call.streams().find(&name)
}

fn close(call: &mut Call<'_>, options: Word) -> Result<bool, Exception> {
    let (id, is_forced) = (any_stream(call)?, is_forced(&call.options(options)?)?);
    match call.close(id) {
        Err(error) if is_forced && matches!(*error.0, Raised::Formal { .. }) => Ok(true),
        closed => closed.map(|()| true),
    }
}

fn open(call: &mut Call<'_>, options: Word) -> Result<bool, Exception> {
    let (mode, mut opening) = (call.get::<Atom>(1)?, Opening::new(&call.options(options)?)?);
    opening
        .settings
        .extend(call.word(2).as_atom().map(Setting::Alias));
    let is_unbound = call.word(2).is(Tag::Ref);
    if !is_unbound && call.word(2).as_atom().is_none() {
        return Err(Exception::error(Term::compound(
            "uninstantiation_error",
            [call.culprit(call.word(2))],
        )));
    }
    let id = open_file(call, mode.as_str(), &opening)?;
    if is_unbound {
        call.unify(2, id.term())
    } else {
        Ok(true)
    }
}

/// Opens the file that the first argument names.
pub(super) fn open_file(
    call: &mut Call<'_>,
    mode: &str,
    opening: &Opening,
) -> Result<StreamId, Exception> {
    let (path, name) = (
        call.text(call.word(0))?.to_string(),
        call.culprit(call.word(0)),
    );
    if !matches!(mode, "read" | "write" | "append" | "update") {
        return Err(Exception::domain_error("io_mode", mode.into()));
    }
    call.require(Permission::Files, &name)?;
    let stream = new_stream(Path::new(&path), mode, opening, &call.machine.world.context);
    let stream = stream.map_err(|error| match error {
        StreamError::System(error) if error.kind() == io::ErrorKind::NotFound => {
            Exception::existence_error("source_sink", name)
        }
        StreamError::Stopped(limit) => limit,
        error => {
            Exception::permission_error("open", "source_sink", name).with_message(error.to_string())
        }
    })?;
    let id = call.streams().add_file(stream, path);
    for setting in &opening.settings {
        if let Setting::Alias(alias) = *setting {
            call.streams().add_alias(alias, id);
        }
    }
    Ok(id)
}

fn new_stream(
    path: &Path,
    mode: &str,
    opening: &Opening,
    context: &Context,
) -> Result<Stream, StreamError> {
    let (mut options, reads) = (OpenOptions::new(), mode == "read");
    options
        .read(reads)
        .write(!reads)
        .create(!reads)
        .truncate(mode == "write")
        .append(mode == "append");
    #[cfg(unix)]
    if let Some(permissions) = opening.permissions {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, permissions);
    }
    let file = WaitingFile::open(path, &options, || context.poll())??;
    let (is_terminal, metadata) = (file.file().is_terminal(), file.file().metadata()?);
    if metadata.is_dir() {
        return Err(io::Error::from(io::ErrorKind::IsADirectory).into());
    }
    let mut stream = match reads {
        true => Stream::Input(Input::of_file(file)),
        false => Stream::Output(Output::of_file(file, Atom::new(mode).as_str())),
    };
    opening
        .settings
        .iter()
        .for_each(|setting| setting.apply(&mut stream));
    let mark = stream.coding().encoding.mark();
    match &mut stream {
        Stream::Input(input) if !mark.is_empty() && opening.bom.unwrap_or(!is_terminal) => {
            input.follow_mark(context)?;
        }
        // In the middle of a file a byte-order mark would be read as a character.
        Stream::Output(output)
            if opening.bom == Some(true) && (mode != "append" || metadata.len() == 0) =>
        {
            output.send(mark, context)?;
        }
        _ => {}
    }
    Ok(stream)
}
