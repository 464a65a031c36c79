//! One self-contained HTML page on which to step through a run.
//!
//! A [`Page`] observes the engine, and `recording` and `situations` turn what it is told into steps. Once the run is
//! over, `picture` asks the program how to draw its constraints, `posts` finds where the user's goals to a solver were
//! written, and `document` puts it all into the files of `web/` as JSON. The scripts there know steps, rules and shapes,
//! and nothing of any one solver.

mod document;
mod entries;
mod picture;
mod posts;
mod recording;
mod situations;
mod steps;
mod texts;
mod variables;

use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Engine, Error, Event, Observer, Situation, Term};
use chr_lang::{Loaded, Loader, Outline};

use self::recording::{MAX_STEPS, Recording};
use self::situations::{POSTS, SEARCHES, SOLVERS};
use crate::format::Reply;

pub use self::recording::Ending;

/// Keeps the program's `chr_note/1` calls, which are otherwise compiled away, and has the solvers note each goal that
/// they are given. A page draws the notes, and shows the goals as steps.
pub fn with_notes(mut loader: Loader) -> Loader {
    for module in SOLVERS {
        for name in POSTS.split(' ').chain(SEARCHES.split(' ')) {
            loader = loader.announce(module, name);
        }
    }
    loader.configure(|builder| _ = builder.keep_notes())
}

/// Records an engine's queries, and writes them as a page.
pub struct Page {
    recorder: Recorder,
    outline: Outline,
    title: String,
}

#[derive(Clone)]
struct Recorder(Arc<Mutex<Recording>>);

impl Recorder {
    fn recording(&self) -> MutexGuard<'_, Recording> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Recorder {
    fn loaded(&mut self, program: &dyn std::any::Any) {
        self.recording().follow(program);
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        self.recording().event(event);
        Ok(())
    }

    fn situation(&mut self, situation: &Situation) {
        self.recording().situation(situation);
    }

    fn has_had_enough(&self) -> bool {
        self.recording().is_cut
    }
}

impl Page {
    /// Starts to record an engine that has run nothing yet. `loaded` must hold the engine's program.
    pub fn new(title: &str, loaded: &Loaded, engine: &mut Engine) -> Page {
        let recorder = Recorder(Arc::new(Mutex::new(Recording::new(&loaded.program))));
        engine.observe(recorder.clone()).follow_closely();
        Page {
            recorder,
            outline: Outline::of(loaded),
            title: title.to_owned(),
        }
    }

    /// Records a query up to its first answer, which is returned, and then undoes the query. To run a query in any
    /// other way, put it between [`begin_query`](Self::begin_query) and [`end_query`](Self::end_query).
    pub fn run(&self, engine: &mut Engine, goal: &Term) -> Result<Option<Reply>, Error> {
        self.begin_query(goal);
        let mut answers = engine.query(goal.clone());
        let first = answers
            .next()
            .map(|answer| Reply::new(&answer?, &mut answers))
            .transpose();
        match &first {
            Ok(Some(reply)) => self.end_query(Ending::Answer, &reply.to_string()),
            Ok(None) => self.end_query(Ending::Failure, "false."),
            Err(error) => self.end_query(Ending::Error, &error.to_string()),
        }
        first
    }

    /// Records the start of a query.
    pub fn begin_query(&self, goal: &Term) {
        self.recorder.recording().query(goal);
    }

    /// Records an answer or the end of the current query. The page shows `text` for it.
    pub fn end_query(&self, ending: Ending, text: &str) {
        self.recorder.recording().end(ending, text);
    }

    /// Ends the recording and writes the page. Returns lines for the user about what the page lacks, if anything.
    ///
    /// The program's `chr_picture/2` runs on `engine`, which is left with tracing off and with a step limit.
    pub fn write(self, engine: &mut Engine, out: impl Write) -> io::Result<Vec<String>> {
        let firings: Vec<u64> = engine.profile().iter().map(|it| it.firings).collect();
        // The observer is left with a full recording, so that it ignores the calls of `chr_picture/2`.
        let mut recording = std::mem::replace(
            &mut *self.recorder.recording(),
            Recording::full(engine.program()),
        );
        let (shapes, warning) = picture::shapes(&recording.drawn, engine);
        let queries = std::mem::take(&mut recording.queries);
        let (sources, names) = posts::sources(&recording.posts, queries, &self.outline);
        let run = document::Run {
            sources,
            names,
            title: &self.title,
            recording: &recording,
            firings,
            shapes,
        };
        document::write(BufWriter::new(out), &run, engine.program(), &self.outline)?;
        let mut remarks =
            Vec::from_iter(warning.map(|it| format!("warning: {}", run.names.applied(&it))));
        if recording.is_cut {
            let kept = recording.steps.len();
            let cause = if kept < MAX_STEPS {
                "its terms are large"
            } else {
                "that is its limit"
            };
            remarks.push(format!(
                "note: the page has only the first {kept} steps, as {cause}"
            ));
        }
        Ok(remarks)
    }
}
