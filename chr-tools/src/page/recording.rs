//! Turns events and situations into the steps of a page.
//!
//! A step lists the *versions* that it makes. A constraint gets a new one whenever a binding changes how it reads, so
//! that the page needs no terms, only texts. A variable of the query is kept in the same way.
//!
//! Most situations change nothing that is shown, and make no step. So backtracking returns to a *point*: the last step,
//! with what the situations after it have told. An undo is a step only once something else follows it.

use std::collections::HashMap;

use chr_core::{Atom, Event, EventKind, Indicator, Program, Situation, Stored, Term, Var};

use super::entries::{self, Entries, Kind};
use super::picture::{Drawn, has_hook};
use super::posts::{Post, Query};
use super::steps::{Change, Step, Version};
use super::texts::{Texts, abridged, shown};
use super::variables::{Placeholders, candidates, is_placeholder};
use crate::format::TraceFormat;
use crate::words::as_written;

pub const MAX_STEPS: usize = 200_000;

/// The approximate limit on the bytes of texts, versions and terms that are kept.
const MAX_BYTES: usize = 100 << 20;

/// How a query has ended, or paused at an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The query has an answer, and is undone before the next query.
    Answer,
    /// The query succeeded, and its constraints stay in the store.
    Kept,
    /// The query failed.
    Failure,
    /// An error or a limit stopped the query.
    Error,
}

/// A state to which backtracking can return.
#[derive(Clone, Copy, Default)]
pub struct Point {
    /// The last step.
    pub step: Option<usize>,
    /// The innermost call of a solver that is running, as a position in [`Recording::calls`].
    pub call: Option<usize>,
    /// A choice that has yet to take effect, with its variable.
    pub choice: Option<(usize, Var)>,
    /// The propagator that is about to be called.
    pub revising: Option<usize>,
    /// The last of the changes since the step, as a position in [`Recording::changes`].
    pub change: Option<usize>,
}

/// A running call of a solver's predicate.
pub struct Call {
    pub outer: Option<usize>,
    /// The step of the innermost call that the user made.
    pub post: Option<usize>,
}

pub struct Propagator {
    /// The step that posted the constraint which the propagator serves.
    pub post: Option<usize>,
    pub variables: Vec<Var>,
}

pub struct Recording {
    pub steps: Vec<Step>,
    pub entries: Entries,
    pub texts: Texts,
    pub drawn: Drawn,
    pub is_cut: bool,
    pub program: Program,
    pub names: TraceFormat,
    pub posts: Vec<Post>,
    pub queries: Vec<Query>,
    pub propagators: Vec<Propagator>,
    /// The position of each propagator, by the subject number of its handle.
    pub by_handle: HashMap<u64, usize>,
    /// The entry of each variable whose domain is drawn.
    pub domains: HashMap<Var, usize>,
    pub calls: Vec<Call>,
    /// Each change, with the one before it since the last step.
    pub changes: Vec<(Change, Option<usize>)>,
    /// The point that the run has reached.
    pub point: Point,
    /// The firing whose body is running.
    pub cause: Option<usize>,
    /// The step that is being built.
    pub next: Step,
    pub placeholders: Placeholders,
    pub is_pictured: bool,
    pub bytes: usize,
    /// The entry of each constraint, and the step that added it, by the constraint's id.
    by_id: HashMap<u64, (usize, usize)>,
    /// The points of the current query, in order. The first is its start.
    points: Vec<Point>,
    /// The position in `points` after each event, and after each situation.
    by_event: HashMap<u64, usize>,
    by_situation: HashMap<u64, usize>,
    /// The current query, and its step.
    goal: Option<(Term, usize)>,
    /// The last step of the earlier goals whose constraints stay in the store.
    kept: Option<usize>,
    /// Whether a situation has already shown the failure that the next `Failed` event reports.
    has_shown_failure: bool,
}

impl Recording {
    pub fn new(program: &Program) -> Recording {
        Recording {
            steps: Vec::new(),
            entries: Entries::default(),
            texts: Texts::default(),
            drawn: Drawn::default(),
            is_cut: false,
            program: program.clone(),
            names: TraceFormat::text(program),
            posts: Vec::new(),
            queries: Vec::new(),
            propagators: Vec::new(),
            by_handle: HashMap::new(),
            domains: HashMap::new(),
            calls: Vec::new(),
            changes: Vec::new(),
            point: Point::default(),
            cause: None,
            next: Step::default(),
            placeholders: Placeholders::default(),
            is_pictured: has_hook(program),
            bytes: 0,
            by_id: HashMap::new(),
            points: vec![Point::default()],
            by_event: HashMap::new(),
            by_situation: HashMap::new(),
            goal: None,
            kept: None,
            has_shown_failure: false,
        }
    }

