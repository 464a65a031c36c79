//! What every kind of source can do.
//!
//! A [`Supply`] answers requests. Most kinds know no conditions, and are only a [`Stream`] of values.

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

/// How a kind of source is to be treated.
#[derive(Clone, Copy, Default)]
pub(super) struct Capabilities {
    /// Which conditions it can be told, if it takes any. Then even an empty reply is work.
    pub(super) takes: Option<fn(&Condition) -> bool>,
    /// A reply may hold a whole batch. Any other source is asked once for each value.
    pub(super) takes_count: bool,
    /// It is a process, which can work while another is awaited.
    pub(super) is_child: bool,
    /// Someone else's code must heed `skip`, and would repeat itself for ever if it did not.
    pub(super) may_repeat: bool,
    /// It cannot go on after an error of its own, as a goal cannot. After a limit it begins again.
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

    /// How many values it has given for these conditions, if it can only give them in turn. That is fewer than the
    /// record has when a cache gave the first ones, or when the supply has begun again.
    fn position(&self, _: &[Condition]) -> Option<usize> {
        None
    }

    /// A checksum of all its data, if that is at hand, as in a file or a database. Once it has been taken, the
    /// supply replies from that same data or raises an error.
    fn fingerprint(&mut self, _: &mut Call<'_>) -> Result<Option<u64>, Exception> {
        Ok(None)
    }

    /// `skip` is the [`position`](Self::position), if the supply has one.
    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception>;

    /// Whether it is known to have no more values without being asked.
    fn is_at_end(&self, _skip: usize) -> bool {
        false
    }

    /// See [`Stream::line`].
    fn line(&self) -> Option<usize> {
        None
    }
}

/// A stream as a supply.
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
