//! The text of a golden file: the trace, the output and the answer of each query.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{fmt, io};

use chr_core::{Engine, Error, Event, Limit, Observer, Program, Term};
use chr_lang::{LoadError, Loaded, parse_query_with};

use crate::format::{Reply, TraceFormat, query_text};

const HEADER: &str = "% chr golden 2\n";

/// The trace, the output and the first answer of some queries, as `chr test` keeps them in a `.golden` file.
///
/// Each query has a new engine, so none can change what another records. One that calls `chr_notrace` first
/// records no trace. The rules and constraints of libraries make no events, so that a transcript outlives
/// changes to them, unless the program's directives set the flag `chr_golden_library_events` to `true`.
///
/// ```
/// use chr_lang::Loader;
/// use chr_tools::golden::Transcript;
///
/// let rules = "
///     :- chr_constraint greet/1.
///     hello @ greet(Name) <=> writeln(Name).
///     %?- greet(world).
/// ";
/// let transcript = Transcript::of(&Loader::new().read_text("greet.chr", rules)?)?;
/// let expected = "\
/// % chr golden 2
///
/// ?- greet(world).
///   add  greet(world)
///   fire hello: remove greet(world)
/// | world
/// true.
/// ";
/// assert_eq!(transcript.as_str(), expected);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Transcript {
    program: Program,
    prepare: Box<dyn Fn(&mut Engine) + Send + Sync>,
    text: String,
    firings: Vec<u64>,
    has_started: bool,
    has_library_events: bool,
    always_shows_store: bool,
}

/// Why a query has no transcript. An uncaught error is no such reason: it is recorded.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TranscriptError {
    /// The query has a syntax error.
    #[error(transparent)]
    Syntax(#[from] LoadError),
    /// A limit stopped the query.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// The query's trace or output is longer than [`Transcript::MAX_BYTES`].
    #[error("the trace or the output is longer than {} MiB", Transcript::MAX_BYTES >> 20)]
    TooLong,
    /// A goal loaded a file, and a directive of that file raised this error, which no answer shows.
    #[error("{0}")]
    Directive(String),
}

impl Transcript {
    /// The most trace, and the most output, that one query may have: 16 MiB.
    pub const MAX_BYTES: usize = 16 << 20;

    /// How long a query may run, unless [`with_engines`](Self::with_engines) changes that: 10 seconds.
    pub const TIMEOUT: Duration = Duration::from_secs(10);

    /// The seed of each query's random numbers, unless [`with_engines`](Self::with_engines) sets another.
    pub const SEED: u64 = 1991;

    /// The transcript of a file's `%?-` queries.
    pub fn of(loaded: &Loaded) -> Result<Transcript, TranscriptError> {
        let mut transcript = Transcript::new(&loaded.program);
        loaded
            .examples
            .iter()
            .try_for_each(|example| transcript.query(&example.text))?;
        Ok(transcript)
    }

    /// A transcript with no queries yet.
    pub fn new(program: &Program) -> Transcript {
        Transcript {
            program: program.clone(),
            prepare: Box::new(|_| {}),
            text: HEADER.to_owned(),
            firings: vec![0; program.rules().len()],
            has_started: false,
            has_library_events: false,
            always_shows_store: false,
        }
    }

    /// Has `prepare` set the limits, permissions and state of each query's engine.
    #[must_use]
    pub fn with_engines(self, prepare: impl Fn(&mut Engine) + Send + Sync + 'static) -> Transcript {
        Transcript {
            prepare: Box::new(prepare),
            ..self
        }
    }

    /// Records the events of libraries too, as a test of a library needs.
    #[must_use]
    pub fn with_library_events(self) -> Transcript {
        Transcript {
            has_library_events: true,
            ..self
        }
    }

    /// Records the store in each answer, whatever the flag `chr_toplevel_show_store` says.
    #[must_use]
    pub fn with_store(self) -> Transcript {
        Transcript {
            always_shows_store: true,
            ..self
        }
    }

