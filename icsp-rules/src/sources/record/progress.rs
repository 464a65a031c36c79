//! How far the running query has come, for the message if it ends at a limit. A stopped query takes its sets and their
//! sources with it, so this is kept apart from them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use chr_core::{Call, Engine, Operators, Term};

use super::given::{Given, Label};

/// The most sources that a message names.
const SHOWN_SOURCES: usize = 4;

#[derive(Default)]
pub(crate) struct Progress {
    /// The sources that the query has used, by the numbers of their sets.
    readings: BTreeMap<u64, Reading>,
    /// The cost and the values of the best solution of the optimisation that is running.
    pub(crate) best: Option<(Term, Term)>,
}

struct Reading {
    label: Arc<Label>,
    requests: usize,
    values: usize,
    /// The words for a term on the source's unread values that has no bound.
    unbounded: Option<String>,
}

#[derive(Default)]
struct HasProgress(bool);

/// Describes how far the last query that used the solver had come: the best solution of an unfinished optimisation,
/// how much each source had given, and which terms had no bound. This is for the message after a limit.
///
/// The description is then forgotten. A host that runs several queries also calls this before each.
pub fn take_progress(engine: &mut Engine) -> Option<String> {
    let progress = mem::take(engine.state::<Progress>());
    let operators = engine.operators();
    let parts = [progress.readings(operators), progress.best(operators)];
    parts.into_iter().flatten().reduce(|a, b| a + "; " + &b)
}

impl Progress {
    pub(crate) fn of<'c>(call: &'c mut Call<'_>) -> &'c mut Progress {
        if !mem::replace(&mut call.query_state::<HasProgress>().0, true) {
            *call.state() = Progress::default();
        }
        call.state()
    }

    pub(crate) fn note(&mut self, number: u64, given: &Given, requests: usize) {
        let label = &given.label;
        let new = || Reading {
            label: label.clone(),
            requests: 0,
            values: 0,
            unbounded: None,
        };
        let reading = self.readings.entry(number).or_insert_with(new);
        if !Arc::ptr_eq(&reading.label, label) {
            *reading = new();
        }
        (reading.requests, reading.values) = (requests, given.values.len());
    }

    pub(crate) fn set_unbounded(&mut self, number: u64, words: Option<String>) {
        if let Some(reading) = self.readings.get_mut(&number) {
            reading.unbounded = words;
        }
    }

    /// Describes the sources that have had the most requests.
    pub(crate) fn readings(&self, operators: &Operators) -> Option<String> {
        let mut asked: Vec<_> = self.readings.values().collect();
        asked.retain(|it| it.requests > 0 || it.values > 0);
        asked.sort_by_key(|it| Reverse(it.requests));
        let shown = asked.iter().take(SHOWN_SOURCES).map(|reading| {
            let unbounded = reading.unbounded.as_ref().map(|it| format!(", and {it}"));
            format!(
                "{} has had {} and given {}{}",
                reading.label.describe(operators),
                counted(reading.requests, "request"),
                counted(reading.values, "value"),
                unbounded.unwrap_or_default()
            )
        });
        let others = asked.len().saturating_sub(SHOWN_SOURCES);
        let others =
            (others > 0).then(|| format!("{} had no more", counted(others, "other source")));
        shown.chain(others).reduce(|a, b| a + "; " + &b)
    }

    pub(crate) fn best(&self, operators: &Operators) -> Option<String> {
        let (cost, values) = self.best.as_ref()?;
        let [cost, values] = [cost, values].map(|it| it.display(operators).quoted(true));
        Some(format!("the best so far is {cost}, with {values}"))
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