    pub fn full(program: &Program) -> Recording {
        Recording {
            is_cut: true,
            ..Recording::new(program)
        }
    }

    pub fn follow(&mut self, program: &dyn std::any::Any) {
        self.names.follow(program);
        if let Some(program) = program.downcast_ref::<Program>() {
            (self.program, self.is_pictured) = (program.clone(), has_hook(program));
        }
    }

    pub fn query(&mut self, goal: &Term) {
        if self.is_cut {
            return;
        }
        (self.point, self.cause, self.has_shown_failure) = Default::default();
        self.entries.go_back(self.kept);
        self.entries.release(|variable| !is_placeholder(variable));
        self.domains.retain(|&variable, _| is_placeholder(variable));
        self.next = Step {
            parent: self.kept,
            ..Step::default()
        };
        self.queries.push(Query::default());
        for variable in goal.variables() {
            if let Some((name, query)) = variable.name().zip(self.queries.last_mut())
                && query.own.insert(name.as_str())
            {
                let entry = self.entries.add(Kind::Variable);
                self.set(
                    entry,
                    &Term::compound("=", [Term::Atom(name), Term::Var(variable)]),
                );
            }
        }
        let written = as_written(goal);
        self.say(abridged(
            written.display(self.program.operators()).spaced(true),
        ));
        self.goal = Some((goal.clone(), self.finish("query")));
        self.points = vec![self.point];
        self.by_event.clear();
        self.by_situation.clear();
    }

    pub fn end(&mut self, ending: Ending, text: &str) {
        if self.is_cut {
            return;
        }
        self.cause = None;
        match ending {
            Ending::Answer | Ending::Kept => self.begin(),
            Ending::Failure | Ending::Error => self.begin_after_last(),
        }
        self.say(abridged(text.replace('\n', " ")));
        let step = self.finish(match ending {
            Ending::Answer | Ending::Kept => "answer",
            Ending::Failure => "false",
            Ending::Error => "stopped",
        });
        if ending == Ending::Kept {
            self.kept = Some(step);
        }
    }

    /// Goes to the point of a situation, and returns its bindings. [`leave_situation`](Self::leave_situation) follows.
    pub fn enter_situation(&mut self, situation: &Situation) -> Vec<(Var, Term)> {
        for &(old, new) in &situation.renamed {
            self.placeholders.rename(old, new);
        }
        if let Some(failure) = situation
            .failure
            .as_ref()
            .filter(|_| !self.has_shown_failure)
        {
            self.event(failure);
            self.has_shown_failure = true;
        }
        let reached = [
            self.by_event.get(&situation.standing),
            self.by_situation.get(&situation.earlier),
        ];
        let position = reached.into_iter().flatten().max().copied().unwrap_or(0);
        // A solver's goal that fails before any event has no failure in the trace.
        let is_silent_failure = position + 1 < self.points.len()
            && self
                .open_post()
                .is_some_and(|post| Some(post) > self.points[position].step)
            && self.steps.last().is_some_and(|it| it.kind != "fail");
        if is_silent_failure {
            self.begin_after_last();
            (self.next.cause, self.next.post) = (self.cause, self.blame());
            self.finish("fail");
        }
        self.points.truncate(position + 1);
        (self.point, self.cause) = (self.points[position], self.step_of(situation.cause));
        self.entries.go_back(self.point.step);
        let bound = situation.bound.iter().filter_map(|(variable, value)| {
            match self.placeholders.of(*variable) {
                Term::Var(variable) => Some((variable, self.placeholders.in_term(value))),
                _ => None,
            }
        });
        bound.collect()
    }

    pub fn leave_situation(&mut self, situation: &Situation) {
        if situation.number > 0 {
            self.by_situation
                .insert(situation.number, self.points.len());
            self.points.push(self.point);
            self.count(size_of::<Point>());
        }
    }

