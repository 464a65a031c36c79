//! The firings that have not been undone, and which of them added each constraint.

use chr_core::{Event, EventKind, Program, Stored, Term};
use icsp_rules::why::{self, Report};

use crate::format::TraceFormat;

/// How many subterms the history keeps, which comes to a few hundred megabytes.
const CAPACITY: usize = 4_000_000;

pub(super) struct Records {
    pub(super) program: Program,
    pub(super) names: TraceFormat,
    /// The firings that have not been undone, in the order of their events.
    firings: Vec<Firing>,
    /// The added constraints, in the order of their events, which is also the order of their ids.
    additions: Vec<Addition>,
    pub(super) last_failure: Option<Failure>,
    /// What the solver has said of the failure of the last query.
    pub(super) report: Option<Report>,
    pub(super) last_event: u64,
    pub(super) query: Option<Term>,
}

/// A rule's firing, or the derivation of a view's fact.
pub(super) struct Firing {
    pub(super) event: u64,
    pub(super) reason: Reason,
    /// The constraints that matched the heads, first the kept and then the removed, or else the premises.
    pub(super) heads: Vec<Stored>,
    /// The negations and aggregates of a derivation.
    pub(super) conditions: Vec<Term>,
    /// The size of the terms in this firing and in all before it.
    size_so_far: usize,
}

/// A rule or the clause of a view, by its position.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Rule(usize),
    ViewClause(usize),
}

struct Addition {
    event: u64,
    id: u64,
    cause: Option<u64>,
}

pub(super) struct Failure {
    pub(super) cause: Option<u64>,
    pub(super) rule: Option<usize>,
    pub(super) goal: Option<usize>,
}

pub(super) enum Origin<'a> {
    Query,
    Firing(&'a Firing),
    /// The constraint is the `lost/1` of a fact that went from a view.
    Loss,
    /// A library added the constraint while its events were off.
    Library,
    /// The constraint is older than the history, as those of a restored state are.
    Saved,
    /// The constraint was added after the history was full.
    Unknown,
}

impl Records {
    pub(super) fn new(program: &Program) -> Records {
        Records {
            program: program.clone(),
            names: TraceFormat::text(program),
            firings: Vec::new(),
            additions: Vec::new(),
            last_failure: None,
            report: None,
            last_event: 0,
            query: None,
        }
    }

    pub(super) fn add(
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
                self.add_firing(event, Reason::Rule(*rule), heads, Vec::new());
            }
            EventKind::Derived {
                fact,
                clause,
                premises,
                conditions,
                ..
            } if has_room => {
                let (id, cause) = (fact.id, Some(event));
                self.additions.push(Addition { event, id, cause });
                self.add_firing(
                    event,
                    Reason::ViewClause(*clause),
                    premises.clone(),
                    conditions.clone(),
                );
            }
            &EventKind::Failed { rule, goal, .. } => {
                self.last_failure = Some(Failure { cause, rule, goal })
            }
            EventKind::Backtracked { to, .. } => self.undo_after(*to),
            _ => {}
        }
    }

    fn add_firing(
        &mut self,
        event: u64,
        reason: Reason,
        heads: Vec<Stored>,
        conditions: Vec<Term>,
    ) {
        let terms = heads.iter().map(|it| &it.term).chain(&conditions);
        let size: usize = terms.map(|it| 1 + it.subterms().count()).sum();
        self.firings.push(Firing {
            event,
            reason,
            heads,
            conditions,
            size_so_far: size + self.firings.last().map_or(0, |it| it.size_so_far),
        });
    }

    pub(super) fn label(&self, reason: Reason) -> String {
        match reason {
            Reason::Rule(rule) => self.names.rule(rule).to_owned(),
            Reason::ViewClause(clause) => self.names.view_clause(clause),
        }
    }

    /// Whether a constraint is `lost/1` of a view's fact.
    fn is_loss(&self, constraint: &Stored) -> bool {
        let is_view = |fact: &Term| {
            self.program
                .views()
                .any(|it| fact.functor() == Some((it.name, it.arity)))
        };
        matches!(constraint.term.parts(), Some(("lost", [fact])) if is_view(fact))
    }

    pub(super) fn undo_after(&mut self, event: u64) {
        self.firings
            .truncate(self.firings.partition_point(|firing| firing.event <= event));
        self.additions.truncate(
            self.additions
                .partition_point(|addition| addition.event <= event),
        );
    }

    pub(super) fn firing(&self, event: u64) -> Option<&Firing> {
        Some(
            &self.firings[self
                .firings
                .binary_search_by_key(&event, |firing| firing.event)
                .ok()?],
        )
    }

    pub(super) fn is_unobserved(&self, constraint: &Stored) -> bool {
        why::is_used(&self.program) && self.program.is_library_module(constraint.module)
    }

    pub(super) fn origin(&self, constraint: &Stored) -> Origin<'_> {
        let found = self
            .additions
            .binary_search_by_key(&constraint.id, |addition| addition.id);
        match found.map(|index| self.additions[index].cause) {
            Ok(None) if self.is_loss(constraint) => Origin::Loss,
            Ok(None) => Origin::Query,
            Ok(Some(cause)) => self.firing(cause).map_or(Origin::Unknown, Origin::Firing),
            Err(_) if self.is_unobserved(constraint) => Origin::Library,
            Err(0) => Origin::Saved,
            Err(_) => Origin::Unknown,
        }
    }
}
