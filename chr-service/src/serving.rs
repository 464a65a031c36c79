//! The loop that reads requests and sends replies.
//!
//! While requests are waiting, the loop leaves their replies in the outbox, and a second thread flushes that now and
//! then. So a slow request holds back no earlier reply, and the disk works while the rules do. When the input runs dry
//! the loop flushes at once.

use std::io::{ErrorKind, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use chr_core::StateError;

use crate::outbox::{Failure, Outbox, Replies};
use crate::reply::Outcome;
use crate::service::{Service, ServiceError};

/// The most bytes that the line of a request may have. A longer one gets an error, and is never held whole.
pub const MAX_LINE_BYTES: usize = 16 << 20;
/// How many bytes are read at a time.
const CHUNK_BYTES: usize = 1 << 20;
/// A read of so many bytes suggests that more are waiting.
const BUSY_BYTES: usize = 1 << 14;
/// The most bytes of replies that may wait for the second thread.
const MOST_WAITING_BYTES: usize = 1 << 20;
/// How long the second thread rests between two flushes.
const FLUSH_INTERVAL: Duration = Duration::from_millis(20);
/// How many times as long as a large delta took to make the service works before it makes the next.
const WORK_PER_DELTA: u32 = 8;

/// Why a service has ended, with every reply sent.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Ending {
    /// The input is over.
    EndOfInput,
    /// The host asked it to stop.
    Stopped,
    /// A request called `halt` with this status.
    Halted(i32),
}

/// The requests of one input, on their way to an outbox.
struct Run<'r, 's, W> {
    service: &'r mut Service,
    outbox: &'r Outbox<'s, W>,
    is_durable: bool,
    /// The replies whose changes have not been taken from the engine yet.
    held: Replies,
    /// When the next delta that is not small may be made.
    next_delta: Instant,
    is_open: &'r AtomicBool,
}

impl<W: Write> Run<'_, '_, W> {
    /// Answers a line. `None` stands for one that is too long.
    fn answer(&mut self, line: Option<&[u8]>) {
        let line = line.filter(|it| it.len() <= MAX_LINE_BYTES);
        match line.map(|it| {
            it.strip_prefix("\u{feff}".as_bytes())
                .unwrap_or(it)
                .trim_ascii()
        }) {
            Some([]) => return,
            Some(line) => self.service.carry_out(line, &mut self.held),
            None => {
                let outcome = Outcome::error(format!(
                    "the line is longer than {} MiB",
                    MAX_LINE_BYTES >> 20
                ));
                self.service
                    .reply(None, outcome, Vec::new(), &mut self.held);
            }
        }
        if !self.is_durable
            || self.service.engine.is_delta_small()
            || Instant::now() >= self.next_delta
        {
            self.post();
        }
    }

    /// Moves the replies that are held, and their changes, to the outbox.
    fn post(&mut self) {
        let (engine, mut batch) = (&mut self.service.engine, self.outbox.waiting());
        let start = (self.is_durable && !engine.is_delta_small()).then(Instant::now);
        if self.is_durable
            && let Err(error) = engine.write_delta(&mut batch.delta)
        {
            drop(batch);
            self.outbox.flush();
            self.outbox.fail(|file| file.error(StateError::from(error)));
            self.outbox.waiting().replies.append(&mut self.held);
            return self.flush();
        }
        if let Some(start) = start {
            self.next_delta = Instant::now() + start.elapsed() * WORK_PER_DELTA;
        }
        batch.sequence = engine.sequence();
        batch.replies.append(&mut self.held);
        let is_full = batch.replies.text.len() > MOST_WAITING_BYTES;
        drop(batch);
        if is_full {
            self.flush();
        }
    }

    fn flush(&self) {
        self.is_open
            .fetch_and(self.outbox.flush(), Ordering::Relaxed);
    }

    /// Why no more requests are to be read, if that is so.
    fn ending(&mut self, is_stopped: &impl Fn() -> bool) -> Option<Ending> {
        let is_stopped = is_stopped() || !self.is_open.load(Ordering::Relaxed);
        (self.service.halted.take().map(Ending::Halted)).or(is_stopped.then_some(Ending::Stopped))
    }