    pub fn event(&mut self, event: &Event) {
        if self.is_cut {
            return;
        }
        self.cause = self.step_of(event.cause);
        let kind = match &event.kind {
            EventKind::Added(stored) => self.added(stored),
            EventKind::Woken(stored) => {
                self.begin();
                self.about(stored);
                self.next.post = self
                    .blame()
                    .filter(|_| self.program.is_library_module(stored.module));
                "wake"
            }
            EventKind::Fired {
                rule,
                kept,
                removed,
                ..
            } => self.fired(*rule, kept, removed),
            EventKind::Failed { rule, goal, .. } => {
                if !std::mem::take(&mut self.has_shown_failure) {
                    self.failed(*rule, *goal);
                }
                return;
            }
            EventKind::Derived {
                fact,
                clause,
                premises,
                conditions,
                ..
            } => self.derived(fact, *clause, premises, conditions),
            EventKind::Withdrawn(fact) => self.taken_out(fact, "lose"),
            EventKind::Dropped(stored) => self.taken_out(stored, "drop"),
            _ => return,
        };
        self.finish(kind);
        self.by_event.insert(event.number, self.points.len());
        self.points.push(self.point);
    }

    fn step_of(&self, event: Option<u64>) -> Option<usize> {
        self.points.get(*self.by_event.get(&event?)?)?.step
    }

