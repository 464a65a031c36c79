//! Streams a trace to standard error or to a file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Event, Misspelling, Observer, Program, Term};
use chr_lang::TraceFormat;

use super::console::Stream;

/// A handle to one trace, which the engine and the command both write to.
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
    pub fn to_console(format: TraceFormat) -> Tracer {
        Tracer::new(format, Stream::Error)
    }

    pub fn to_file(format: TraceFormat, file: File, path: &Path) -> io::Result<Tracer> {
        let tracer = Tracer::new(format, BufWriter::new(NamedFile(file, path.to_owned())));
        tracer.trace().begin()?;
        Ok(tracer)
    }

    /// Leaves out the version line, for a trace that is read at once and not kept.
    pub fn without_header(self) -> Tracer {
        self.trace().has_header = true;
        self
    }

    fn new(format: TraceFormat, writer: impl Write + Send + 'static) -> Tracer {
        Tracer(Arc::new(Mutex::new(Trace {
            format,
            writer: Box::new(writer),
            has_header: false,
        })))
    }

    pub fn query(&self, goal: &Term) -> io::Result<()> {
        let mut trace = self.trace();
        let line = trace.format.query(goal);
        trace.line(line)
    }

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

/// A file whose errors say which it is.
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

/// Narrows a format to these names, or says which of them the program does not have.
pub fn narrowed(
    mut format: TraceFormat,
    program: &Program,
    names: &[String],
) -> Result<TraceFormat, String> {
    let Some(unknown) = names.iter().find(|name| !format.select(name)) else {
        return Ok(format);
    };
    let rules = (0..program.rules().len()).map(|rule| format.rule(rule).to_owned());
    let constraints = program
        .constraints()
        .flat_map(|it| [it.name.as_str().to_owned(), it.to_string()]);
    Err(format!(
        "no rule or constraint is called `{unknown}`{}",
        suggestion(unknown, rules.chain(constraints))
    ))
}

/// Asks after the nearest known name, if one is near. It is for the end of a message.
pub fn suggestion(wanted: &str, known: impl IntoIterator<Item = String>) -> String {
    Misspelling::new(wanted, wanted.len().div_ceil(3))
        .nearest(known.into_iter().map(|name| (name.clone(), name)))
        .map(|name| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}
