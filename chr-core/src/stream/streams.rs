//! The table of open streams.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use super::coding::Coding;
use super::fault::StreamError;
use super::input::Input;
use super::output::Output;
use crate::arith::Context;
use crate::term::exception::Raised;
use crate::term::{Atom, Exception, Term};

/// Never used twice, so a closed stream's term cannot reach another stream.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StreamId(i64);

const STANDARD_NAMES: [&str; 3] = ["user_input", "user_output", "user_error"];

impl StreamId {
    pub(crate) const INPUT: StreamId = StreamId(0);
    pub(crate) const OUTPUT: StreamId = StreamId(1);
    pub(crate) const ERROR: StreamId = StreamId(2);

    pub(crate) fn is_standard(self) -> bool {
        self <= StreamId::ERROR
    }

    pub(crate) fn term(self) -> Term {
        STANDARD_NAMES
            .get(self.0 as usize)
            .map_or_else(|| Term::compound("$stream", [self.0]), |&name| name.into())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Input,
    Output,
}

impl Direction {
    pub(crate) fn standard(self) -> StreamId {
        [StreamId::INPUT, StreamId::OUTPUT][self as usize]
    }
}

pub(crate) enum Stream {
    Input(Input),
    Output(Output),
}

impl Stream {
    pub(crate) fn coding(&mut self) -> &mut Coding {
        match self {
            Stream::Input(input) => &mut input.coding,
            Stream::Output(output) => &mut output.coding,
        }
    }
}

pub(crate) struct Streams {
    open: BTreeMap<StreamId, Stream>,
    /// Of the open files, for messages.
    paths: BTreeMap<StreamId, String>,
    aliases: Vec<(Atom, StreamId)>,
    /// By direction. Both are open.
    current: [StreamId; 2],
    /// The stream of each running `with_output_to/2`, and the current output before it.
    captures: Vec<(StreamId, StreamId)>,
    last: StreamId,
    held_bytes: usize,
}

impl Default for Streams {
    fn default() -> Streams {
        let open = BTreeMap::from([
            (StreamId::INPUT, Stream::Input(Input::new(io::empty()))),
            (
                StreamId::OUTPUT,
                Stream::Output(Output::memory().standard()),
            ),
            (StreamId::ERROR, Stream::Output(Output::memory().standard())),
        ]);
        let current = [StreamId::INPUT, StreamId::OUTPUT];
        Streams {
            open,
            paths: BTreeMap::new(),
            aliases: Vec::new(),
            current,
            captures: Vec::new(),
            last: StreamId::ERROR,
            held_bytes: 0,
        }
    }
}

fn lost(error: io::Error) -> Exception {
    Raised::Output(Arc::new(error)).into()
}

impl Streams {
    /// Ends an answer: passes on all that is buffered, and drops the captures that a limit cut short.
    ///
    /// Files come first, so that a standard stream that is stuck or closed neither holds them up nor hides
    /// their loss. It is too late for the program to catch that.
    pub(crate) fn flush(&mut self, context: &Context) -> Result<(), Exception> {
        while !self.captures.is_empty() {
            self.end_capture();
        }
        let mut outcome = Ok(());
        for (id, stream) in self.open.iter_mut().rev() {
            let Stream::Output(output) = stream else {
                continue;
            };
            outcome = outcome.and(output.flush(context).map_err(|fault| {
                match (fault, self.paths.get(id)) {
                    (StreamError::Stopped(limit), _) => limit,
                    (StreamError::System(error), None) => lost(error),
                    (StreamError::System(error), Some(path)) => {
                        lost(io::Error::new(error.kind(), format!("{path}: {error}")))
                    }
                    (fault, _) => lost(io::Error::other(fault.to_string())),
                }
            }));
        }
        outcome
    }

    pub(crate) fn bytes(&self) -> usize {
        self.held_bytes + self.open.len() * size_of::<Stream>()
    }

    pub(crate) fn current(&self, direction: Direction) -> StreamId {
        self.current[direction as usize]
    }

    pub(crate) fn set_current(&mut self, direction: Direction, id: StreamId) {
        self.current[direction as usize] = id;
    }

    /// The open stream that a term or an alias names.
    pub(crate) fn find(&self, name: &Term) -> Result<StreamId, Exception> {
        let id = match (name, name.parts()) {
            (Term::Var(_), _) => return Err(Exception::instantiation_error()),
            (_, Some(("$stream", &[Term::Int(number)]))) => Some(StreamId(number)),
            (_, Some(("current_input", []))) => Some(self.current(Direction::Input)),
            (_, Some(("current_output", []))) => Some(self.current(Direction::Output)),
            (Term::Atom(name), _) => {
                match STANDARD_NAMES.iter().position(|standard| name == standard) {
                    Some(position) => Some(StreamId(position as i64)),
                    None => self
                        .aliases
                        .iter()
                        .rfind(|(alias, _)| alias == name)
                        .map(|&(_, id)| id),
                }
            }
            _ => return Err(Exception::domain_error("stream_or_alias", name.clone())),
        };
        id.filter(|id| self.open.contains_key(id))
            .ok_or_else(|| Exception::existence_error("stream", name.clone()))
    }

    /// The same for a stream that must have this direction, which also tells what `user` means.
    pub(crate) fn find_for(
        &self,
        direction: Direction,
        name: &Term,
    ) -> Result<StreamId, Exception> {
        let id = if name.as_atom() == Some(Atom::USER) {
            direction.standard()
        } else {
            self.find(name)?
        };
        match (direction, &self.open[&id]) {
            (Direction::Input, Stream::Output(_)) => {
                Err(Exception::permission_error("input", "stream", name.clone()))
            }
            (Direction::Output, Stream::Input(_)) => Err(Exception::permission_error(
                "output",
                "stream",
                name.clone(),
            )),
            _ => Ok(id),
        }
    }

