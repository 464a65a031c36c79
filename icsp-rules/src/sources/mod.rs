//! Sources of values, and the record of what each has given.
//!
//! The rules call the natives here to ask for the value at some position among those that meet some conditions.
//! Search backtracks, but a line read from a pipe or a user cannot be unread. So a *supply*, the thing that produces
//! values, is asked for each value once, and a [`RecordedSource`] records the replies outside the store, where backtracking
//! does not reach. To the rules, each list of conditions then stands for a fixed list whose end is not yet known.
//!
//! `text`, `child`, `goals`, `native` and `sqlite` hold the supplies, and `record` what is done with their replies. A new kind
//! of source implements a trait of `supply`, and gets a line in `kinds`.

mod checksum;
mod child;
mod goals;
mod kinds;
mod native;
mod natives;
mod record;
mod sorting;
#[cfg(feature = "sqlite")]
mod sqlite;
mod supply;
mod text;

use std::mem;

use chr_core::{Call, Engine, Exception, FromTerm, ProgramBuilder, Term};

use self::goals::numbered;
use self::kinds::PromptSubject;
pub(crate) use self::record::frozen::{Frozen, freeze, with_frozen};
pub use self::record::progress::take_progress;
use self::record::spending::Spending;
pub use self::record::waiting::{SourceStatus, on_wait};
use self::record::{Found, RecordedSource, Sources, with_source};
use self::record::{budget, frozen};
use self::text::numerals;
use crate::Host;
use crate::order::is_number;
use crate::request::Condition;

#[derive(Default)]
struct HasMadeSet(bool);

pub(crate) fn register(builder: &mut ProgramBuilder) {
    natives::register(builder);
    // Backtracking reuses set numbers, so a source with this number or a later one belongs to a set that is gone.
    builder.native("$icsp_new_set", 1, |call| {
        let number = call.get(0)?;
        call.state::<Sources>().0.split_off(&number);
        if !mem::replace(&mut call.query_state::<HasMadeSet>().0, true) {
            call.on_query_undone(move |sources: &mut Sources| _ = sources.0.split_off(&number));
        }
        Ok(true)
    });
    builder.obstacle_to_saving(|call| {
        call.state::<Sources>().0.first_key_value()?;
        has_stored_constraints(call).then_some(())?;
        let operators = call.operators().clone();
        let (_, source) = call.state::<Sources>().0.first_key_value()?;
        Some(format!(
            "the running source {}",
            source.given.source(&operators)
        ))
    });
    builder.native("$icsp_open", 2, open);
    builder.native("$icsp_next", 4, next);
    builder.native("$icsp_request", 5, request);
    builder.native("$icsp_send", 1, send);
    builder.native("$icsp_reading", 2, reading);
    builder.native("$icsp_acquired", 2, |call| {
        let number = call.get(0)?;
        let count = call
            .state::<Sources>()
            .0
            .get(&number)
            .map_or(0, |source| source.given.values.len());
        call.unify(1, count)
    });
    builder.native("$icsp_budget", 1, |call| {
        let values = call.get(0).unwrap_or(u64::MAX);
        budget::set(call, values);
        Ok(true)
    });
    builder.native("$icsp_has_sources", 0, |call| {
        Ok(!call.state::<Sources>().0.is_empty())
    });
    builder.native("$icsp_origin", 3, |call| {
        let (number, position, operators) = (call.get(0)?, call.get(1)?, call.operators().clone());
        let origin = call
            .state::<Sources>()
            .0
            .get(&number)
            .and_then(|it| it.given.origin(position, &operators));
        origin.map_or(Ok(false), |text| call.unify(2, Term::string(text)))
    });
    builder.native("$icsp_origins", 2, |call| {
        let values: Vec<Term> = call.get(0)?;
        origins(call, &values).map_or(Ok(false), |text| call.unify(1, Term::string(text)))
    });
    builder.native("$icsp_field_origin", 2, |call| {
        let (part, operators) = (call.arg(0)?, call.operators().clone());
        let mut sources = call.state::<Sources>().0.values();
        let origin = sources.find_map(|source| source.given.field_origin(&part, &operators));
        origin.map_or(Ok(false), |text| call.unify(1, Term::string(text)))
    });
    builder.native("$icsp_misordered", 2, |call| {
        Ok(numerals::are_misordered(&call.arg(0)?, &call.arg(1)?))
    });
    builder.native("$icsp_has_terminal", 0, |call| {
        Ok(call.state::<Host>().has_terminal)
    });
}

/// Whether the store holds a constraint of the solver, which may name one of its sources or tables.
pub(crate) fn has_stored_constraints(call: &Call<'_>) -> bool {
    let mut own = call
        .program()
        .constraints()
        .filter(|it| it.module == "icsp");
    own.any(|it| call.has_stored(it))
}

