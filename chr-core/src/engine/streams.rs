//! How a host connects an engine's standard streams.

use std::io::{Read, Write};

use crate::stream::{Buffering, Input, Output, Stream, StreamId};
use crate::{Answers, Engine};

impl Engine {
    /// Takes the text that the program has written to `user_output` since the last call. Until it is taken, the text
    /// counts against the memory limit. There is none after [`set_output`](Self::set_output).
    ///
    /// ```
    /// use chr_core::{Engine, Program, Term};
    ///
    /// let mut engine = Engine::new(&Program::builder().build().unwrap());
    /// engine.tell(Term::compound("writeln", ["hello"]))?;
    /// assert_eq!(engine.take_output(), "hello\n");
    /// # Ok::<(), chr_core::Error>(())
    /// ```
    pub fn take_output(&mut self) -> String {
        self.machine.world.streams.take(StreamId::OUTPUT)
    }

    /// Like [`take_output`](Self::take_output), for `user_error`.
    pub fn take_error_output(&mut self) -> String {
        self.machine.world.streams.take(StreamId::ERROR)
    }

    /// Sends `user_output` to a writer, and drops what has not been taken.
    ///
    /// The engine buffers it, and flushes it before reading `user_input`, before writing to `user_error` and
    /// at the end of each answer. A failure to write ends the query.
    pub fn set_output(&mut self, writer: impl Write + Send + 'static) -> &mut Self {
        self.machine.world.streams.replace(
            StreamId::OUTPUT,
            Stream::Output(Output::writer(writer).standard()),
        );
        self
    }

    /// Like [`set_output`](Self::set_output), but also flushed after each line, as suits a terminal.
    pub fn set_line_buffered_output(&mut self, writer: impl Write + Send + 'static) -> &mut Self {
        let mut output = Output::writer(writer).standard();
        output.buffering = Buffering::Line;
        self.machine
            .world
            .streams
            .replace(StreamId::OUTPUT, Stream::Output(output));
        self
    }

    /// Sends `user_error` to a writer, which is flushed after each write.
    pub fn set_error_output(&mut self, writer: impl Write + Send + 'static) -> &mut Self {
        self.machine.world.streams.replace(
            StreamId::ERROR,
            Stream::Output(Output::writer(writer).standard()),
        );
        self
    }

    /// Sets the source of `user_input`, which is empty otherwise.
    ///
    /// The engine reads a byte at a time and at most one character ahead, so that the host can share the source. Give
    /// it one that is buffered, as [`std::io::Stdin`] is.
    ///
    /// Limits stop a read that waits if the source gives [`Interrupted`](std::io::ErrorKind::Interrupted) now and
    /// then, as a [`WaitingFile`](crate::WaitingFile) does.
    pub fn set_input(&mut self, reader: impl Read + Send + 'static) -> &mut Self {
        self.machine
            .world
            .streams
            .replace(StreamId::INPUT, Stream::Input(Input::new(reader)));
        self
    }

    /// Whether the last line written to `user_output` is unfinished. The line counts as finished from then on, since
    /// a host asks this in order to begin its own text on a new line.
    pub fn take_unfinished_line(&mut self) -> bool {
        let output = self.machine.world.streams.output(StreamId::OUTPUT);
        output.is_some_and(|output| std::mem::take(&mut output.column) > 0)
    }
}

impl Answers<'_> {
    /// [`Engine::take_output`], between answers.
    pub fn take_output(&mut self) -> String {
        self.engine.take_output()
    }

    /// [`Engine::take_unfinished_line`], between answers.
    pub fn take_unfinished_line(&mut self) -> bool {
        self.engine.take_unfinished_line()
    }
}
