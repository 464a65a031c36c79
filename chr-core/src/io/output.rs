//! Writing text to memory or to a writer.

use std::fmt;
use std::io::{self, BufWriter, Write};

use crate::{Exception, Limit};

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

/// Text that cannot outgrow the memory that is left.
pub(crate) struct Bounded {
    pub(crate) text: String,
    room: usize,
}

impl Bounded {
    pub(crate) fn new(room: usize) -> Bounded {
        Bounded { text: String::new(), room }
    }

    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<(), Exception> {
        let fits = self.text.len().saturating_add(bytes) <= self.room && self.text.try_reserve(bytes).is_ok();
        if fits { Ok(()) } else { Err(Limit::Memory.into()) }
    }

    pub(crate) fn push(&mut self, text: &str) -> Result<(), Exception> {
        self.reserve(text.len())?;
        self.text.push_str(text);
        Ok(())
    }

    pub(crate) fn repeat(&mut self, c: char, count: usize) -> Result<(), Exception> {
        self.reserve(count.saturating_mul(c.len_utf8()))?;
        const CHUNK: usize = 4096;
        let chunk = c.encode_utf8(&mut [0; 4]).repeat(count.min(CHUNK));
        (0..count / CHUNK).for_each(|_| self.text.push_str(&chunk));
        self.text.push_str(&chunk[..count % CHUNK * c.len_utf8()]);
        Ok(())
    }

    pub(crate) fn show(&mut self, value: impl fmt::Display) -> Result<(), Exception> {
        fmt::Write::write_fmt(self, format_args!("{value}")).map_err(|_| Limit::Memory.into())
    }
}

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text).map_err(|_| fmt::Error)
    }
}

enum Sink {
    Memory(String),
    Writer(BufWriter<Box<dyn Write + Send>>),
}

pub(crate) struct Output {
    sink: Sink,
    pub(crate) column: usize,
    /// Whether each line is passed on at once, for someone who is watching.
    pub(crate) line_buffered: bool,
}

impl Output {
    pub(crate) fn memory() -> Output {
        Output { sink: Sink::Memory(String::new()), column: 0, line_buffered: false }
    }

    pub(crate) fn writer(writer: impl Write + Send + 'static) -> Output {
        Output { sink: Sink::Writer(BufWriter::new(Box::new(writer))), ..Output::memory() }
    }

    pub(crate) fn write(&mut self, text: &str) -> io::Result<()> {
        self.column = column_after(self.column, text);
        match &mut self.sink {
            Sink::Memory(held) => held.push_str(text),
            Sink::Writer(writer) => writer.write_all(text.as_bytes())?,
        }
        if self.line_buffered && text.contains('\n') { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Memory(_) => Ok(()),
            Sink::Writer(writer) => writer.flush(),
        }
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        matches!(self.sink, Sink::Memory(_))
    }

    pub(crate) fn take(&mut self) -> String {
        match &mut self.sink {
            Sink::Memory(held) => std::mem::take(held),
            Sink::Writer(_) => String::new(),
        }
    }
}
