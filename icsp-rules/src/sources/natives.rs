//! The natives by which the rules plan their requests, and account for them.

use chr_core::{Call, Exception, ProgramBuilder, Term};

use super::native::TimeLimits;
use super::record::progress::Progress;
use super::record::service;
use super::record::spending::{self, Spending};
use super::record::with_source;
use crate::request::Condition;

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$icsp_traits", 2, traits);
    builder.native("$icsp_at_hand", 3, |call| {
        let (number, conditions, skip) =
            (call.get(0)?, Condition::list(&call.arg(1)?)?, call.get(2)?);
        with_source(call, number, |source, _| {
            Ok(source.is_at_hand(conditions, skip))
        })
    });
    builder.native("$icsp_begun", 3, |call| {
        let (number, conditions) = (call.get(0)?, Condition::list(&call.arg(1)?)?);
        let begun = with_source(call, number, |source, _| Ok(source.begun(conditions)))?;
        call.unify(2, Term::list(begun.iter().map(Condition::written)))
    });
    builder.native("$icsp_given", 3, |call| {
        let (number, skip) = (call.get(0)?, call.get(1)?);
        let values = with_source(call, number, |source, _| {
            Ok(Term::list(source.given.values.iter().skip(skip)))
        })?;
        call.unify(2, values)
    });
    builder.native("$icsp_source_text", 2, |call| {
        let number = call.get(0)?;
        let text = with_source(call, number, |source, call| {
            Ok(source.given.source(call.operators()))
        })?;
        call.unify(1, Term::string(text))
    });
    builder.native("$icsp_spent", 1, |call| {
        let total = call.state::<Spending>().total;
        call.unify(0, spending::number(total))
    });
    builder.native("$icsp_spend_limit", 1, |call| {
        let written = call.arg(0)?;
        let is_lifted = written == Term::atom("inf") || written == Term::Float(f64::INFINITY);
        let limit = (!is_lifted).then(|| service::amount(&written));
        call.state::<Spending>().limit = limit.transpose()?;
        Ok(true)
    });
    builder.native("$icsp_timed", 1, |call| {
        let change: i64 = call.get(0)?;
        call.query_state::<TimeLimits>().0 += change;
        Ok(true)
    });
    builder.native("$icsp_unbounded", 2, |call| {
        let (number, words) = (call.get(0)?, call.get::<Vec<String>>(1)?);
        with_source(call, number, |_, _| Ok(()))?;
        Progress::of(call).set_unbounded(number, words.into_iter().next());
        Ok(true)
    });
    builder.native("$icsp_best", 2, |call| {
        let best = (call.arg(0)?, call.arg(1)?);
        Progress::of(call).best = Some(best);
        Ok(true)
    });
    builder.native("$icsp_forget_best", 1, |call| {
        let operators = call.operators().clone();
        let progress = Progress::of(call);
        let text = progress.best(&operators).unwrap_or_default();
        progress.best = None;
        call.unify(0, Term::string(text))
    });
}

/// `'$icsp_traits'(Number, Traits)` lists what holds of a source: `requests`, `child`, `ascending` or `descending`
/// with their field, `requires(Fields)`, `accepts(Kinds)` with each as `Key-Op`, and always `price(Cost, Batch)`.
fn traits(call: &mut Call<'_>) -> Result<bool, Exception> {
    let number = call.get(0)?;
    let traits = with_source(call, number, |source, _| {
        let price = [spending::number(source.service.cost()), source.batch.into()];
        let plain = [
            source
                .capabilities
                .takes_requests()
                .then(|| Term::atom("requests")),
            source.capabilities.is_child.then(|| Term::atom("child")),
            source.order.map(|order| order.written()),
            Some(Term::compound("price", price)),
        ];
        let traits = plain.into_iter().flatten().chain(source.service.traits());
        Ok(Term::list(traits))
    })?;
    call.unify(1, traits)
}
