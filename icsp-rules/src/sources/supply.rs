//! The traits that every kind of source implements.
//!
//! A [`Supply`] answers requests. Most kinds take no conditions, and implement only [`Stream`].

use chr_core::{Call, Exception, Term};

use crate::request::{Condition, Reply, Request};

/// Values in a fixed order.
pub(super) trait Stream: Send {
    /// The next value, or `None` at the end. After an error it may be asked again.
    fn next(&mut self, call: &mut Call<'_>) -> Result<Option<Term>, Exception>;

    /// The number of the line that gave the last value, if it is read from a file or a process.
    fn line(&self) -> Option<usize> {
        None
    }

    /// Begins the work for the next value, and does not wait for it.
    fn prepare(&mut self) -> Result<(), Exception> {
        Ok(())
    }
}

/// What a kind of source can do, and how it can fail.
#[derive(Clone, Copy, Default)]
pub(super) struct Capabilities {
    /// The test for the conditions that the source accepts, or `None` if it takes no requests.
    pub(super) takes: Option<fn(&Condition) -> bool>,
    /// Whether a reply may hold a whole batch. If not, the source is asked once for each value.
    pub(super) takes_count: bool,
    /// Whether the source is a child process, which can work while the engine waits for another.
    pub(super) is_child: bool,
    /// Whether the source is user code that must honour `skip`, and would repeat itself for ever if it did not.
    pub(super) may_repeat: bool,
    /// Whether an error of its own makes the source unusable, as it does a goal. After a limit the source restarts.
    pub(super) stops_at_error: bool,
}

impl Capabilities {
    pub(super) fn takes_requests(self) -> bool {
        self.takes.is_some()
    }
}

pub(super) trait Supply: Send {
    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
    }

    /// Begins the work for a request, and does not wait for it.
    fn send(&mut self, _: &Request) -> Result<(), Exception> {
        Ok(())
    }

    /// The request that has been sent, and whose reply must be taken before any other.
    fn pending(&self) -> Option<&Request> {
        None
    }

    /// The number of values returned for these conditions, if the supply can only produce them in sequence. The
    /// record has more when a cache answered for the first ones, or when the supply has restarted.
    fn position(&self, _: &[Condition]) -> Option<usize> {
        None
    }

    /// A checksum of all the supply's data, if that is a file or a database. After this call the supply replies from
    /// that same data or raises an error.
    fn fingerprint(&mut self, _: &mut Call<'_>) -> Result<Option<u64>, Exception> {
        Ok(None)
    }

    /// Answers a request, whose `skip` equals the supply's [`position`](Self::position) if it has one.
    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception>;

    /// Whether the supply is known, without being asked, to have no value after the first `skip`.
    fn is_at_end(&self, _skip: usize) -> bool {
        false
    }

    /// See [`Stream::line`].
    fn line(&self) -> Option<usize> {
        None
    }
}

/// Adapts a [`Stream`] to a [`Supply`].
pub(super) struct Streamed<S> {
    stream: S,
    position: usize,
    capabilities: Capabilities,
}

impl<S: Stream> Streamed<S> {
    pub(super) fn new(stream: S) -> Streamed<S> {
        Streamed::with_capabilities(stream, Capabilities::default())
    }

    pub(super) fn with_capabilities(stream: S, capabilities: Capabilities) -> Streamed<S> {
        Streamed {
            stream,
            position: 0,
            capabilities,
        }
    }
}

impl<S: Stream> Supply for Streamed<S> {
    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    fn send(&mut self, _: &Request) -> Result<(), Exception> {
        self.stream.prepare()
    }

    fn position(&self, _: &[Condition]) -> Option<usize> {
        Some(self.position)
    }

    fn reply(&mut self, call: &mut Call<'_>, _: &Request) -> Result<Reply, Exception> {
        let value = self.stream.next(call)?;
        self.position += usize::from(value.is_some());
        Ok(single(value))
    }

    fn line(&self) -> Option<usize> {
        self.stream.line()
    }
}

/// The reply of a source that gives one value at a time, and `None` at its end.
pub(super) fn single(value: Option<Term>) -> Reply {
    value.map_or(Reply::last([]), |value| Reply::more([value]))
}

pub(super) fn not_ground(value: &Term) -> Exception {
    let shown = value.map_variables(|_| Term::var("_"));
    Exception::instantiation_error()
        .with_message(format!("the element {shown} from a source is not ground"))
}
