//! Where values come from, and the record of what each source has given.
//!
//! The rules ask for "the value at this position of this set's source", through the natives here. Search
//! backtracks, but a line read from a pipe or a person cannot be unread. So a [`Supply`] is asked for each
//! value once, and a [`Source`] keeps the answers outside the store, where backtracking does not reach. To
//! the rules, a source is then a fixed list whose end is not yet known.

mod family;
mod lines;
mod process;
mod reading;
mod record;
mod supply;

use std::mem;

use chr_core::{Call, Exception, ProgramBuilder, Term};

use self::record::{Budget, Source, Sources};
use self::supply::Supply;
use crate::Host;

#[derive(Default)]
struct HasMadeSet(bool);

pub(crate) fn register(builder: &mut ProgramBuilder) {
    // Backtracking takes numbers back, so a source with this number or a later one belongs to a set that is gone.
    builder.native("$icsp_new_set", 1, |call| {
        let number = call.get(0)?;
        call.state::<Sources>().0.split_off(&number);
        if !mem::replace(&mut call.query_state::<HasMadeSet>().0, true) {
            call.on_query_undone(move |sources: &mut Sources| _ = sources.0.split_off(&number));
        }
        Ok(true)
    });
    builder.native("$icsp_open", 2, open);
    builder.native("$icsp_next", 4, next);
    builder.native("$icsp_acquired", 2, |call| {
        let number = call.get(0)?;
        let count = call
            .state::<Sources>()
            .0
            .get(&number)
            .map_or(0, |source| source.given.len());
        call.unify(1, count)
    });
    builder.native("$icsp_budget", 1, |call| {
        call.state::<Budget>().0 = Some(call.get(0).unwrap_or(u64::MAX));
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
            .and_then(|it| it.origin(position, &operators));
        origin.map_or(Ok(false), |text| call.unify(2, Term::string(text)))
    });
    builder.native("$icsp_origins", 2, |call| {
        let values: Vec<Term> = call.get(0)?;
        origins(call, &values).map_or(Ok(false), |text| call.unify(1, Term::string(text)))
    });
    builder.native("$icsp_has_terminal", 0, |call| {
        Ok(call.state::<Host>().has_terminal)
    });
}

/// `'$icsp_open'(Number, Source)`. A set that gets the same source again after backtracking keeps its record.
fn open(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (number, written) = (call.get(0)?, call.arg(1)?);
    let is_same = call
        .state::<Sources>()
        .0
        .get(&number)
        .is_some_and(|source| is_variant(&source.written, &written));
    if !is_same {
        let supply = Supply::new(call, &written)?;
        let source = Source::new(written, call.place_of_caller(), supply);
        call.state::<Sources>().0.insert(number, source);
    }
    Ok(true)
}

fn is_variant(a: &Term, b: &Term) -> bool {
    let numbered = |term: &Term| {
        let mut seen = hashbrown::HashMap::new();
        term.map_variables(|variable| {
            let count = seen.len();
            seen.entry(variable)
                .or_insert_with(|| Term::var(format!("_{count}").as_str()))
                .clone()
        })
    };
    numbered(a) == numbered(b)
}

/// `'$icsp_next'(Number, Position, Subject, Reply)`, where the reply is `value(E)` or `end`.
fn next(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (number, position): (u64, usize) = (call.get(0)?, call.get(1)?);
    let mut sources = mem::take(call.state::<Sources>());
    let value = match sources.0.get_mut(&number) {
        Some(source) => source.get(call, position),
        None => Err(Exception::existence_error("iset_source", number.into())),
    };
    *call.state() = sources;
    call.unify(
        3,
        value?.map_or(Term::atom("end"), |value| Term::compound("value", [value])),
    )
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
                source.origin(
                    source.given.iter().position(|given| given == value)?,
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

pub(crate) fn is_number(term: &Term) -> bool {
    matches!(term, Term::Int(_) | Term::BigInt(_) | Term::Float(_))
}