    fn read(
        &mut self,
        mut input: impl Read,
        is_stopped: impl Fn() -> bool,
    ) -> Result<Ending, ServiceError> {
        // The start of a line whose end is yet to come, or `None` once that is too long.
        let (mut chunk, mut start) = (vec![0; CHUNK_BYTES], Some(Vec::new()));
        let extend = |start: &mut Option<Vec<u8>>, more: &[u8]| {
            start.take_if(|it| it.len() + more.len() > MAX_LINE_BYTES);
            start.iter_mut().for_each(|it| it.extend_from_slice(more));
        };
        loop {
            if let Some(ending) = self.ending(&is_stopped) {
                return Ok(ending);
            }
            let count = match input.read(&mut chunk) {
                Ok(0) => break,
                Ok(count) => count,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(ServiceError::Input(error)),
            };
            let mut rest = &chunk[..count];
            while let Some(end) = memchr::memchr(b'\n', rest) {
                if start.as_ref().is_some_and(Vec::is_empty) {
                    self.answer(Some(&rest[..end]));
                } else {
                    extend(&mut start, &rest[..end]);
                    self.answer(start.replace(Vec::new()).as_deref());
                }
                rest = &rest[end + 1..];
                if let Some(ending) = self.ending(&is_stopped) {
                    return Ok(ending);
                }
            }
            extend(&mut start, rest);
            self.post();
            if count < BUSY_BYTES {
                self.flush();
            }
        }
        if !is_stopped() {
            self.answer(start.as_deref());
        }
        Ok(self.ending(&is_stopped).unwrap_or(Ending::EndOfInput))
    }
}

impl Service {
    /// Answers one request. With a state file, its change is on disk when this returns.
    ///
    /// An error means that the change could not be written, and the service can do no more. Whatever is wrong with the
    /// request itself is in the reply.
    pub fn request(&mut self, request: &str) -> Result<String, ServiceError> {
        let mut reply = Vec::new();
        self.with_outbox(&mut reply, |run| {
            // A request is answered even if it is blank.
            run.answer(Some(
                Some(request)
                    .filter(|it| !it.trim().is_empty())
                    .unwrap_or("null")
                    .as_bytes(),
            ));
            Ok(())
        })?;
        self.halted = None;
        Ok(String::from_utf8_lossy(reply.trim_ascii_end()).into_owned())
    }

    /// Answers each line of the input with a line of the output. With a state file, a reply is sent only once its
    /// change is on disk, and the requests that are waiting share one write.
    ///
    /// `is_stopped` is asked between requests, and whenever the input gives [`ErrorKind::Interrupted`], as a
    /// [`WaitingFile`](chr_core::WaitingFile) does while it waits.
    pub fn serve(
        &mut self,
        input: impl Read,
        output: impl Write + Send,
        is_stopped: impl Fn() -> bool,
    ) -> Result<Ending, ServiceError> {
        self.with_outbox(output, |run| {
            let (outbox, is_open) = (run.outbox, run.is_open);
            std::thread::scope(|scope| {
                let (_reading, has_ended) = mpsc::channel::<()>();
                scope.spawn(move || {
                    while has_ended.recv_timeout(FLUSH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                        is_open.fetch_and(outbox.flush(), Ordering::Relaxed);
                    }
                });
                run.read(input, is_stopped)
            })
        })
    }

    /// Runs `work`, and then writes and sends all that it has left.
    fn with_outbox<W: Write, T>(
        &mut self,
        output: W,
        work: impl FnOnce(&mut Run<'_, '_, W>) -> Result<T, ServiceError>,
    ) -> Result<T, ServiceError> {
        if self.has_stopped {
            return Err(ServiceError::Stopped);
        }
        let mut file = self.file.take();
        let is_durable = file.is_some();
        let outbox = Outbox::new(file.as_mut(), output, self.engine.sequence());
        let mut run = Run {
            service: self,
            outbox: &outbox,
            is_durable,
            held: Replies::default(),
            next_delta: Instant::now(),
            is_open: &AtomicBool::new(true),
        };
        let outcome = work(&mut run);
        run.post();
        run.flush();
        let failure = outbox.into_failure();
        (self.has_stopped, self.file) = (is_durable && failure.is_some(), file);
        match failure {
            Some(Failure::State(error)) => Err(error.into()),
            Some(Failure::Output(error)) => Err(ServiceError::Output(error)),
            None => outcome,
        }
    }
}
