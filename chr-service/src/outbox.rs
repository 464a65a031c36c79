//! Replies that wait until their changes are on disk.
//!
//! Whichever thread flushes takes all that is waiting, so the requests since the last write share the next.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use chr_core::{Changes, Delta};

use crate::file::{FileError, StateFile};
use crate::reply::Outcome;

/// Some replies, a line each.
#[derive(Default)]
pub(crate) struct Replies {
    pub(crate) text: String,
    /// For each reply, where its `id` is in the text, if it has one.
    ids: Vec<Option<Range<usize>>>,
}

/// What a reply opens with if it has an `id`.
const BEFORE_ID: &str = "{\"id\": ";

impl Replies {
    /// Notes that a reply with this `id` is about to be appended to the text.
    pub(crate) fn begin(&mut self, id: Option<&str>) {
        let start = self.text.len() + BEFORE_ID.len();
        self.ids.push(id.map(|it| start..start + it.len()));
    }

    pub(crate) fn append(&mut self, later: &mut Replies) {
        let offset = self.text.len();
        let moved = |it: Range<usize>| it.start + offset..it.end + offset;
        self.ids.extend(later.ids.drain(..).map(|it| it.map(moved)));
        self.text.push_str(&later.text);
        later.text.clear();
    }

    /// The same number of replies, which all report a failure to write.
    fn refused(&self, sequence: u64, message: &str) -> String {
        let (mut text, outcome) = (String::new(), Outcome::error(message));
        for id in &self.ids {
            let id = id.clone().map(|it| &self.text[it]);
            outcome.push_reply(&mut text, id, sequence, &Changes::default(), "");
        }
        text
    }
}

/// Replies, and the changes that must be on disk before they are sent.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) replies: Replies,
    pub(crate) delta: Delta,
    /// The engine's sequence number after the changes.
    pub(crate) sequence: u64,
}

/// Why an outbox has closed.
pub(crate) enum Failure {
    State(FileError),
    Output(io::Error),
}

struct Sink<'s, W> {
    file: Option<&'s mut StateFile>,
    output: W,
    /// The sequence number of the state on disk.
    sequence: u64,
    failure: Option<Failure>,
}

pub(crate) struct Outbox<'s, W> {
    waiting: Mutex<Batch>,
    sink: Mutex<Sink<'s, W>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'s, W: Write> Outbox<'s, W> {
    pub(crate) fn new(file: Option<&'s mut StateFile>, output: W, sequence: u64) -> Outbox<'s, W> {
        Outbox {
            waiting: Mutex::default(),
            sink: Mutex::new(Sink {
                file,
                output,
                sequence,
                failure: None,
            }),
        }
    }

    pub(crate) fn waiting(&self) -> MutexGuard<'_, Batch> {
        locked(&self.waiting)
    }

    /// Writes the changes that are waiting and then their replies, and returns whether all has gone well so far. Once a
    /// change could not be written, every reply is that error.
    pub(crate) fn flush(&self) -> bool {
        let sink = &mut *locked(&self.sink);
        let Batch {
            replies,
            delta,
            sequence,
        } = std::mem::take(&mut *self.waiting());
        if let (Some(file), None, false) = (&mut sink.file, &sink.failure, delta.is_empty()) {
            match file.write(delta) {
                Ok(()) => sink.sequence = sequence,
                Err(error) => sink.failure = Some(Failure::State(error)),
            }
        }
        let text = match &sink.failure {
            None => replies.text,
            Some(Failure::State(error)) => replies.refused(sink.sequence, &error.to_string()),
            Some(Failure::Output(_)) => return false,
        };
        if !text.is_empty()
            && let Err(error) = sink
                .output
                .write_all(text.as_bytes())
                .and_then(|()| sink.output.flush())
        {
            sink.failure.get_or_insert(Failure::Output(error));
        }
        sink.failure.is_none()
    }

    /// Has every later reply report that the state could not be written.
    pub(crate) fn fail(&self, error: impl FnOnce(&StateFile) -> FileError) {
        let sink = &mut *locked(&self.sink);
        if let Some(file) = &sink.file {
            sink.failure.get_or_insert(Failure::State(error(file)));
        }
    }

    pub(crate) fn into_failure(self) -> Option<Failure> {
        self.sink
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .failure
    }
}
