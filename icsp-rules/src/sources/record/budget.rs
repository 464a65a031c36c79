//! How much one query may acquire. A value costs one, and so does an empty reply to a request.

use chr_core::{Call, Exception, Term};

const DEFAULT: u64 = 100_000;

#[derive(Default)]
struct Budget(Option<u64>);

#[derive(Default)]
struct Spent {
    values: u64,
    /// The part of the budget that is reserved for requests whose replies have not been received.
    reserved: u64,
}

pub(crate) fn set(call: &mut Call<'_>, values: u64) {
    call.state::<Budget>().0 = Some(values);
}

fn total(call: &mut Call<'_>) -> u64 {
    call.state::<Budget>().0.unwrap_or(DEFAULT)
}

pub(crate) fn left(call: &mut Call<'_>) -> usize {
    let (total, spent) = (total(call), call.query_state::<Spent>());
    let left = total
        .saturating_sub(spent.values)
        .saturating_sub(spent.reserved);
    left.try_into().unwrap_or(usize::MAX)
}

pub(crate) fn spend(call: &mut Call<'_>, values: usize) {
    call.query_state::<Spent>().values += values as u64;
}

/// Reserves budget for the values that a pending request may return.
pub(crate) fn reserve(call: &mut Call<'_>, values: usize) {
    let held = &mut call.query_state::<Spent>().reserved;
    *held = held.saturating_add(values as u64);
}

/// Undoes a [`reserve`], which an earlier query may have made.
pub(crate) fn release(call: &mut Call<'_>, values: usize) {
    let held = &mut call.query_state::<Spent>().reserved;
    *held = held.saturating_sub(values as u64);
}

/// Checks that the query may acquire another value.
pub(super) fn afford(call: &mut Call<'_>) -> Result<(), Exception> {
    if left(call) > 0 {
        return Ok(());
    }
    Err(exceeded(format!(
        "the query has had its {} values; icsp_budget/1 sets that number",
        total(call)
    )))
}

pub(super) fn exceeded(message: String) -> Exception {
    Exception::error(Term::compound("resource_error", ["acquisitions"])).with_message(message)
}
