//! The record of what each source has replied to each list of conditions, so that nothing is asked twice.
//!
//! The values that meet one list of conditions are a *region*. A request is answered from its region, from an
//! exhausted region that contains it or from the cache file, and only then by the supply, within the budget.

mod admit;
pub(crate) mod budget;
mod cache;
mod copy;
mod exhausted;
pub(crate) mod frozen;
mod given;
mod ordering;
pub(crate) mod progress;
mod regions;
mod resume;
pub(crate) mod service;
pub(crate) mod spending;
pub(crate) mod waiting;
mod wrappers;

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use chr_core::{Call, Exception, Term};
use hashbrown::{HashMap, HashSet};

use self::cache::Cache;
use self::exhausted::Exhausted;
use self::given::{Given, Label, bytes_of};
use self::progress::Progress;
use self::service::Service;
use self::spending::Spending;
use self::wrappers::Wrappers;
use super::kinds;
use super::sorting::Order;
use super::supply::{Capabilities, Supply};
use crate::Host;
use crate::request::{Condition, Reply, Request, filter};

/// An engine's sources, by the numbers of their sets. They outlast a query, as the sets in the store do.
#[derive(Default)]
pub(super) struct Sources(pub(super) BTreeMap<u64, RecordedSource>);

pub(super) struct RecordedSource {
    pub(super) given: Given,
    pub(super) capabilities: Capabilities,
    pub(super) order: Option<Order>,
    /// The number of requests made. A batch counts once, and a request that the record answers does not count.
    pub(super) requests: usize,
    /// What produces the values, or `None` once it has produced them all.
    supply: Option<Box<dyn Supply>>,
    /// Whether the order and the cache have been checked against the data, which happens at the first request.
    is_prepared: bool,
    pub(super) batch: usize,
    pub(super) service: Service,
    cache: Option<Cache>,
    regions: Vec<Region>,
    numbers: HashMap<Vec<Condition>, usize>,
    /// The regions of an ordered source, by their conditions without those that say where to stop.
    alike: HashMap<Vec<Condition>, Vec<usize>>,
    exhausted: Exhausted,
    /// The error that made the source unusable. Every later request raises it again, so that the source neither seems
    /// to go on nor to end.
    broken: Option<Exception>,
    /// Whether the last request was refused for a budget.
    is_over_budget: bool,
}

/// The values that the source has returned for one list of conditions.
#[derive(Default)]
struct Region {
    conditions: Vec<Condition>,
    /// The region's values, as positions in [`Given::values`].
    values: Vec<usize>,
    has_ended: bool,
    /// Whether the end came with the last value. If it came later, a replay must not show it sooner.
    ends_with_value: bool,
    /// The distinct values of a source that may repeat itself. `idle_replies` counts the replies in a row that added
    /// none.
    distinct: HashSet<Term>,
    idle_replies: usize,
    /// The sources opened by a source's own goal. That goal has its own store, which numbers its sets afresh.
    inner: Sources,
}

/// The result of looking up a position in a region.
pub(super) enum Found {
    Value(Term),
    /// A value that nothing follows.
    Last(Term),
    End,
}

