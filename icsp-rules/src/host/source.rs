//! A host's iterator or closure as a source. Under a time limit it runs on a thread, so that a wait for it can end.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use chr_core::{Exception, Term};

use crate::request::{Reply, Request};

pub(super) type Replier = Box<dyn FnMut(&Request) -> Result<Reply, Exception> + Send>;

/// A host's source, which several sets may read.
pub(crate) struct HostSource {
    replier: Arc<Mutex<Replier>>,
    replies: Replies,
    acquired: usize,
    worker: Option<Worker>,
    /// The request that the worker has not answered yet.
    awaited: Option<Request>,
}

/// The replies that a source keeps.
enum Replies {
    /// All that an iterator has given.
    Values { given: Vec<Term>, has_ended: bool },
    /// The replies of a closure that are yet to be taken.
    Requests(Vec<(Request, Reply)>),
}

/// The thread that calls a source while a time limit is running. It ends after the source is dropped.
struct Worker {
    requests: Sender<Request>,
    replies: Receiver<thread::Result<Result<Reply, Exception>>>,
}

impl HostSource {
    pub(super) fn of_values(
        mut values: impl Iterator<Item = Result<Term, Exception>> + Send + 'static,
    ) -> HostSource {
        let replier = move |_: &Request| match values.next().transpose()? {
            Some(value) => Ok(Reply::more([value])),
            None => Ok(Reply::last([])),
        };
        let replies = Replies::Values {
            given: Vec::new(),
            has_ended: false,
        };
        HostSource::new(Box::new(replier), replies)
    }

    pub(super) fn of_requests(replier: Replier) -> HostSource {
        HostSource::new(replier, Replies::Requests(Vec::new()))
    }

    fn new(replier: Replier, replies: Replies) -> HostSource {
        HostSource {
            replier: Arc::new(Mutex::new(replier)),
            replies,
            acquired: 0,
            worker: None,
            awaited: None,
        }
    }

    pub(crate) fn takes_requests(&self) -> bool {
        matches!(self.replies, Replies::Requests(_))
    }

    pub(super) fn acquired(&self) -> usize {
        self.acquired
    }

    /// Answers a request, or returns `None` if a wait for the worker has lasted for `pause`. A source that
    /// `is_timed` is called by the worker.
    pub(crate) fn reply(
        &mut self,
        request: &Request,
        is_timed: bool,
        pause: Duration,
    ) -> Result<Option<Reply>, Exception> {
        loop {
            if let Some(reply) = self.replies.take(request) {
                return Ok(Some(reply));
            }
            let (asked, reply) = if let (Some(asked), Some(worker)) = (&self.awaited, &self.worker)
            {
                let Ok(outcome) = worker.replies.recv_timeout(pause) else {
                    return Ok(None);
                };
                let asked = asked.clone();
                self.awaited = None;
                let reply = outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
                (asked, reply?)
            } else if is_timed {
                self.send(request)?;
                continue;
            } else {
                (request.clone(), call(&self.replier, request)?)
            };
            self.acquired += reply.values.len();
            self.replies.add(asked, reply);
        }
    }

    fn send(&mut self, request: &Request) -> Result<(), Exception> {
        let worker = match &mut self.worker {
            Some(worker) => worker,
            none => none.insert(Worker::start(self.replier.clone())?),
        };
        let sent = worker.requests.send(request.clone());
        sent.map_err(Exception::host_error)?;
        self.awaited = Some(request.clone());
        Ok(())
    }
}

impl Replies {
    fn take(&mut self, request: &Request) -> Option<Reply> {
        match self {
            Replies::Values { given, has_ended } => match given.get(request.skip) {
                Some(value) => Some(Reply::more([value.clone()])),
                None => has_ended.then(|| Reply::last([])),
            },
            Replies::Requests(replies) => {
                let position = replies.iter().position(|(asked, _)| {
                    asked.skip == request.skip && asked.conditions == request.conditions
                })?;
                Some(replies.swap_remove(position).1)
            }
        }
    }

    fn add(&mut self, request: Request, reply: Reply) {
        match self {
            Replies::Values { given, has_ended } => {
                *has_ended = !reply.has_more;
                given.extend(reply.values);
            }
            Replies::Requests(replies) => replies.push((request, reply)),
        }
    }
}

impl Worker {
    fn start(replier: Arc<Mutex<Replier>>) -> Result<Worker, Exception> {
        let (requests, to_answer) = mpsc::channel();
        let (answered, replies) = mpsc::channel();
        let work = move || {
            to_answer.iter().try_for_each(|request| {
                let attempt = AssertUnwindSafe(|| call(&replier, &request));
                answered.send(panic::catch_unwind(attempt)).ok()
            })
        };
        let started = thread::Builder::new().spawn(work);
        started.map_err(Exception::host_error)?;
        Ok(Worker { requests, replies })
    }
}

fn call(replier: &Mutex<Replier>, request: &Request) -> Result<Reply, Exception> {
    replier.lock().unwrap_or_else(PoisonError::into_inner)(request)
}
