//! The table of open streams.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use slotmap::{DefaultKey, SlotMap};

use super::coding::Coding;
use super::error::StreamError;
use super::input::Input;
use super::output::Output;
use super::position::Counts;
use crate::arith::Context;
use crate::term::exception::Raised;
use crate::term::{Atom, Exception, Term};

/// The handle of a stream. Once the stream is closed, its handle and its term name no stream ever again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct StreamId {
    /// The serial number that the stream's term shows. No number is used twice.
    number: i64,
    /// The stream's slot in the table, or `None` for a standard stream.
    key: Option<DefaultKey>,
}

const STANDARD_NAMES: [&str; 3] = ["user_input", "user_output", "user_error"];

impl StreamId {
    pub(crate) const INPUT: StreamId = StreamId::standard(0);
    pub(crate) const OUTPUT: StreamId = StreamId::standard(1);
    pub(crate) const ERROR: StreamId = StreamId::standard(2);

    const fn standard(number: i64) -> StreamId {
        StreamId { number, key: None }
    }

    pub(crate) fn is_standard(self) -> bool {
        self.key.is_none()
    }

    /// The file descriptor that a standard stream conventionally has.
    pub(crate) fn descriptor(self) -> Option<i64> {
        self.is_standard().then_some(self.number)
    }

    pub(crate) fn term(self) -> Term {
        match self.key {
            None => STANDARD_NAMES[self.number as usize].into(),
            Some(_) => Term::compound("$stream", [self.number]),
        }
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
    /// How far the stream has got, and its column.
    pub(crate) fn position(&self) -> (Counts, usize) {
        match self {
            Stream::Input(input) => (input.counts, input.column),
            Stream::Output(output) => (output.counts, output.column),
        }
    }

    pub(crate) fn set_position(&mut self, counts: Counts, column: usize) {
        match self {
            Stream::Input(input) => (input.counts, input.column) = (counts, column),
            Stream::Output(output) => (output.counts, output.column) = (counts, column),
        }
    }

    pub(crate) fn coding(&mut self) -> &mut Coding {
        match self {
            Stream::Input(input) => &mut input.coding,
            Stream::Output(output) => &mut output.coding,
        }
    }
}

/// An open stream in the table.
struct Entry {
    id: StreamId,
    stream: Stream,
    /// The path of the stream's file, for messages.
    path: Option<String>,
}

impl Entry {
    /// Flushes an output at the end of an answer, when a failure can only be reported to the host.
    fn flush(&mut self, context: &Context) -> Result<(), Exception> {
        let Stream::Output(output) = &mut self.stream else {
            return Ok(());
        };
        output
            .flush(context)
            .map_err(|error| match (error, &self.path) {
                (StreamError::Stopped(limit), _) => limit,
                (StreamError::System(error), None) => lost(error),
                (StreamError::System(error), Some(path)) => {
                    lost(io::Error::new(error.kind(), format!("{path}: {error}")))
                }
                (error, _) => lost(io::Error::other(error.to_string())),
            })
    }
}

/// An engine's table of open streams, with their aliases and the current input and output.
pub(crate) struct Streams {
    /// The standard streams, by number. They are never closed.
    standard: [Entry; 3],
    opened: SlotMap<DefaultKey, Entry>,
    /// The slot of each stream in `opened`, by the number that its term shows.
    keys: BTreeMap<i64, DefaultKey>,
    aliases: Vec<(Atom, StreamId)>,
    /// The current input and the current output, indexed by direction. Both are open.
    current: [StreamId; 2],
    /// The stream of each running `with_output_to/2`, and the current output before it.
    captures: Vec<(StreamId, StreamId)>,
    pub(crate) last_number: i64,
    held_bytes: usize,
}

impl Default for Streams {
    fn default() -> Streams {
        let standard = [
            (StreamId::INPUT, Stream::Input(Input::new(io::empty()))),
            (
                StreamId::OUTPUT,
                Stream::Output(Output::memory().standard()),
            ),
            (StreamId::ERROR, Stream::Output(Output::memory().standard())),
        ];
        let current = [StreamId::INPUT, StreamId::OUTPUT];
        Streams {
            standard: standard.map(|(id, stream)| Entry {
                id,
                stream,
                path: None,
            }),
            opened: SlotMap::new(),
            keys: BTreeMap::new(),
            aliases: Vec::new(),
            current,
            captures: Vec::new(),
            last_number: StreamId::ERROR.number,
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
    /// Files come first, so that a standard stream that is stuck or closed neither holds them up nor hides their
    /// loss. By now the program can no longer catch such a loss.
    pub(crate) fn flush(&mut self, context: &Context) -> Result<(), Exception> {
        while !self.captures.is_empty() {
            self.end_capture();
        }
        let mut outcome = Ok(());
        for &key in self.keys.values().rev() {
            outcome = outcome.and(self.opened[key].flush(context));
        }
        for entry in self.standard.iter_mut().rev() {
            outcome = outcome.and(entry.flush(context));
        }
        outcome
    }

    pub(crate) fn bytes(&self) -> usize {
        self.held_bytes + (self.standard.len() + self.opened.len()) * size_of::<Stream>()
    }

    /// The entry of a stream, unless it is closed. A slot's version can wrap around, so the number decides.
    fn entry(&self, id: StreamId) -> Option<&Entry> {
        match id.key {
            None => self.standard.get(id.number as usize),
            Some(key) => self.opened.get(key).filter(|it| it.id.number == id.number),
        }
    }

    /// The open stream whose term shows this number.
    fn numbered(&self, number: i64) -> Option<StreamId> {
        if (0..=StreamId::ERROR.number).contains(&number) {
            return Some(StreamId::standard(number));
        }
        let key = Some(*self.keys.get(&number)?);
        Some(StreamId { number, key })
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
            (_, Some(("$stream", &[Term::Int(number)]))) => self.numbered(number),
            (_, Some(("current_input", []))) => Some(self.current(Direction::Input)),
            (_, Some(("current_output", []))) => Some(self.current(Direction::Output)),
            (Term::Atom(name), _) => {
                match STANDARD_NAMES.iter().position(|standard| name == standard) {
                    Some(position) => Some(StreamId::standard(position as i64)),
                    None => self
                        .aliases
                        .iter()
                        .rfind(|(alias, _)| alias == name)
                        .map(|&(_, id)| id),
                }
            }
            _ => return Err(Exception::domain_error("stream_or_alias", name.clone())),
        };
        id.filter(|&id| self.entry(id).is_some())
            .ok_or_else(|| Exception::existence_error("stream", name.clone()))
    }

    /// Like [`find`](Self::find), for a stream that must have this direction. The direction also decides what `user`
    /// means.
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
        match (direction, self.entry(id).map(|it| &it.stream)) {
            (Direction::Input, Some(Stream::Output(_))) => {
                Err(Exception::permission_error("input", "stream", name.clone()))
            }
            (Direction::Output, Some(Stream::Input(_))) => Err(Exception::permission_error(
                "output",
                "stream",
                name.clone(),
            )),
            _ => Ok(id),
        }
    }