/// `'$icsp_open'(Number, Source)`. A set that gets the same source again after backtracking keeps its record.
fn open(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (number, written) = (call.get(0)?, call.arg(1)?);
    let is_same = call
        .state::<Sources>()
        .0
        .get(&number)
        .is_some_and(|source| numbered(&source.given.label.written) == numbered(&written));
    if !is_same {
        let source = frozen::offered(call, &written)
            .map_or_else(|| RecordedSource::new(call, &written), Ok)?;
        call.state::<Sources>().0.insert(number, source);
    }
    Ok(true)
}

/// `'$icsp_next'(Number, Position, Subject, Reply)`, where the reply is `value(E)` or `end`.
fn next(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (number, position) = (call.get(0)?, call.get(1)?);
    call.state::<PromptSubject>().0 = Some(call.arg(2)?);
    let reply = match with_source(call, number, |source, call| source.get(call, &[], position))? {
        Found::Value(value) | Found::Last(value) => Term::compound("value", [value]),
        Found::End => Term::atom("end"),
    };
    call.unify(3, reply)
}

/// `'$icsp_request'(Number, Conditions, Skip, Subject, Reply)`, where the reply is `value(E)`, `last(E)` or `end`.
fn request(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (number, conditions, skip) = (call.get(0)?, Condition::list(&call.arg(1)?)?, call.get(2)?);
    call.state::<PromptSubject>().0 = Some(call.arg(3)?);
    let reply = match with_source(call, number, |source, call| {
        source.get(call, &conditions, skip)
    })? {
        Found::Value(value) => Term::compound("value", [value]),
        Found::Last(value) => Term::compound("last", [value]),
        Found::End => Term::atom("end"),
    };
    call.unify(4, reply)
}

/// `'$icsp_send'([request(Number, Conditions, Skip), ...])` sends requests to child processes, and waits for no
/// reply.
fn send(call: &mut Call<'_>) -> Result<bool, Exception> {
    for request in call.get::<Vec<Term>>(0)? {
        let Some(("request", [number, conditions, skip])) = request.parts() else {
            return Err(Exception::type_error("request", request));
        };
        let (conditions, skip) = (Condition::list(conditions)?, usize::from_term(skip)?);
        with_source(call, u64::from_term(number)?, |source, call| {
            source.send(call, &conditions, skip)
        })?;
    }
    Ok(true)
}

/// `'$icsp_reading'(Number, reading(Source, Requests, Values))`. It fails for a set that has had no source.
fn reading(call: &mut Call<'_>) -> Result<bool, Exception> {
    let number = call.get(0)?;
    let reading = call.state::<Sources>().0.get(&number).map(|source| {
        let mut fresh = hashbrown::HashMap::new();
        let written = source
            .given
            .label
            .written
            .map_variables(|it| fresh.entry(it).or_insert_with(Term::fresh_var).clone());
        Term::compound(
            "reading",
            [
                written,
                source.requests.into(),
                source.given.values.len().into(),
            ],
        )
    });
    reading.map_or(Ok(false), |reading| call.unify(1, reading))
}

/// What the requests of an engine have cost.
pub(crate) fn spent(engine: &mut Engine) -> f64 {
    engine.state::<Spending>().total
}

/// Raises an error if a source gave one of two texts for what is probably a number, and the numbers would be in a
/// different order than the texts.
pub(crate) fn check_text_order(call: &mut Call<'_>, a: &Term, b: &Term) -> Result<(), Exception> {
    if !numerals::are_misordered(a, b) {
        return Ok(());
    }
    let operators = call.operators().clone();
    let mut sources = call.state::<Sources>().0.values();
    let error = sources.find_map(|source| source.given.misordered(a, b, &operators));
    error.map_or(Ok(()), Err)
}

/// Says which sources gave the values on which a test raised an error, if any did. Where a source gave something
/// other than a number, that is the likely cause, and the numbers are left out.
pub(crate) fn origins(call: &mut Call<'_>, values: &[Term]) -> Option<String> {
    let operators = call.operators().clone();
    let sources = &call.state::<Sources>().0;
    let of_value = |value| {
        sources
            .values()
            .filter_map(|source| {
                source.given.origin(
                    source
                        .given
                        .values
                        .iter()
                        .position(|given| given == value)?,
                    &operators,
                )
            })
            .collect::<Vec<_>>()
    };
    let (numbers, others): (Vec<&Term>, Vec<&Term>) =
        values.iter().partition(|value| is_number(value));
    [others, numbers].into_iter().find_map(|suspects| {
        let mut found: Vec<String> = suspects.into_iter().flat_map(of_value).collect();
        found.dedup();
        (!found.is_empty()).then(|| found.join("; "))
    })
}
