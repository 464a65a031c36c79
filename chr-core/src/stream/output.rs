//! Writing text to memory or to a writer.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use super::coding::{Coding, Newline};
use super::error::StreamError;
use super::position::Counts;
use super::waiting::{WaitingFile, WaitingWriter, is_not_ready};
use crate::arith::Context;

const TAB_WIDTH: usize = 8;

/// The column after writing `text` from `column`.
pub(crate) fn column_after(column: usize, text: &str) -> usize {
    text.bytes().fold(column, |column, byte| match byte {
        b'\n' | b'\r' => 0,
        b'\t' => (column / TAB_WIDTH + 1) * TAB_WIDTH,
        b'\x08' => column.saturating_sub(1),
        0x80..0xC0 => column,
        _ => column.saturating_add(1),
    })
}

enum Sink {
    Memory(String),
    Writer(BufWriter<Box<dyn Destination>>),
}

/// A writer that may be a file of the engine's own.
trait Destination: Write + Send {
    fn regular_file(&self) -> Option<&std::fs::File> {
        None
    }
}

impl Destination for Box<dyn Write + Send> {}

impl Destination for WaitingWriter {
    fn regular_file(&self) -> Option<&std::fs::File> {
        self.0.is_regular().then(|| self.0.file())
    }
}

/// When buffered output is passed on, apart from an explicit flush.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Buffering {
    Full,
    Line,
    None,
}

/// What is written for a character that the encoding lacks.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Escape {
    Error,
    Prolog,
    Unicode,
    Xml,
}

impl Escape {
    fn of(self, c: char) -> Result<String, StreamError> {
        let code = c as u32;
        match self {
            Escape::Error => Err(StreamError::Unencodable(c)),
            Escape::Prolog => Ok(format!("\\x{code:X}\\")),
            Escape::Unicode if code > 0xFFFF => Ok(format!("\\U{code:08X}")),
            Escape::Unicode => Ok(format!("\\u{code:04X}")),
            Escape::Xml => Ok(format!("&#{code};")),
        }
    }
}

pub(crate) struct Output {
    sink: Sink,
    pub(super) counts: Counts,
    /// The mode in which the stream was opened.
    pub(crate) mode: &'static str,
    pub(crate) column: usize,
    pub(crate) buffering: Buffering,
    pub(crate) coding: Coding,
    pub(crate) escape: Escape,
}

/// Retries an operation for as long as its file is not ready and the limits allow.
fn patiently<T>(
    context: &Context,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> Result<T, StreamError> {
    loop {
        match attempt() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if is_not_ready(&error) => context.poll()?,
            outcome => return Ok(outcome?),
        }
    }
}

impl Output {
    pub(crate) fn memory() -> Output {
        let sink = Sink::Memory(String::new());
        Output {
            sink,
            counts: Counts::default(),
            mode: "append",
            column: 0,
            buffering: Buffering::Full,
            coding: Coding::TEXT,
            escape: Escape::Error,
        }
    }

    pub(crate) fn writer(writer: impl Write + Send + 'static) -> Output {
        let writer: Box<dyn Write + Send> = Box::new(writer);
        Output {
            sink: Sink::Writer(BufWriter::new(Box::new(writer))),
            ..Output::memory()
        }
    }

    pub(crate) fn of_file(file: WaitingFile, mode: &'static str) -> Output {
        Output {
            sink: Sink::Writer(BufWriter::new(Box::new(WaitingWriter(file)))),
            mode,
            ..Output::memory()
        }
    }

    fn regular_file(&self) -> io::Result<&std::fs::File> {
        let file = match &self.sink {
            Sink::Writer(writer) => writer.get_ref().regular_file(),
            Sink::Memory(_) => None,
        };
        file.ok_or_else(|| io::ErrorKind::NotSeekable.into())
    }

    pub(crate) fn can_seek(&self) -> bool {
        self.regular_file().is_ok()
    }

    /// Moves to an offset from the start or the end, and returns the offset from the start.
    pub(crate) fn seek(&mut self, target: SeekFrom, context: &Context) -> Result<u64, StreamError> {
        self.flush(context)?;
        Ok(self.regular_file()?.seek(target)?)
    }

