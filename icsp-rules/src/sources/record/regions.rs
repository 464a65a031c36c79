//! Which region answers a list of conditions.

use chr_core::{Call, Exception};

use super::given::{bytes_of, show};
use super::service::is_key;
use super::{RecordedSource, Region, exhausted};
use crate::request::{Condition, Op};
use crate::sources::text::numerals;

impl RecordedSource {
    /// Finds or creates the region for those conditions that the source accepts, and returns its number.
    pub(super) fn region(
        &mut self,
        call: &mut Call<'_>,
        wanted: &[Condition],
    ) -> Result<usize, Exception> {
        let conditions = self.sendable(wanted.to_vec());
        if let Some(&number) = self.numbers.get(&conditions) {
            return Ok(number);
        }
        self.check_required(call, wanted, &conditions)?;
        let bytes: usize = conditions.iter().map(|it| bytes_of(&it.value)).sum();
        self.given.hold(call, size_of::<Region>() + bytes)?;
        let number = self.regions.len();
        if self.order.is_some() {
            let others = self.apart_from_order(&conditions);
            self.alike.entry(others).or_default().push(number);
        }
        self.numbers.insert(conditions.clone(), number);
        self.regions.push(Region {
            conditions,
            ..Region::default()
        });
        Ok(number)
    }

    /// Whether the record can answer for this position, with a value or with the end.
    pub(crate) fn is_at_hand(&self, conditions: Vec<Condition>, skip: usize) -> bool {
        let number = self.numbers.get(&self.sendable(conditions));
        number.is_some_and(|&number| !self.lacks(number, skip))
    }

    /// The conditions under which to read an ordered source. A region that has been begun will do if it only reaches
    /// further in the order, since the reader can stop by itself.
    pub(crate) fn begun(&self, conditions: Vec<Condition>) -> Vec<Condition> {
        let conditions = self.sendable(conditions);
        let alike = self.alike.get(&self.apart_from_order(&conditions));
        let mut regions = alike.into_iter().flatten().map(|&it| &self.regions[it]);
        let wider = regions.find(|it| exhausted::lies_inside(&conditions, &it.conditions));
        wider.map_or(conditions, |it| it.conditions.clone())
    }

    /// The conditions without those that say where in the source's order to stop.
    fn apart_from_order(&self, conditions: &[Condition]) -> Vec<Condition> {
        let is_stop = |condition: &Condition| {
            self.order.is_some_and(|order| {
                let stops = if order.is_descending {
                    [Op::Gt, Op::Ge]
                } else {
                    [Op::Lt, Op::Le]
                };
                order.field == condition.field && stops.contains(&condition.op)
            })
        };
        let others = conditions.iter().filter(|it| !is_stop(it));
        others.cloned().collect()
    }

    fn sendable(&self, mut conditions: Vec<Condition>) -> Vec<Condition> {
        let takes = self.capabilities.takes;
        conditions.retain(|condition| {
            takes.is_some_and(|takes| takes(condition))
                && self.service.accepts(condition)
                && !numerals::may_hide_values(&self.given.inner, condition)
        });
        conditions
    }

    fn check_required(
        &self,
        call: &mut Call<'_>,
        wanted: &[Condition],
        sent: &[Condition],
    ) -> Result<(), Exception> {
        let Some(field) = self.service.missing(sent) else {
            return Ok(());
        };
        let source = self.given.source(call.operators());
        Err(match wanted.iter().find(|it| is_key(it, field)) {
            Some(key) => {
                let value = show(&key.value, call.operators());
                Exception::domain_error("request_value", key.value.clone()).with_message(format!(
                    "{source} requires the field {field}, and {value} cannot be sent to it; \
                     rule that value out with a constraint"
                ))
            }
            None => Exception::instantiation_error().with_message(format!(
                "{source} requires the field {field}, which only label, minimize, maximize and best_first choose, \
                 for a variable on its set or on a union, intersection or difference of it"
            )),
        })
    }
}
