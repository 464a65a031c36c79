//! The regions of which a source has given every value. A region is the values that meet a list of conditions.

use chr_core::{Atom, Term};
use hashbrown::HashMap;

use crate::request::{Condition, Op};

/// The exhausted regions of one source. A search exhausts a region for each choice that fails, and most of those fix
/// a field's value, so they are indexed by that value.
#[derive(Clone, Default)]
pub(super) struct Exhausted {
    /// Each region's conditions, and its number in the source's record.
    regions: Vec<(Vec<Condition>, usize)>,
    by_value: HashMap<(Option<Atom>, Term), Vec<usize>>,
    /// The positions of the regions that fix no value. None is contained in a later one.
    others: Vec<usize>,
}

impl Exhausted {
    pub(super) fn add(&mut self, conditions: &[Condition], number: usize) {
        let position = self.regions.len();
        let fixed = conditions
            .iter()
            .filter_map(|it| Some((it.field, choices(it)?)));
        match fixed.min_by_key(|(_, values)| values.len()) {
            Some((field, values)) => {
                for value in values {
                    self.by_value
                        .entry((field, value.clone()))
                        .or_default()
                        .push(position);
                }
            }
            None => {
                self.others
                    .retain(|&old| !lies_inside(&self.regions[old].0, conditions));
                self.others.push(position);
            }
        }
        self.regions.push((conditions.to_vec(), number));
    }

    /// Returns the number of an exhausted region that contains the region of these conditions.
    pub(super) fn around(&self, conditions: &[Condition]) -> Option<usize> {
        let fixing = conditions.iter().filter_map(|condition| {
            let value = remaining(condition, conditions)?.next()?;
            self.by_value.get(&(condition.field, value.clone()))
        });
        let mut candidates = fixing
            .flatten()
            .chain(&self.others)
            .map(|&position| &self.regions[position]);
        candidates
            .find(|(outer, _)| lies_inside(conditions, outer))
            .map(|&(_, number)| number)
    }
}

/// Whether the conditions plainly leave no value.
pub(super) fn is_empty(conditions: &[Condition]) -> bool {
    conditions
        .iter()
        .any(|it| remaining(it, conditions).is_some_and(|mut values| values.next().is_none()))
}

/// The values that a condition allows, if it lists them.
fn choices(condition: &Condition) -> Option<Vec<&Term>> {
    match condition.op {
        Op::Eq => Some(vec![&condition.value]),
        Op::In => condition.value.as_list(),
        _ => None,
    }
}

/// The [`choices`] of a condition that the other conditions also allow.
fn remaining<'a>(
    condition: &'a Condition,
    all: &'a [Condition],
) -> Option<impl Iterator<Item = &'a Term>> {
    let others = move || {
        all.iter()
            .filter(move |&it| it.field == condition.field && !std::ptr::eq(it, condition))
    };
    let is_allowed =
        move |value: &&Term| others().all(|it| it.op.holds(value, &it.value) != Some(false));
    Some(choices(condition)?.into_iter().filter(is_allowed))
}

/// Whether every value that meets `inner` meets `outer`. The test is incomplete, and a miss only costs a request.
pub(super) fn lies_inside(inner: &[Condition], outer: &[Condition]) -> bool {
    outer.iter().all(|wide| {
        let mut on_field = inner.iter().filter(|narrow| narrow.field == wide.field);
        on_field.any(|narrow| narrow == wide || implies(narrow, inner, wide))
    })
}

fn implies(narrow: &Condition, all: &[Condition], wide: &Condition) -> bool {
    if let Some(mut values) = remaining(narrow, all) {
        let matcher = wide.matcher();
        return values.all(|value| matcher(value) == Some(true));
    }
    let between_bounds = match (narrow.op, wide.op) {
        (Op::Lt, Op::Lt | Op::Le | Op::Ne) | (Op::Le, Op::Le) => Op::Le,
        (Op::Le, Op::Lt | Op::Ne) => Op::Lt,
        (Op::Gt, Op::Gt | Op::Ge | Op::Ne) | (Op::Ge, Op::Ge) => Op::Ge,
        (Op::Ge, Op::Gt | Op::Ne) => Op::Gt,
        _ => return false,
    };
    between_bounds.holds(&narrow.value, &wide.value) == Some(true)
}