    /// Ends the file where the stream has got to.
    pub(crate) fn truncate(&mut self, context: &Context) -> Result<(), StreamError> {
        let length = self.seek(SeekFrom::Current(0), context)?;
        Ok(self.regular_file()?.set_len(length)?)
    }

    /// Adapts an output for use as a standard stream, where a message matters more than its spelling.
    pub(crate) fn standard(self) -> Output {
        Output {
            escape: Escape::Unicode,
            ..self
        }
    }

    #[inline]
    pub(crate) fn write(&mut self, text: &str, context: &Context) -> Result<(), StreamError> {
        match &mut self.sink {
            _ if self.coding != Coding::TEXT => self.write_adapted(text, context)?,
            Sink::Memory(held) => {
                held.push_str(text);
                self.counts.bytes += text.len() as u64;
            }
            // What fits in the buffer cannot wait.
            Sink::Writer(writer) if text.len() < writer.capacity() - writer.buffer().len() => {
                writer.write_all(text.as_bytes())?;
                self.counts.bytes += text.len() as u64;
            }
            Sink::Writer(_) => self.send(text.as_bytes(), context)?,
        }
        self.counts.add_text(text);
        self.column = column_after(self.column, text);
        self.pass_on(text.as_bytes(), context)
    }

    #[cold]
    fn write_adapted(&mut self, text: &str, context: &Context) -> Result<(), StreamError> {
        let adapted = self.adapted(text)?;
        match &mut self.sink {
            Sink::Memory(held) => held.push_str(&adapted),
            Sink::Writer(_) => self.send(&self.coding.encoding.encode(&adapted), context)?,
        }
        Ok(())
    }

    /// Text with the stream's line ends, and only characters that its encoding has.
    fn adapted(&self, text: &str) -> Result<String, StreamError> {
        let mut adapted = String::with_capacity(text.len());
        for c in text.chars() {
            match c {
                '\n' if self.coding.newline == Newline::Dos => adapted.push_str("\r\n"),
                _ if self.coding.encoding.can_encode(c) => adapted.push(c),
                _ => adapted.push_str(&self.escape.of(c)?),
            }
        }
        Ok(adapted)
    }

    pub(crate) fn write_byte(&mut self, byte: u8, context: &Context) -> Result<(), StreamError> {
        if !self.coding.allows_bytes() {
            return Err(StreamError::NotBinary);
        }
        self.send(&[byte], context)?;
        self.counts.characters += 1;
        self.pass_on(&[byte], context)
    }

    /// Writes bytes as they are. Memory holds text, so there each byte becomes the character of its code.
    pub(crate) fn send(&mut self, mut bytes: &[u8], context: &Context) -> Result<(), StreamError> {
        self.counts.bytes += bytes.len() as u64;
        match &mut self.sink {
            Sink::Memory(held) => held.extend(bytes.iter().map(|&byte| byte as char)),
            Sink::Writer(writer) => {
                while !bytes.is_empty() {
                    match patiently(context, || writer.write(bytes))? {
                        0 => return Err(io::Error::from(io::ErrorKind::WriteZero).into()),
                        count => bytes = &bytes[count..],
                    }
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn pass_on(&mut self, written: &[u8], context: &Context) -> Result<(), StreamError> {
        match self.buffering {
            Buffering::Full => Ok(()),
            Buffering::Line if !written.contains(&b'\n') => Ok(()),
            _ => self.flush(context),
        }
    }

    pub(super) fn flush(&mut self, context: &Context) -> Result<(), StreamError> {
        match &mut self.sink {
            Sink::Memory(_) => Ok(()),
            Sink::Writer(writer) => patiently(context, || writer.flush()),
        }
    }

    /// How many bytes of text the output holds in memory.
    pub(super) fn held(&self) -> usize {
        match &self.sink {
            Sink::Memory(held) => held.len(),
            Sink::Writer(_) => 0,
        }
    }

    pub(crate) fn take(&mut self) -> String {
        match &mut self.sink {
            Sink::Memory(held) => std::mem::take(held),
            Sink::Writer(_) => String::new(),
        }
    }
}
