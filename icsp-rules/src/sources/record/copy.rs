//! Copies and summaries of a source's record, for explaining a failure.

use chr_core::Term;

use super::service::Service;
use super::waiting::SourceStatus;
use super::{RecordedSource, Region};
use crate::request::Condition;
use crate::sources::supply::Supply;

impl RecordedSource {
    /// Copies the record, and gives the copy another supply, which costs nothing.
    pub(super) fn copy_with(&self, supply: Box<dyn Supply>) -> RecordedSource {
        let copy = |region: &Region| Region {
            conditions: region.conditions.clone(),
            values: region.values.clone(),
            has_ended: region.has_ended,
            ends_with_value: region.ends_with_value,
            ..Region::default()
        };
        RecordedSource {
            given: self.given.copy(),
            supply: (!self.has_ended()).then_some(supply),
            regions: self.regions.iter().map(copy).collect(),
            numbers: self.numbers.clone(),
            alike: self.alike.clone(),
            service: Service {
                cost: Some(0.0),
                ..self.service.clone()
            },
            exhausted: self.exhausted.clone(),
            broken: None,
            cache: None,
            is_prepared: true,
            ..*self
        }
    }

    pub(super) fn reading(&self) -> SourceStatus {
        self.given.reading(self.requests, self.has_ended())
    }

    fn has_ended(&self) -> bool {
        self.supply
            .as_ref()
            .is_none_or(|supply| supply.is_at_end(self.given.values.len()))
    }

    /// The first value that each list of conditions has had.
    pub(super) fn firsts(&self) -> impl Iterator<Item = (&[Condition], &Term)> {
        let regions = self.regions.iter();
        regions.filter_map(|it| Some((&it.conditions[..], &self.given.values[*it.values.first()?])))
    }

    pub(super) fn ended_regions(&self) -> impl Iterator<Item = &[Condition]> {
        self.regions
            .iter()
            .filter(|it| it.has_ended)
            .map(|it| &it.conditions[..])
    }
}
