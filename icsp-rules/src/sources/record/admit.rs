//! The checks on a reply before it is recorded: its values are ground, in the promised order, and not endlessly
//! repeated.

use chr_core::{Call, Exception, Term};

use super::given::ValueLocation;
use super::{RecordedSource, Region};
use crate::request::Reply;
use crate::sources::supply::not_ground;

/// How many replies in a row may bring nothing new for the same conditions.
const MAX_IDLE_REPLIES: usize = 1000;

impl RecordedSource {
    /// Checks a reply, and adds it to the record.
    pub(super) fn admit(
        &mut self,
        call: &mut Call<'_>,
        number: usize,
        reply: &Reply,
        line: Option<usize>,
    ) -> Result<(), Exception> {
        let had = self.regions[number].values.len();
        let mut values = reply.values.iter();
        let appended = values.try_for_each(|value| self.append(call, number, value, line));
        if let Err(error) = appended.and_then(|()| self.check_progress(call, number, reply)) {
            self.regions[number].values.truncate(had);
            return Err(self.broken.insert(error).clone());
        }
        if !reply.has_more {
            let region = &mut self.regions[number];
            (region.has_ended, region.ends_with_value) = (true, !reply.values.is_empty());
            self.exhausted.add(&region.conditions, number);
            if region.conditions.is_empty() {
                self.supply = None;
            }
        }
        Ok(())
    }

    fn append(
        &mut self,
        call: &mut Call<'_>,
        number: usize,
        value: &Term,
        line: Option<usize>,
    ) -> Result<(), Exception> {
        if !value.is_ground() {
            return Err(not_ground(value));
        }
        let position = self.given.push(value.clone(), line);
        let before = self.regions[number].values.last().copied();
        let earlier = before.map(|before| &self.given.values[before]);
        self.check_order(call, earlier, value, ValueLocation { position, line })?;
        self.regions[number].values.push(position);
        Ok(())
    }

    fn check_progress(
        &mut self,
        call: &mut Call<'_>,
        number: usize,
        reply: &Reply,
    ) -> Result<(), Exception> {
        if self.capabilities.may_repeat && self.regions[number].is_stuck_after(reply) {
            return Err(Exception::host_error(format!(
                "{} has given nothing new in {MAX_IDLE_REPLIES} replies; it must leave out the first `skip` values, \
                 and say when there are no more",
                self.given.source(call.operators())
            )));
        }
        Ok(())
    }
}

impl Region {
    fn is_stuck_after(&mut self, reply: &Reply) -> bool {
        let known = self.distinct.len();
        self.distinct.extend(reply.values.iter().cloned());
        self.idle_replies = if self.distinct.len() > known {
            0
        } else {
            self.idle_replies + 1
        };
        reply.has_more && self.idle_replies >= MAX_IDLE_REPLIES
    }
}
