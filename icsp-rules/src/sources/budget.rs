//! How much one query may acquire. A value costs one, and so does an empty reply to a request.

use chr_core::{Call, Exception, Term};

const DEFAULT: u64 = 100_000;

#[derive(Default)]
struct Budget(Option<u64>);

#[derive(Default)]
struct Spent {
    values: u64,
    /// For requests whose replies have not been taken.
    in_advance: u64,
}

pub(super) fn set(call: &mut Call<'_>, values: u64) {
    call.state::<Budget>().0 = Some(values);
}

fn total(call: &mut Call<'_>) -> u64 {
    call.state::<Budget>().0.unwrap_or(DEFAULT)
}

pub(super) fn left(call: &mut Call<'_>) -> usize {
    let (total, spent) = (total(call), call.query_state::<Spent>());
    let left = total
        .saturating_sub(spent.values)
        .saturating_sub(spent.in_advance);
    left.try_into().unwrap_or(usize::MAX)
}

pub(super) fn spend(call: &mut Call<'_>, values: usize) {
    call.query_state::<Spent>().values += values as u64;
}

/// Sets aside what a request may bring.
pub(super) fn advance(call: &mut Call<'_>, values: usize) {
    let held = &mut call.query_state::<Spent>().in_advance;
    *held = held.saturating_add(values as u64);
}

/// Takes back an [`advance`], which an earlier query may have made.
pub(super) fn settle(call: &mut Call<'_>, values: usize) {
    let held = &mut call.query_state::<Spent>().in_advance;
    *held = held.saturating_sub(values as u64);
}

pub(super) fn spent(call: &mut Call<'_>) -> Exception {
    let message = format!(
        "the query has had its {} values; icsp_budget/1 sets that number",
        total(call)
    );
    Exception::error(Term::compound("resource_error", ["acquisitions"])).with_message(message)
}