    pub(crate) fn add_file(&mut self, stream: Stream, path: String) -> StreamId {
        self.add(stream, Some(path))
    }

    /// The open streams, oldest first.
    pub(crate) fn ids(&self) -> impl Iterator<Item = StreamId> {
        let opened = self.keys.values().map(|&key| &self.opened[key]);
        self.standard.iter().chain(opened).map(|entry| entry.id)
    }

    /// The open streams with a number above `number`, oldest first.
    pub(crate) fn opened_after(&self, number: i64) -> impl Iterator<Item = StreamId> {
        let keys = self.keys.range(number.saturating_add(1)..);
        keys.map(|(_, &key)| self.opened[key].id)
    }

    /// Exchanges the standard streams with those of another table.
    pub(crate) fn exchange_standard(&mut self, other: &mut Streams) {
        std::mem::swap(&mut self.standard, &mut other.standard);
        std::mem::swap(&mut self.held_bytes, &mut other.held_bytes);
    }

    pub(crate) fn path(&self, id: StreamId) -> Option<&str> {
        self.entry(id)?.path.as_deref()
    }

    pub(crate) fn aliases_of(&self, id: StreamId) -> impl Iterator<Item = Term> {
        let given = self.aliases.iter().filter(move |it| it.1 == id);
        let standard = id.is_standard().then(|| id.term());
        standard.into_iter().chain(given.map(|it| it.0.into()))
    }

