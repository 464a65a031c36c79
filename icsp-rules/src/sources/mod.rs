//! Where values come from, and the record of what each source has given.

mod family;
mod lines;
mod process;
mod reading;
mod supply;

use std::collections::BTreeMap;
use std::mem;

use chr_core::{Call, Exception, FromTerm, Operators, Place, ProgramBuilder, Reservation, Term};
use supply::Supply;

use crate::Host;

const DEFAULT_BUDGET: u64 = 100_000;
/// A message cuts a long list of values, or a large goal, short.
const SHOWN_DEPTH: usize = 10;

/// An engine's sources, by the numbers of their sets. They outlast a query, as the sets in the store do.
#[derive(Default)]
struct Sources(BTreeMap<u64, Source>);

struct Source {
    written: Term,
    /// The clause or rule that gave it to its set.
    place: Option<Place>,
    /// `None` once it has ended.
    supply: Option<Supply>,
    given: Vec<Term>,
    /// The memory that those take.
    held: Vec<Reservation>,
    /// The line of each value, if it is read from a file or a process.
    lines: Vec<usize>,
    /// A source that has lost a value or its place must not seem to go on, or to end.
    broken: Option<Exception>,
    /// Those of a goal that uses this library too. It has a store of its own, which numbers its sets afresh.
    inner: Sources,
}

#[derive(Default)]
struct Budget(Option<u64>);

#[derive(Default)]
struct HasMadeSet(bool);

/// How many values the sources have given in this query.
#[derive(Default)]
struct Spent(u64);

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
        let supply = Some(Supply::new(call, &written)?);
        let (place, given, lines) = (call.place_of_caller(), Vec::new(), Vec::new());
        let source = Source {
            written,
            place,
            supply,
            given,
            held: Vec::new(),
            lines,
            broken: None,
            inner: Sources::default(),
        };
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

impl Source {
    /// Says where the value at a position came from.
    fn origin(&self, position: usize, operators: &Operators) -> Option<String> {
        let show = |term: &Term| {
            let unnamed = term.map_variables(|_| Term::var("_"));
            unnamed
                .display(operators)
                .quoted(true)
                .spaced(true)
                .max_depth(SHOWN_DEPTH)
                .to_string()
        };
        let spot = match (self.written.parts(), self.lines.get(position)) {
            (Some(("lines", [path, ..])), Some(line)) => {
                format!(
                    "at {}:{line}, from",
                    String::from_term(path).unwrap_or_default()
                )
            }
            (_, Some(line)) => format!("on line {line} of"),
            (_, None) => format!("value {} of", position + 1),
        };
        let place = self
            .place
            .as_ref()
            .map(|place| format!(" at {place}"))
            .unwrap_or_default();
        Some(format!(
            "{} is {spot} the source {}{place}",
            show(self.given.get(position)?),
            show(&self.written)
        ))
    }

    fn get(&mut self, call: &mut Call<'_>, position: usize) -> Result<Option<Term>, Exception> {
        if let Some(value) = self.given.get(position) {
            return Ok(Some(value.clone()));
        }
        if let Some(error) = &self.broken {
            return Err(error.clone());
        }
        let Some(supply) = self
            .supply
            .as_mut()
            .filter(|supply| !supply.is_at_end(position))
        else {
            return Ok(None);
        };
        let budget = call.state::<Budget>().0.unwrap_or(DEFAULT_BUDGET);
        if call.query_state::<Spent>().0 >= budget {
            let message =
                format!("the query has had its {budget} values; icsp_budget/1 sets that number");
            return Err(
                Exception::error(Term::compound("resource_error", ["acquisitions"]))
                    .with_message(message),
            );
        }
        mem::swap(call.state(), &mut self.inner);
        let reply = supply.next(call, position);
        mem::swap(call.state(), &mut self.inner);
        match reply {
            Ok(Some(value)) if value.is_ground() => {
                call.query_state::<Spent>().0 += 1;
                let held = call.reserve_memory(bytes_of(&value));
                self.given.push(value);
                self.lines.extend(supply.line());
                self.held.push(held?);
            }
            Ok(Some(value)) => return Err(self.broken.insert(not_ground(&value)).clone()),
            Ok(None) => self.supply = None,
            Err(error) if supply.survives_errors() => return Err(error),
            Err(error) => return Err(self.broken.insert(error).clone()),
        }
        Ok(self.given.get(position).cloned())
    }
}

fn bytes_of(value: &Term) -> usize {
    let text_of = |term: &Term| {
        if let Term::String(text) = term {
            text.len()
        } else {
            0
        }
    };
    value
        .subterms()
        .map(|term| 2 * size_of::<Term>() + text_of(term))
        .sum()
}

fn not_ground(value: &Term) -> Exception {
    let shown = value.map_variables(|_| Term::var("_"));
    Exception::instantiation_error()
        .with_message(format!("the element {shown} from a source is not ground"))
}
