//! The firings that have not been undone, and which of them added each constraint.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chr_core::{Event, EventKind, Observer, Program, Stored, Term};
use chr_lang::TraceFormat;

use super::matching::{Substitution, as_written};
use super::tree::Trees;
use super::{progress, rule_with_place, show};
use crate::cli::console::Stream;

/// How many parts of terms are kept, which comes to a few hundred megabytes.
const CAPACITY: usize = 4_000_000;

/// The module of `library(icsp)`.
const SOLVER: &str = "icsp";

/// A handle to what an engine has done. It observes that engine.
#[derive(Clone)]
pub struct History(Arc<Mutex<Records>>);

pub(super) struct Records {
    program: Program,
    pub(super) names: TraceFormat,
    /// In the order of their events.
    firings: Vec<Firing>,
    /// In the order of their events, which is that of their ids.
    additions: Vec<Addition>,
    last_failure: Option<Failure>,
    /// The last value from a source that `library(icsp)` had to refuse in this query, in its words.
    refusal: Option<Arc<str>>,
    last_event: u64,
    query: Option<Term>,
}

pub(super) struct Firing {
    pub(super) event: u64,
    pub(super) rule: usize,
    /// As written: those kept, then those removed.
    pub(super) heads: Vec<Stored>,
    /// The size of the terms in this firing and in all before it.
    size_so_far: usize,
}

struct Addition {
    event: u64,
    id: u64,
    cause: Option<u64>,
}

struct Failure {
    cause: Option<u64>,
    rule: Option<usize>,
    goal: Option<usize>,
}

pub(super) enum Origin<'a> {
    Query,
    Firing(&'a Firing),
    /// It came after the history was full.
    Unknown,
}

impl History {
    pub fn new(program: &Program) -> History {
        History(Arc::new(Mutex::new(Records {
            program: program.clone(),
            names: TraceFormat::text(program),
            firings: Vec::new(),
            additions: Vec::new(),
            last_failure: None,
            refusal: None,
            last_event: 0,
            query: None,
        })))
    }

    /// What to run in place of a query, so that its failure can be explained. `shown` is how the user wrote it.
    pub fn watch(&self, query: &Term, shown: &Term) -> Term {
        let mut records = self.records();
        (records.query, records.refusal) = (Some(shown.clone()), None);
        progress::marked(query)
    }

    /// A point to go back to when the host undoes a query, of which the engine sends no event.
    pub fn mark(&self) -> u64 {
        self.records().last_event
    }

    pub fn go_back(&self, mark: u64) {
        self.records().undo_after(mark);
    }

    /// Writes the tree of firings that led to each of these constraints.
    pub fn explain(&self, constraints: &[Stored], stream: Stream) -> io::Result<()> {
        if constraints.is_empty() {
            return stream.line("the store is empty");
        }
        Trees::new(&self.records(), constraints, stream).write_roots(constraints)
    }

    /// Writes where the query that has just failed did so last, and what led there.
    pub fn explain_failure(&self, stream: Stream) -> io::Result<()> {
        let records = self.records();
        if let Some(goal) = records.query.as_ref().and_then(progress::blocking_goal) {
            let goal = show(&records.program, &as_written(goal));
            stream.line(format_args!("the query never got past its goal {goal}"))?;
        }
        if let Some(refusal) = &records.refusal {
            stream.line(refusal)?;
        }
        let Some(Failure {
            cause: Some(cause),
            rule: Some(rule),
            goal,
        }) = records.last_failure
        else {
            return Ok(());
        };
        let (program, firing) = (&records.program, records.firing(cause));
        // The solver's own firings would only bury what it has said.
        if records.refusal.is_some() && program.rules()[rule].module == SOLVER {
            return Ok(());
        }
        stream.line(format_args!(
            "the last failure was in {}",
            rule_with_place(program, &records.names, rule)
        ))?;
        let rule = &program.rules()[rule];
        let goals = rule.body.conjuncts();
        if let Some(goal) = goal
            .or((goals.len() == 1).then_some(0))
            .and_then(|goal| goals.get(goal))
        {
            let written = show(program, &as_written(goal));
            let mut heads = rule
                .heads
                .iter()
                .zip(firing.iter().flat_map(|firing| &firing.heads));
            let values = heads.try_fold(Substitution::default(), |values, (head, it)| {
                values.matching(&head.pattern, &it.term)
            });
            let instance = values.map(|values| {
                show(
                    program,
                    &values.apply(goal, |it| as_written(&Term::Var(it))),
                )
            });
            let instance = instance
                .filter(|instance| *instance != written)
                .map(|it| format!(", here {it}"));
            stream.line(format_args!(
                "at the goal {written}{}",
                instance.unwrap_or_default()
            ))?;
        }
        let Some(firing) = firing else { return Ok(()) };
        stream.line("after it fired on")?;
        Trees::new(&records, &firing.heads, stream).write_branches(&firing.heads)
    }

    fn records(&self) -> MutexGuard<'_, Records> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for History {
    fn event(&mut self, event: &Event) -> io::Result<()> {
        self.records().add(event);
        Ok(())
    }
}

impl Records {
    fn add(
        &mut self,
        Event {
            number,
            cause,
            kind,
            ..
        }: &Event,
    ) {
        let (event, cause) = (*number, *cause);
        self.last_event = event;
        let size = self.firings.last().map_or(0, |firing| firing.size_so_far);
        let has_room = size + self.additions.len() < CAPACITY;
        if let EventKind::Added(stored) = kind
            && stored.module == SOLVER
            && let Some(("refused", [Term::String(reason)])) = stored.term.parts()
        {
            self.refusal = Some(reason.clone());
        }
        match kind {
            EventKind::Added(stored) if has_room => self.additions.push(Addition {
                event,
                id: stored.id,
                cause,
            }),
            EventKind::Fired {
                rule,
                kept,
                removed,
                ..
            } if has_room => {
                let heads = [kept.as_slice(), removed].concat();
                let size_so_far = size
                    + heads
                        .iter()
                        .map(|it| 1 + it.term.subterms().count())
                        .sum::<usize>();
                self.firings.push(Firing {
                    event,
                    rule: *rule,
                    heads,
                    size_so_far,
                });
            }
            &EventKind::Failed { rule, goal, .. } => {
                self.last_failure = Some(Failure { cause, rule, goal })
            }
            EventKind::Backtracked { to, .. } => self.undo_after(*to),
            _ => {}
        }
    }

    fn undo_after(&mut self, event: u64) {
        self.firings
            .truncate(self.firings.partition_point(|firing| firing.event <= event));
        self.additions.truncate(
            self.additions
                .partition_point(|addition| addition.event <= event),
        );
    }

    fn firing(&self, event: u64) -> Option<&Firing> {
        Some(
            &self.firings[self
                .firings
                .binary_search_by_key(&event, |firing| firing.event)
                .ok()?],
        )
    }

    pub(super) fn origin(&self, constraint: &Stored) -> Origin<'_> {
        let found = self
            .additions
            .binary_search_by_key(&constraint.id, |addition| addition.id);
        match found.map(|index| self.additions[index].cause) {
            Ok(None) => Origin::Query,
            Ok(Some(cause)) => self.firing(cause).map_or(Origin::Unknown, Origin::Firing),
            Err(_) => Origin::Unknown,
        }
    }
}