/// Runs `work` on the source of set `number`. The engine's sources are set aside meanwhile, because a source's goal
/// may open sources of its own.
pub(super) fn with_source<T>(
    call: &mut Call<'_>,
    number: u64,
    work: impl FnOnce(&mut RecordedSource, &mut Call<'_>) -> Result<T, Exception>,
) -> Result<T, Exception> {
    let mut sources = mem::take(call.state::<Sources>());
    let outcome = match sources.0.get_mut(&number) {
        Some(source) => {
            let outcome = work(source, call);
            Progress::of(call).note(number, &source.given, source.requests);
            if mem::take(&mut source.is_over_budget) {
                outcome.map_err(|error| with_readings(call, error))
            } else {
                outcome
            }
        }
        None => Err(Exception::existence_error("iset_source", number.into())),
    };
    *call.state() = sources;
    outcome
}

fn with_readings(call: &mut Call<'_>, error: Exception) -> Exception {
    let operators = call.operators().clone();
    match Progress::of(call).readings(&operators) {
        Some(readings) => error.and_message(&readings),
        None => error,
    }
}

impl RecordedSource {
    /// Parses and checks a source term, without reading or starting anything.
    pub(super) fn new(call: &mut Call<'_>, written: &Term) -> Result<RecordedSource, Exception> {
        let (wrappers, inner) = Wrappers::unwrap_source(written)?;
        let supply = kinds::supply(call, inner, wrappers.order)?;
        if !wrappers.service.required().is_empty() && !supply.capabilities().takes_requests() {
            let error = Exception::domain_error("request_source", inner.clone());
            return Err(error.with_message(
                "requires/2 is for a source that is told conditions: query, server, sqlite or a host's closure",
            ));
        }
        let label = Label {
            written: written.clone(),
            place: call.place_of_caller(),
        };
        Ok(RecordedSource {
            given: Given::new(Arc::new(label), inner.clone()),
            capabilities: supply.capabilities(),
            order: wrappers.order,
            requests: 0,
            supply: Some(supply),
            is_prepared: false,
            batch: wrappers.batch.unwrap_or(1),
            cache: wrappers.cache(call, inner)?,
            regions: Vec::new(),
            numbers: HashMap::new(),
            alike: HashMap::new(),
            service: wrappers.service,
            exhausted: Exhausted::default(),
            broken: None,
            is_over_budget: false,
        })
    }

    /// The value at a position among those for these conditions.
    pub(super) fn get(
        &mut self,
        call: &mut Call<'_>,
        conditions: &[Condition],
        skip: usize,
    ) -> Result<Found, Exception> {
        let number = self.region(call, conditions)?;
        self.prepare(call)?;
        while self.lacks(number, skip) {
            if let Some(error) = &self.broken {
                return Err(error.clone());
            }
            if let Some(request) = self.pending().cloned() {
                self.receive(call, self.numbers[&request.conditions], &request)?;
            } else if !self.answer_without_asking(call, number)? {
                self.ask(call, number)?;
            }
            if self.lacks(number, skip) {
                call.poll()?;
            }
        }
        let region = &self.regions[number];
        Ok(
            match region
                .values
                .get(skip)
                .map(|&position| self.given.values[position].clone())
            {
                Some(value) if region.ends_with_value && skip + 1 == region.values.len() => {
                    Found::Last(value)
                }
                Some(value) => Found::Value(value),
                None => Found::End,
            },
        )
    }

    /// Checks the order of a list or a file, and takes the data's fingerprint for the cache, before anything relies
    /// on either.
    fn prepare(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        if self.is_prepared {
            return Ok(());
        }
        self.check_whole_order(call)?;
        if let (Some(cache), Some(supply)) = (&mut self.cache, &mut self.supply) {
            cache.set_fingerprint(supply.fingerprint(call)?);
        }
        self.is_prepared = true;
        Ok(())
    }

    /// Sends a child process the request that [`get`](Self::get) will make, unless it already has one pending.
    pub(super) fn send(
        &mut self,
        call: &mut Call<'_>,
        conditions: &[Condition],
        skip: usize,
    ) -> Result<(), Exception> {
        if !self.capabilities.is_child
            || self.broken.is_some()
            || self.pending().is_some()
            || self.service.missing(conditions).is_some()
        {
            return Ok(());
        }
        let number = self.region(call, conditions)?;
        if self.lacks(number, skip)
            && !self.answer_without_asking(call, number)?
            && self.afford(call).is_ok()
        {
            let request = self.request(call, number);
            self.post(call, &request)?;
        }
        Ok(())
    }

    fn lacks(&self, number: usize, skip: usize) -> bool {
        skip >= self.regions[number].values.len() && !self.regions[number].has_ended
    }

    fn pending(&self) -> Option<&Request> {
        self.supply.as_ref()?.pending()
    }

    /// Extends a region from an exhausted region or from the cache, and returns whether that was possible.
    fn answer_without_asking(
        &mut self,
        call: &mut Call<'_>,
        number: usize,
    ) -> Result<bool, Exception> {
        let region = &self.regions[number];
        let is_at_end = self
            .supply
            .as_ref()
            .is_some_and(|supply| supply.is_at_end(region.values.len()));
        let rest = if is_at_end || exhausted::is_empty(&region.conditions) {
            Vec::new()
        } else if let Some(outer) = self.exhausted.around(&region.conditions) {
            let values = &self.given.values;
            let mut had: HashSet<&Term> = region
                .values
                .iter()
                .map(|&position| &values[position])
                .collect();
            let admits = filter(&region.conditions);
            let is_wanted =
                |&position: &usize| admits(&values[position]) && had.insert(&values[position]);
            self.regions[outer]
                .values
                .iter()
                .copied()
                .filter(is_wanted)
                .collect()
        } else {
            return self.answer_from_cache(call, number);
        };
        self.given.hold(call, size_of_val(&rest[..]))?;
        self.regions[number].ends_with_value = !rest.is_empty();
        self.regions[number].values.extend(rest);
        self.regions[number].has_ended = true;
        Ok(true)
    }

    /// Takes from the cache what one request would bring, so that a later run sees its batches as the first did.
    fn answer_from_cache(&mut self, call: &mut Call<'_>, number: usize) -> Result<bool, Exception> {
        let rounds = self.replies_for(self.batch);
        for round in 0..rounds {
            let region = &self.regions[number];
            let cache = self.cache.as_mut().filter(|_| !region.has_ended);
            let stored = cache.map(|it| it.next(call, &region.conditions, region.values.len()));
            let Some(reply) = stored.transpose()?.flatten() else {
                return Ok(round > 0);
            };
            self.admit(call, number, &reply, None)?;
            self.hold(call, &reply)?;
        }
        Ok(true)
    }

    /// How many replies of the supply make up a request for this many values.
    fn replies_for(&self, count: usize) -> usize {
        if self.capabilities.takes_count {
            1
        } else {
            count
        }
    }

    fn request(&self, call: &mut Call<'_>, number: usize) -> Request {
        let region = &self.regions[number];
        Request {
            conditions: region.conditions.clone(),
            skip: region.values.len(),
            count: self.batch.min(budget::left(call)),
        }
    }

    fn afford(&self, call: &mut Call<'_>) -> Result<(), Exception> {
        budget::afford(call)?;
        spending::afford(call, self.service.cost())
    }

    fn charge(&mut self, call: &mut Call<'_>) {
        self.requests += 1;
        call.state::<Spending>().total += self.service.cost();
    }

    /// Asks the supply for one batch of values for a region.
    fn ask(&mut self, call: &mut Call<'_>, number: usize) -> Result<(), Exception> {
        self.afford(call)
            .inspect_err(|_| self.is_over_budget = true)?;
        let mut request = self.request(call, number);
        self.post(call, &request)?;
        if self.pending().is_none() {
            self.charge(call);
        }
        self.receive(call, number, &request)?;
        for _ in 1..self.replies_for(request.count) {
            if self.regions[number].has_ended {
                break;
            }
            call.poll()?;
            request.skip += 1;
            self.receive(call, number, &request)?;
        }
        Ok(())
    }

    /// Sends a request to the supply. A pending request reserves budget, so that children working in parallel stay
    /// within it.
    fn post(&mut self, call: &mut Call<'_>, request: &Request) -> Result<(), Exception> {
        if let Some(cache) = &mut self.cache {
            cache.prepare(call)?;
        }
        if let Some(supply) = &mut self.supply {
            supply.send(request)?;
        }
        if self.pending().is_some() {
            self.charge(call);
            budget::reserve(call, request.count);
        }
        Ok(())
    }

    /// Waits for one reply from the supply, and records it.
    fn receive(
        &mut self,
        call: &mut Call<'_>,
        number: usize,
        request: &Request,
    ) -> Result<(), Exception> {
        let Some(supply) = &self.supply else {
            self.regions[number].has_ended = true;
            return Ok(());
        };
        waiting::begin(call, || self.given.reading(self.requests, false));
        if supply.pending().is_some() {
            budget::release(call, request.count);
        }
        mem::swap(call.state(), &mut self.regions[number].inner);
        let reply = self.resumed_reply(call, number, request);
        mem::swap(call.state(), &mut self.regions[number].inner);
        waiting::end(call);
        let line = self.supply.as_ref().and_then(|supply| supply.line());
        let reply = reply.inspect_err(|error| self.note_failure(call, error))?;
        budget::spend(
            call,
            reply
                .values
                .len()
                .max(self.capabilities.takes_requests().into()),
        );
        self.admit(call, number, &reply, line)?;
        let stored = self.cache.as_mut().map_or(Ok(()), |cache| {
            cache.store(&request.conditions, request.skip, &reply)
        });
        self.hold(call, &reply).and(stored)
    }

    fn note_failure(&mut self, call: &mut Call<'_>, error: &Exception) {
        if self.capabilities.stops_at_error && !error.is_limit() {
            self.broken = Some(error.clone());
        }
        // A limit error has no message, so the host gets the source's name separately.
        if call.poll().is_err()
            && (self.capabilities.is_child || self.capabilities.takes_requests())
        {
            call.state::<Host>().interrupted = Some(self.given.source(call.operators()));
        }
    }

    fn hold(&mut self, call: &mut Call<'_>, reply: &Reply) -> Result<(), Exception> {
        self.given
            .hold(call, reply.values.iter().map(bytes_of).sum())
    }
}