    pub(crate) fn add(&mut self, stream: Stream, path: Option<String>) -> StreamId {
        self.last_number += 1;
        let number = self.last_number;
        let key = self.opened.insert_with_key(|key| Entry {
            id: StreamId {
                number,
                key: Some(key),
            },
            stream,
            path,
        });
        self.keys.insert(number, key);
        self.opened[key].id
    }

    pub(crate) fn add_alias(&mut self, alias: Atom, id: StreamId) {
        self.aliases.retain(|&(other, _)| other != alias);
        self.aliases.push((alias, id));
    }

    pub(crate) fn replace(&mut self, id: StreamId, stream: Stream) {
        self.take(id);
        if let Some(old) = self.get(id) {
            *old = stream;
        }
    }

    /// Flushes and closes a stream. A standard stream is only flushed.
    pub(crate) fn close(&mut self, id: StreamId, context: &Context) -> Result<(), Exception> {
        let flushed = self.flush_stream(id, context);
        if !id.is_standard() {
            self.remove(id);
        }
        flushed
    }

    fn remove(&mut self, id: StreamId) -> String {
        let text = self.take(id);
        if let Some(key) = self.keys.remove(&id.number) {
            self.opened.remove(key);
        }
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
        let id = self.add(Stream::Output(Output::memory()), None);
        self.captures.push((id, self.current(Direction::Output)));
        self.set_current(Direction::Output, id);
    }

    pub(crate) fn end_capture(&mut self) -> String {
        let Some((id, previous)) = self.captures.pop() else {
            return String::new();
        };
        if self.entry(previous).is_some() {
            self.set_current(Direction::Output, previous);
        }
        self.remove(id)
    }

    pub(crate) fn get(&mut self, id: StreamId) -> Option<&mut Stream> {
        let entry = match id.key {
            None => self.standard.get_mut(id.number as usize),
            Some(key) => self
                .opened
                .get_mut(key)
                .filter(|it| it.id.number == id.number),
        };
        entry.map(|it| &mut it.stream)
    }

    pub(crate) fn output(&mut self, id: StreamId) -> Option<&mut Output> {
        match self.get(id)? {
            Stream::Output(output) => Some(output),
            Stream::Input(_) => None,
        }
    }

    /// The file or the name of an input, and the number of the line that it has got to.
    pub(crate) fn position(&self, id: StreamId) -> (String, usize) {
        let entry = self.entry(id);
        let line = match entry.map(|it| &it.stream) {
            Some(Stream::Input(input)) => input.line(),
            _ => 1,
        };
        let name = entry.and_then(|it| it.path.clone());
        (name.unwrap_or_else(|| id.term().to_string()), line)
    }

    pub(crate) fn column(&mut self, id: StreamId) -> usize {
        self.output(id).map_or(0, |output| output.column)
    }

    /// Takes the text that a stream holds in memory.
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
        written.map_err(|error| self.exception(id, Direction::Output, error))?;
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
        flushed.map_err(|error| self.exception(id, Direction::Output, error))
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
        let Some(Stream::Input(input)) = self.get(id) else {
            return Ok(T::default());
        };
        read(input, context).map_err(|error| self.exception(id, Direction::Input, error))
    }

    #[cold]
    fn exception(&self, id: StreamId, direction: Direction, error: StreamError) -> Exception {
        let (action, side) = [("read", "input"), ("write", "output")][direction as usize];
        let message = format!("{}: {error}", self.position(id).0);
        let exception = match error {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_closed_stream_does_not_name_the_one_that_takes_its_slot() {
        let (mut streams, context) = (Streams::default(), Context::default());
        let old = streams.add(Stream::Output(Output::memory()), None);
        streams.close(old, &context).unwrap();
        let new = streams.add(Stream::Output(Output::memory()), None);
        assert_eq!(
            [old, new].map(StreamId::term),
            [3, 4].map(|number: i64| Term::compound("$stream", [number]))
        );
        assert!(streams.get(old).is_none() && streams.find(&old.term()).is_err());
        streams.close(old, &context).unwrap();
        assert!(streams.find(&new.term()).is_ok_and(|found| found == new));
    }
}
