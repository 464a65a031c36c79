//! `chr run --html`: one page on which to step through a run.
//!
//! A [`Page`] observes the engine, and `recording` turns what it hears into steps. Once the run is over, `picture` asks
//! the program how to draw its constraints, and `document` puts it all into the files of `web/` as JSON. The scripts
//! there know steps, rules and shapes, and nothing of any solver.

mod document;
mod picture;
mod recording;
mod texts;

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Engine, Event, Observer, Situation, Term};
use chr_lang::{Loaded, Outline};

use self::recording::{MAX_STEPS, Recording};
use super::console;

pub use self::recording::Ending;

pub struct Page {
    recorder: Recorder,
    outline: Outline,
    title: String,
    file: File,
    path: PathBuf,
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
    /// Watches an engine that has run nothing yet. The page will go to `file`, which messages call `path`.
    pub fn new(
        file: File,
        path: &Path,
        files: &[PathBuf],
        loaded: &Loaded,
        engine: &mut Engine,
    ) -> Page {
        let recorder = Recorder(Arc::new(Mutex::new(Recording::new(&loaded.program))));
        engine.observe(recorder.clone()).follow_closely();
        let names: Vec<_> = files.iter().map(|it| it.display().to_string()).collect();
        Page {
            recorder,
            outline: Outline::of(loaded),
            title: names.join(", "),
            file,
            path: path.to_owned(),
        }
    }

    pub fn query(&self, goal: &Term) {
        self.recorder.recording().query(goal);
    }

    pub fn end(&self, ending: Ending, text: &str) {
        self.recorder.recording().end(ending, text);
    }

    pub fn write(&self, engine: &mut Engine) -> io::Result<()> {
        let firings: Vec<u64> = engine.profile().iter().map(|it| it.firings).collect();
        // What takes its place is full, so the goals that draw are not recorded.
        let recording = std::mem::replace(
            &mut *self.recorder.recording(),
            Recording::full(engine.program()),
        );
        let shapes = picture::shapes(&recording.drawn, engine);
        let run = document::Run {
            title: &self.title,
            recording: &recording,
            firings,
            shapes,
        };
        let written = document::write(
            BufWriter::new(&self.file),
            &run,
            engine.program(),
            &self.outline,
        );
        if recording.is_cut {
            let (kept, most) = (recording.steps.len(), MAX_STEPS);
            let cause = if kept < most {
                "its terms are large"
            } else {
                "that is its limit"
            };
            console::note(format_args!(
                "note: the page has only the first {kept} steps, as {cause}"
            ));
        }
        written.map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {error}", self.path.display()))
        })
    }
}
