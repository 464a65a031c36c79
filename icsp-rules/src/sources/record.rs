//! What each source has given, so that no value is asked for twice.

use std::collections::BTreeMap;
use std::mem;

use chr_core::{Call, Exception, FromTerm, Operators, Place, Reservation, Term};

use super::supply::{Supply, not_ground};

const DEFAULT_BUDGET: u64 = 100_000;

/// A message cuts a long list of values, or a large goal, short.
const SHOWN_DEPTH: usize = 10;

/// An engine's sources, by the numbers of their sets. They outlast a query, as the sets in the store do.
#[derive(Default)]
pub(super) struct Sources(pub(super) BTreeMap<u64, Source>);

pub(super) struct Source {
    pub(super) written: Term,
    /// The clause or rule that gave it to its set.
    place: Option<Place>,
    /// `None` once it has ended.
    supply: Option<Supply>,
    pub(super) given: Vec<Term>,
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
pub(super) struct Budget(pub(super) Option<u64>);

/// How many values the sources have given in this query.
#[derive(Default)]
struct Spent(u64);

impl Source {
    pub(super) fn new(written: Term, place: Option<Place>, supply: Supply) -> Source {
        Source {
            written,
            place,
            supply: Some(supply),
            given: Vec::new(),
            held: Vec::new(),
            lines: Vec::new(),
            broken: None,
            inner: Sources::default(),
        }
    }

    /// Says where the value at a position came from.
    pub(super) fn origin(&self, position: usize, operators: &Operators) -> Option<String> {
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

    pub(super) fn get(
        &mut self,
        call: &mut Call<'_>,
        position: usize,
    ) -> Result<Option<Term>, Exception> {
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
