//! Reading and writing from a native predicate.

use crate::arith::Context;
use crate::stream::{Bounded, Direction, Input, Reading, StreamError, StreamId, Streams};
use crate::{Call, Exception, Term};

/// How many characters a long read takes between two checks of the limits.
const CHARACTERS_PER_POLL: usize = 1 << 12;

impl Call<'_> {
    /// Writes to the current output.
    pub fn write(&mut self, text: &str) -> Result<(), Exception> {
        let id = self.streams().current(Direction::Output);
        self.write_to(id, text)
    }

    /// Writes to `user_error`.
    pub fn write_error(&mut self, text: &str) -> Result<(), Exception> {
        self.write_to(StreamId::ERROR, text)
    }

    /// Peeks at the next character of a stream, which is `None` at its end.
    ///
    /// `stream` is a stream or an alias such as `user_input`, or `None` for the current input.
    pub fn peek_char(&mut self, stream: Option<&Term>) -> Result<Option<char>, Exception> {
        let id = self.input(stream)?;
        self.character_of(id, Reading::Peek)
    }

    /// Like [`peek_char`](Self::peek_char), but takes the character.
    pub fn read_char(&mut self, stream: Option<&Term>) -> Result<Option<char>, Exception> {
        let id = self.input(stream)?;
        self.character_of(id, Reading::Take)
    }

    /// Like [`read_char`](Self::read_char), for the rest of a line. Its `\n` or `\r\n` is taken and left out.
    pub fn read_line(&mut self, stream: Option<&Term>) -> Result<Option<String>, Exception> {
        let id = self.input(stream)?;
        let mut line = self.buffer();
        for count in 1usize.. {
            match self.character_of(id, Reading::Take)? {
                None if count == 1 => return Ok(None),
                None | Some('\n') => break,
                Some(c) => line.show(c)?,
            }
            if count % CHARACTERS_PER_POLL == 0 {
                self.poll()?;
            }
        }
        line.text
            .truncate(line.text.strip_suffix('\r').unwrap_or(&line.text).len());
        Ok(Some(line.text))
    }

    /// Appends a stream's characters to `text` up to and including `last`, or stops after some thousands of them.
    /// Returns false if the stream ended first.
    pub fn read_through(
        &mut self,
        stream: Option<&Term>,
        last: char,
        text: &mut String,
    ) -> Result<bool, Exception> {
        let id = self.input(stream)?;
        self.with_input(id, |input, context| {
            let enough = text.len() + CHARACTERS_PER_POLL;
            while text.len() < enough {
                input.take_plain_before(last, text);
                let Some(c) = input.character(Reading::Take, context)? else {
                    return Ok(false);
                };
                text.push(c);
                if c == last {
                    break;
                }
            }
            Ok(true)
        })
    }

    /// The file or the name of an input stream, and the number of the line that it has got to.
    pub fn input_position(&mut self, stream: Option<&Term>) -> Result<(String, usize), Exception> {
        let id = self.input(stream)?;
        Ok(self.streams().position(id))
    }

    pub(crate) fn read_byte(
        &mut self,
        stream: Option<&Term>,
        reading: Reading,
    ) -> Result<Option<u8>, Exception> {
        let id = self.input(stream)?;
        self.with_input(id, |input, context| input.byte(reading, context))
    }

    fn character_of(&mut self, id: StreamId, reading: Reading) -> Result<Option<char>, Exception> {
        self.with_input(id, |input, context| input.character(reading, context))
    }

    pub(crate) fn with_input<T: Default>(
        &mut self,
        id: StreamId,
        read: impl FnOnce(&mut Input, &Context) -> Result<T, StreamError>,
    ) -> Result<T, Exception> {
        let world = &mut self.machine.world;
        world.streams.read(id, &world.context, read)
    }

    pub(crate) fn input(&mut self, stream: Option<&Term>) -> Result<StreamId, Exception> {
        let streams = self.streams();
        stream.map_or(Ok(streams.current(Direction::Input)), |name| {
            streams.find_for(Direction::Input, name)
        })
    }

    pub(crate) fn streams(&mut self) -> &mut Streams {
        &mut self.machine.world.streams
    }

    /// The stream that an argument names.
    pub(crate) fn stream(
        &mut self,
        position: usize,
        direction: Direction,
    ) -> Result<StreamId, Exception> {
        let name = self.culprit(self.word(position));
        self.streams().find_for(direction, &name)
    }

    /// An empty text buffer that may grow up to the memory that is left.
    pub(crate) fn buffer(&self) -> Bounded {
        Bounded::new(self.machine.world.context.room)
    }

    pub(crate) fn write_to(&mut self, id: StreamId, text: &str) -> Result<(), Exception> {
        self.reserve(text.len())?;
        let world = &mut self.machine.world;
        world.streams.write(id, &world.context, |output, context| {
            output.write(text, context)
        })
    }

    pub(crate) fn write_byte(&mut self, id: StreamId, byte: u8) -> Result<(), Exception> {
        let world = &mut self.machine.world;
        world.streams.write(id, &world.context, |output, context| {
            output.write_byte(byte, context)
        })
    }

    pub(crate) fn flush(&mut self, id: StreamId) -> Result<(), Exception> {
        let world = &mut self.machine.world;
        world.streams.flush_stream(id, &world.context)
    }

    pub(crate) fn close(&mut self, id: StreamId) -> Result<(), Exception> {
        let world = &mut self.machine.world;
        world.streams.close(id, &world.context)
    }
}
