//! Writes a trace while an engine runs.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Event, Observer, Term};

use super::TraceFormat;

/// An [`Observer`] that writes a trace. Clones share the trace: give one to [`Engine::set_tracer`](chr_core::Engine::set_tracer),
/// and keep one to mark queries and answers.
#[derive(Clone)]
pub struct Tracer(Arc<Mutex<Trace>>);

struct Trace {
    format: TraceFormat,
    writer: Box<dyn Write + Send>,
    has_header: bool,
}

impl Trace {
    fn line(&mut self, mut line: String) -> io::Result<()> {
        self.begin()?;
        line.push('\n');
        self.writer.write_all(line.as_bytes())
    }

    fn begin(&mut self) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_header, true) {
            self.line(self.format.header().to_owned())?;
        }
        Ok(())
    }
}

impl Tracer {
    /// A buffered tracer that writes the version line at once. `path` names the file in errors.
    pub fn to_file(format: TraceFormat, file: File, path: &Path) -> io::Result<Tracer> {
        let tracer = Tracer::new(format, BufWriter::new(NamedFile(file, path.to_owned())));
        tracer.trace().begin()?;
        Ok(tracer)
    }

    /// Leaves out the version line, for a trace that is read at once and not kept.
    #[must_use]
    pub fn without_header(self) -> Tracer {
        self.trace().has_header = true;
        self
    }

    /// A tracer that writes the version line before its first other line.
    pub fn new(format: TraceFormat, writer: impl Write + Send + 'static) -> Tracer {
        Tracer(Arc::new(Mutex::new(Trace {
            format,
            writer: Box::new(writer),
            has_header: false,
        })))
    }

    /// Writes the line that starts a query.
    pub fn query(&self, goal: &Term) -> io::Result<()> {
        let mut trace = self.trace();
        let line = trace.format.query(goal);
        trace.line(line)
    }

    /// Writes the line that marks an answer, and flushes.
    pub fn answer(&self) -> io::Result<()> {
        let mut trace = self.trace();
        let line = trace.format.answer().to_owned();
        trace.line(line).and_then(|()| trace.writer.flush())
    }

    fn trace(&self) -> MutexGuard<'_, Trace> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Tracer {
    fn loaded(&mut self, program: &dyn std::any::Any) {
        self.trace().format.follow(program);
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        let mut trace = self.trace();
        trace
            .format
            .event(event)
            .map_or(Ok(()), |line| trace.line(line))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace().writer.flush()
    }
}

/// A file whose write errors include its path.
struct NamedFile(File, PathBuf);

impl Write for NamedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("{}: {error}", self.1.display()))
        };
        self.0.write(bytes).map_err(named)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
