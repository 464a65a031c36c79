//! What the requests of an engine have cost in all, and the limit on that.

use chr_core::{Call, Exception, Term};

use super::budget;

/// The share of the limit by which a sum of fractional costs may pass it through rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Default)]
pub(crate) struct Spending {
    pub(crate) total: f64,
    pub(crate) limit: Option<f64>,
}

/// Checks that a request of this cost stays within the limit.
pub(super) fn afford(call: &mut Call<'_>, cost: f64) -> Result<(), Exception> {
    let Spending { total, limit } = *call.state();
    match limit {
        Some(limit) if cost > 0.0 && total + cost > limit * (1.0 + ROUNDING) => {
            Err(budget::exceeded(format!(
                "requests have cost {}, the next would cost {cost}, and icsp_spend_limit/1 allows {limit}",
                number(total)
            )))
        }
        _ => Ok(()),
    }
}

/// Converts an amount to a term, which is an integer if the amount is whole.
pub(crate) fn number(amount: f64) -> Term {
    if amount.fract() == 0.0 && amount < 9e15 {
        Term::Int(amount as i64)
    } else {
        Term::Float(amount)
    }
}