    fn added(&mut self, stored: &Stored) -> &'static str {
        let revised = self.point.revising.take();
        self.begin();
        self.next.revised = revised;
        self.about(stored);
        if let Some(propagator) = revised {
            (self.next.post, self.next.trigger) = (
                self.propagators[propagator].post,
                self.trigger_of(propagator),
            );
        } else {
            self.next.post = self
                .blame()
                .filter(|_| self.program.is_library_module(stored.module));
            let holds = |(goal, _): &&(Term, usize)| {
                goal.subterms()
                    .any(|it| it.functor() == stored.term.functor())
            };
            self.next.trigger = self
                .goal
                .as_ref()
                .filter(|it| self.cause.is_none() && holds(it))
                .map(|it| it.1);
        }
        "add"
    }

    fn fired(&mut self, rule: usize, kept: &[Stored], removed: &[Stored]) -> &'static str {
        self.begin();
        self.next.rule = Some(rule);
        kept.iter()
            .chain(removed)
            .for_each(|stored| self.about(stored));
        for stored in removed {
            self.entries
                .set(self.steps.len(), self.by_id[&stored.id].0, None);
        }
        let mut additions = kept
            .iter()
            .chain(removed)
            .filter_map(|it| self.steps.get(self.by_id[&it.id].1));
        self.next.post = match additions.find(|it| it.revised.is_some()) {
            Some(revision) => revision.post,
            None => self.blame().filter(|_| {
                self.program
                    .is_library_module(self.program.rules()[rule].module)
            }),
        };
        "fire"
    }

    /// The step's entries are the fact and then its premises. Its text names the clause, and what else had to hold.
    fn derived(
        &mut self,
        fact: &Stored,
        clause: usize,
        premises: &[Stored],
        conditions: &[Term],
    ) -> &'static str {
        self.begin();
        self.about(fact);
        premises.iter().for_each(|premise| self.about(premise));
        let mut text = self.names.view_clause(clause);
        for condition in conditions {
            text += ", ";
            text += &shown(&as_written(condition), self.program.operators());
        }
        self.say(text);
        "gain"
    }

    /// A step in which a constraint leaves the store, though no rule removes it.
    fn taken_out(&mut self, stored: &Stored, kind: &'static str) -> &'static str {
        self.begin();
        self.about(stored);
        self.entries
            .set(self.steps.len(), self.by_id[&stored.id].0, None);
        kind
    }

    fn failed(&mut self, rule: Option<usize>, goal: Option<usize>) {
        self.begin_after_last();
        (self.next.rule, self.next.cause, self.next.post) = (rule, self.cause, self.blame());
        let goals = rule
            .map(|it| self.program.rules()[it].body.conjuncts())
            .unwrap_or_default();
        let goal = goal
            .or((goals.len() == 1).then_some(0))
            .and_then(|it| goals.get(it));
        if let Some(text) = goal.map(|it| shown(&as_written(it), self.program.operators())) {
            self.say(text);
        }
        self.finish("fail");
    }

    /// The step of the user's innermost call of a solver that is still running.
    pub fn open_post(&self) -> Option<usize> {
        self.calls[self.point.call?].post
    }

    /// The post for which the running code works: that of the running rule, unless a post has begun in its body.
    pub fn blame(&self) -> Option<usize> {
        match self.cause.filter(|&firing| Some(firing) > self.open_post()) {
            Some(firing) => self.steps[firing].post,
            None => self.open_post(),
        }
    }

    /// The last step since a propagator's last revision that bound or narrowed one of its variables.
    fn trigger_of(&self, propagator: usize) -> Option<usize> {
        const MAX_SEARCHED: usize = 1_000;
        let Propagator { post, variables } = &self.propagators[propagator];
        let path =
            std::iter::successors(self.point.step, |&it| self.steps[it].parent).take(MAX_SEARCHED);
        let mut since =
            path.take_while(|&it| Some(it) > *post && self.steps[it].revised != Some(propagator));
        since.find(|&it| {
            self.steps[it]
                .variables
                .iter()
                .any(|it| variables.contains(it))
        })
    }

    /// Starts a step at the current point, after an undo if backtracking has led there.
    pub fn begin(&mut self) {
        let Point {
            step: parent,
            mut change,
            ..
        } = self.point;
        let blank = || Step {
            parent,
            cause: self.cause,
            ..Step::default()
        };
        if parent != self.steps.len().checked_sub(1) {
            self.steps.push(Step {
                kind: "undo",
                ..blank()
            });
        }
        self.next = blank();
        while let Some((last, earlier)) = change.map(|it| self.changes[it]) {
            self.next.changes.push(last);
            change = earlier;
        }
        self.next.changes.reverse();
    }

    /// Starts a step that shows the state of the last one, whatever has been undone since.
    fn begin_after_last(&mut self) {
        self.next = Step {
            parent: self.steps.len().checked_sub(1),
            ..Step::default()
        };
    }

    pub fn say(&mut self, text: String) {
        self.next.text = Some(self.texts.position(text));
    }

    pub fn finish(&mut self, kind: &'static str) -> usize {
        self.steps.push(Step {
            kind,
            ..std::mem::take(&mut self.next)
        });
        (self.point.step, self.point.change) = (Some(self.steps.len() - 1), None);
        self.count(0);
        self.steps.len() - 1
    }

    /// Counts some bytes that are kept, and ends the recording if it has reached a limit.
    pub fn count(&mut self, bytes: usize) {
        self.bytes += bytes;
        self.is_cut = self.steps.len() >= MAX_STEPS
            || self.bytes + self.entries.bytes + self.texts.bytes > MAX_BYTES;
    }

    /// Makes a constraint one of the entries of the step that is being built.
    fn about(
        &mut self,
        Stored {
            id, module, term, ..
        }: &Stored,
    ) {
        let (term, known) = (
            self.placeholders.in_term(term),
            self.by_id.get(id).map(|it| it.0),
        );
        let entry = known.unwrap_or_else(|| {
            let (name, arity) = term.functor().unwrap_or((Atom::NIL, 0));
            let constraint = Indicator::new(name, arity).in_module(*module);
            let kind = self
                .next
                .revised
                .map_or(Kind::Constraint(constraint), |_| Kind::Revision(constraint));
            self.entries.add(kind)
        });
        self.by_id.entry(*id).or_insert((entry, self.steps.len()));
        if known.is_none() || self.entries.term(entry).is_some_and(|it| *it != term) {
            self.set(entry, &term);
        }
        self.next.entries.push(entry);
    }

    /// Records a new version of an entry in the step that is being built.
    pub fn set(&mut self, entry: usize, term: &Term) {
        self.entries.set(self.steps.len(), entry, Some(term));
        let operators = self.program.operators();
        let (text, module) = match (self.entries.kinds[entry], term.args()) {
            (Kind::Revision(it), [args @ .., _]) => (
                shown(&Term::goal(it.name, args.to_vec()), operators),
                Some(it.module),
            ),
            (Kind::Constraint(it) | Kind::Revision(it), _) => {
                (shown(term, operators), Some(it.module))
            }
            (Kind::Variable, [Term::Atom(name), value]) => {
                if let Some(query) = self
                    .queries
                    .last_mut()
                    .filter(|_| entries::size(value).is_some())
                {
                    let found = candidates(name.as_str(), value, false, |it| {
                        !query.covered.contains(&it)
                    });
                    query.covered.extend(found.iter().map(|it| it.variable));
                    query.candidates.extend(found);
                }
                (
                    format!("{} = {}", name.as_str(), shown(value, operators)),
                    None,
                )
            }
            (Kind::Posted(post), _) => {
                return self
                    .next
                    .changes
                    .extend(term.is_ground().then_some(Change::Settled(post)));
            }
            _ => return,
        };
        let drawn = module.and_then(|it| self.keep_to_draw(Some(it), term));
        let text = self.texts.position(text);
        self.next.versions.push(Version { entry, text, drawn });
        self.bytes += size_of::<Version>();
    }

    pub fn keep_to_draw(&mut self, module: Option<Atom>, term: &Term) -> Option<usize> {
        let parts = entries::size(term).filter(|_| self.is_pictured)?;
        let (position, is_new) = self.drawn.term(module, term);
        self.bytes += usize::from(is_new) * parts * size_of::<Term>();
        Some(position)
    }
}