    /// Runs a query and adds what it does.
    pub fn query(&mut self, text: &str) -> Result<(), TranscriptError> {
        let mut engine = Engine::new(&self.program);
        engine
            .set_timeout(Some(Transcript::TIMEOUT))
            .set_seed(Transcript::SEED);
        (self.prepare)(&mut engine);
        let (trace, output) = (Capture::default(), Capture::default());
        engine.set_output(output.clone());
        let startup = start(&mut engine, &output)?;
        let goal = parse_query_with(&self.program, engine.operators(), text)?;
        let heading = query_text(&goal, engine.operators());

        let has_library_events = self.has_library_events
            || engine.flag("chr_golden_library_events") == Some(&Term::atom("true"));
        let format = if has_library_events {
            TraceFormat::text
        } else {
            TraceFormat::without_libraries
        };
        engine.set_tracer(Recorder {
            format: format(&self.program),
            lines: trace.clone(),
        });
        engine
            .set_library_events(has_library_events)
            .set_tracing(true);
        let ending = self.first_answer(&mut engine, goal).or_else(describe);
        for (total, rule) in self.firings.iter_mut().zip(engine.profile()) {
            *total += rule.firings;
        }
        let ending = ending?;
        if let Some(message) = engine.directive_errors().into_iter().next() {
            return Err(TranscriptError::Directive(message));
        }

        if !std::mem::replace(&mut self.has_started, true) && !startup.is_empty() {
            self.text.extend(["\n", &startup]);
        }
        self.text.extend([
            "\n?- ",
            &heading,
            "\n",
            &trace.take(),
            &quote(&output.take()),
            &ending,
            "\n",
        ]);
        Ok(())
    }

    fn first_answer(&self, engine: &mut Engine, goal: Term) -> Result<String, Error> {
        let mut answers = engine.query(goal);
        let Some(answer) = answers.next().transpose()? else {
            return Ok("false.".to_owned());
        };
        let residual = if self.always_shows_store {
            answers.residual()
        } else {
            answers.shown()
        }?;
        let reply = Reply::from_parts(answer.bindings(), &residual, answers.engine().operators());
        Ok(reply.portrayed(&mut answers)?.to_string())
    }

    /// The text, with `\n` at the end of each line.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// How often each rule has fired, in the order of [`Program::rules`].
    pub fn firings(&self) -> &[u64] {
        &self.firings
    }
}

impl fmt::Display for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Transcript").field(&self.text).finish()
    }
}

/// Runs the directives, and returns their output and errors as transcript lines.
fn start(engine: &mut Engine, output: &Capture) -> Result<String, TranscriptError> {
    let mut text = String::new();
    while let Err(error) = engine.start() {
        text.extend([quote(&output.take()), describe(error)?, "\n".to_owned()]);
    }
    Ok(text + &quote(&output.take()))
}

/// An error without its place, which a new comment would change.
fn describe(error: Error) -> Result<String, TranscriptError> {
    let text = match error {
        Error::Limit(limit) => return Err(limit.into()),
        Error::Output(_) => return Err(TranscriptError::TooLong),
        Error::Halted(status) => return Ok(format!("halt({status}).")),
        Error::DirectiveFailed { .. } => "a directive failed".to_owned(),
        Error::Uncaught(uncaught) => match &uncaught.rule {
            Some((label, _)) => format!("{} (in {label})", uncaught.message),
            None => uncaught.message,
        },
        other => other.to_string(),
    };
    Ok(format!("error: {}", visible(&text)))
}

/// Output with a mark before each line, so that it cannot be taken for anything else.
fn quote(output: &str) -> String {
    let lines = output
        .split_inclusive('\n')
        .map(|line| match line.strip_suffix('\n') {
            Some("") => "|\n".to_owned(),
            Some(line) => format!("| {}\n", visible(line)),
            None => format!("|~ {}\n", visible(line)),
        });
    lines.collect()
}

/// Replaces each character that an editor or a change of line ends could lose by its Unicode control picture.
fn visible(line: &str) -> String {
    let pictured = line.char_indices().map(|(offset, character)| {
        let is_last = offset + 1 == line.len();
        match character {
            '\t' | ' ' if !is_last => character,
            '\0'..=' ' => char::from_u32(0x2400 + u32::from(character)).unwrap_or(character),
            _ => character,
        }
    });
    pictured.collect()
}

/// Collects text up to the limit.
#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Capture {
    fn take(&self) -> String {
        let bytes = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl io::Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut held = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if held.len() + bytes.len() > Transcript::MAX_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        held.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Recorder {
    format: TraceFormat,
    lines: Capture,
}

impl Observer for Recorder {
    fn loaded(&mut self, program: &dyn std::any::Any) {
        self.format.follow(program);
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        use io::Write;
        self.format
            .event(event)
            .map_or(Ok(()), |line| writeln!(self.lines, "  {line}"))
    }
}
