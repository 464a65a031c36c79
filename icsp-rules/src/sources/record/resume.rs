//! Advancing a supply to the end of the record, after it has restarted or a cache has answered for it.

use chr_core::{Call, Exception, Term};

use super::RecordedSource;
use super::given::show;
use crate::request::{Reply, Request};

impl RecordedSource {
    /// Returns the supply's reply to a request. The values that the supply skips on the way must equal those in the
    /// record.
    pub(super) fn resumed_reply(
        &mut self,
        call: &mut Call<'_>,
        number: usize,
        request: &Request,
    ) -> Result<Reply, Exception> {
        while let Some(supply) = &mut self.supply {
            let position = supply.position(&request.conditions);
            let Some(skip) = position.filter(|&position| position < request.skip) else {
                return supply.reply(call, request);
            };
            let found = supply
                .reply(
                    call,
                    &Request {
                        skip,
                        count: 1,
                        ..request.clone()
                    },
                )?
                .values
                .pop();
            let recorded = &self.given.values[self.regions[number].values[skip]];
            if found.as_ref() != Some(recorded) {
                let error = self.changed(call, skip, recorded, found.as_ref());
                return Err(self.broken.insert(error).clone());
            }
            call.poll()?;
        }
        Ok(Reply::last([]))
    }

    fn changed(
        &self,
        call: &mut Call<'_>,
        position: usize,
        recorded: &Term,
        found: Option<&Term>,
    ) -> Exception {
        let operators = &*call.operators();
        let advice = self.cache.as_ref().map(|cache| {
            format!(
                "; if its data has changed, remove the cache {}",
                cache.path()
            )
        });
        Exception::host_error(format!(
            "{} had to begin again, and now gives {} where its value {} was {}{}",
            self.given.source(operators),
            found.map_or("nothing".into(), |value| show(value, operators)),
            position + 1,
            show(recorded, operators),
            advice.unwrap_or_default()
        ))
    }
}
