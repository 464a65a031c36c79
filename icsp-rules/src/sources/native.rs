//! The source `native/1`: an iterator or a closure of the Rust host.

use chr_core::{Atom, Call, Exception, FromTerm, Term};

use super::supply::{Capabilities, Supply};
use super::text::lines::POLL_INTERVAL;
use crate::host::{Host, SourceKey};
use crate::request::{Condition, Reply, Request};

/// How many optimisations with a time limit the query is in.
#[derive(Default)]
pub(super) struct TimeLimits(pub(super) i64);

pub(super) struct Native {
    key: SourceKey,
    takes_requests: bool,
    /// How many of an iterator's values this set has had.
    position: usize,
    /// The request whose wait a limit has interrupted.
    pending: Option<Request>,
}

impl Native {
    pub(super) fn new(call: &mut Call<'_>, name: &Term) -> Result<Native, Exception> {
        let host = call.state::<Host>();
        let key = host.source_keys.get(&Atom::from_term(name)?).copied();
        let key = key.ok_or_else(|| Exception::existence_error("native_source", name.clone()))?;
        Ok(Native {
            key,
            takes_requests: host.sources[key].takes_requests(),
            position: 0,
            pending: None,
        })
    }
}

impl Supply for Native {
    fn capabilities(&self) -> Capabilities {
        if self.takes_requests {
            Capabilities {
                takes: Some(|_| true),
                takes_count: true,
                may_repeat: true,
                ..Capabilities::default()
            }
        } else {
            Capabilities::default()
        }
    }

    fn pending(&self) -> Option<&Request> {
        self.pending.as_ref()
    }

    fn position(&self, _: &[Condition]) -> Option<usize> {
        (!self.takes_requests).then_some(self.position)
    }

    fn reply(&mut self, call: &mut Call<'_>, request: &Request) -> Result<Reply, Exception> {
        let is_timed = call.query_state::<TimeLimits>().0 > 0;
        self.pending = None;
        loop {
            let source = &mut call.state::<Host>().sources[self.key];
            if let Some(reply) = source.reply(request, is_timed, POLL_INTERVAL)? {
                self.position += reply.values.len();
                return Ok(reply);
            }
            call.poll()
                .inspect_err(|_| self.pending = self.takes_requests.then(|| request.clone()))?;
        }
    }
}