    pub(crate) fn add_file(&mut self, stream: Stream, path: String) -> StreamId {
        let id = self.add(stream);
        self.paths.insert(id, path);
        id
    }

    fn add(&mut self, stream: Stream) -> StreamId {
        self.last.0 += 1;
        self.open.insert(self.last, stream);
        self.last
    }

    pub(crate) fn add_alias(&mut self, alias: Atom, id: StreamId) {
        self.aliases.retain(|&(other, _)| other != alias);
        self.aliases.push((alias, id));
    }

    pub(crate) fn replace(&mut self, id: StreamId, stream: Stream) {
        self.take(id);
        self.open.insert(id, stream);
    }

    /// A standard stream is only flushed.
    pub(crate) fn close(&mut self, id: StreamId, context: &Context) -> Result<(), Exception> {
        let flushed = self.flush_stream(id, context);
        if !id.is_standard() {
            self.remove(id);
        }
        flushed
    }

    fn remove(&mut self, id: StreamId) -> String {
        let text = self.take(id);
        self.open.remove(&id);
        self.paths.remove(&id);
        self.aliases.retain(|&(_, other)| other != id);
        for direction in [Direction::Input, Direction::Output] {
            if self.current(direction) == id {
                self.set_current(direction, direction.standard());
            }
        }
        text
    }

    /// Sends current output to memory until the matching `end_capture`.
    pub(crate) fn begin_capture(&mut self) {
        let id = self.add(Stream::Output(Output::memory()));
        self.captures.push((id, self.current(Direction::Output)));
        self.set_current(Direction::Output, id);
    }

    pub(crate) fn end_capture(&mut self) -> String {
        let Some((id, previous)) = self.captures.pop() else {
            return String::new();
        };
        if self.open.contains_key(&previous) {
            self.set_current(Direction::Output, previous);
        }
        self.remove(id)
    }

    pub(crate) fn get(&mut self, id: StreamId) -> Option<&mut Stream> {
        self.open.get_mut(&id)
    }

    pub(crate) fn output(&mut self, id: StreamId) -> Option<&mut Output> {
        match self.open.get_mut(&id)? {
            Stream::Output(output) => Some(output),
            Stream::Input(_) => None,
        }
    }

    /// The file or the name of an input, and the number of the line that it has got to.
    pub(crate) fn position(&self, id: StreamId) -> (String, usize) {
        let line = match self.open.get(&id) {
            Some(Stream::Input(input)) => input.line,
            _ => 1,
        };
        let name = self.paths.get(&id).cloned();
        (name.unwrap_or_else(|| id.term().to_string()), line)
    }

    pub(crate) fn column(&mut self, id: StreamId) -> usize {
        self.output(id).map_or(0, |output| output.column)
    }

    /// The text that a stream holds in memory.
    pub(crate) fn take(&mut self, id: StreamId) -> String {
        let text = self.output(id).map(Output::take).unwrap_or_default();
        self.held_bytes -= text.len();
        text
    }

    pub(crate) fn write(
        &mut self,
        id: StreamId,
        context: &Context,
        write: impl FnOnce(&mut Output, &Context) -> Result<(), StreamError>,
    ) -> Result<(), Exception> {
        let is_error = id == StreamId::ERROR;
        if is_error {
            self.flush_stream(StreamId::OUTPUT, context)?;
        }
        let Some(output) = self.output(id) else {
            return Ok(());
        };
        let before = output.held();
        let written = write(output, context);
        self.held_bytes += output.held() - before;
        written.map_err(|fault| self.exception(id, Direction::Output, fault))?;
        if is_error {
            self.flush_stream(id, context)
        } else {
            Ok(())
        }
    }

    pub(crate) fn flush_stream(
        &mut self,
        id: StreamId,
        context: &Context,
    ) -> Result<(), Exception> {
        let flushed = self
            .output(id)
            .map_or(Ok(()), |output| output.flush(context));
        flushed.map_err(|fault| self.exception(id, Direction::Output, fault))
    }

    #[inline]
    pub(crate) fn read<T: Default>(
        &mut self,
        id: StreamId,
        context: &Context,
        read: impl FnOnce(&mut Input, &Context) -> Result<T, StreamError>,
    ) -> Result<T, Exception> {
        if id == StreamId::INPUT {
            self.flush_stream(StreamId::OUTPUT, context)?;
        }
        let Some(Stream::Input(input)) = self.open.get_mut(&id) else {
            return Ok(T::default());
        };
        read(input, context).map_err(|fault| self.exception(id, Direction::Input, fault))
    }

    #[cold]
    fn exception(&self, id: StreamId, direction: Direction, fault: StreamError) -> Exception {
        let (action, side) = [("read", "input"), ("write", "output")][direction as usize];
        let message = format!("{}: {fault}", self.position(id).0);
        let exception = match fault {
            StreamError::Stopped(limit) => return limit,
            // A program can deal with a file that cannot be written, but nobody would see it go on without
            // its output.
            StreamError::System(error) if direction == Direction::Output && id.is_standard() => {
                return lost(error);
            }
            StreamError::PastEnd => {
                Exception::permission_error(side, "past_end_of_stream", id.term())
            }
            StreamError::NotBinary => Exception::permission_error(side, "text_stream", id.term()),
            _ => Exception::error(Term::compound("io_error", [Term::atom(action), id.term()])),
        };
        exception.with_message(message)
    }
}
