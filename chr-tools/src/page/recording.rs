//! Turns events into the steps of a page.
//!
//! Steps form a tree: each names the one whose state it starts from, which after backtracking is not the one before
//! it. A step lists the *versions* that it makes. A constraint gets a new one whenever a binding changes how it reads,
//! so that the page needs no terms, only texts. A variable of the query is kept in the same way.

use std::collections::HashMap;

use chr_core::{Atom, Event, EventKind, Indicator, Program, Situation, Stored, Term, Var};

use super::picture::{Drawn, has_hook};
use super::texts::{Texts, abridged, shown};
use crate::format::TraceFormat;
use crate::words::as_written;

pub const MAX_STEPS: usize = 200_000;

/// The approximate limit on the bytes of texts, versions and terms that are kept.
const MAX_BYTES: usize = 100 << 20;

/// The most subterms of a term that is drawn, and updated when its variables are bound.
const MAX_PARTS: usize = 2_000;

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

#[derive(Default)]
pub struct Step {
    pub kind: &'static str,
    /// The step whose state this step starts from.
    pub parent: Option<usize>,
    /// The firing whose body was running.
    pub cause: Option<usize>,
    pub rule: Option<usize>,
    /// The entries that the step is about. For a firing, they are in the order of the heads.
    pub entries: Vec<usize>,
    pub text: Option<usize>,
    pub versions: Vec<Version>,
    /// The step's notes, as positions among the terms that are drawn.
    pub notes: Vec<usize>,
}

pub struct Version {
    pub entry: usize,
    pub text: usize,
    pub drawn: Option<usize>,
}

/// A constraint, or a variable of a query.
pub struct Entry {
    pub constraint: Option<Indicator>,
    /// The entry's current term, unless it is removed, ground or too large to follow.
    term: Option<Term>,
}

pub struct Recording {
    pub steps: Vec<Step>,
    pub entries: Vec<Entry>,
    pub texts: Texts,
    pub drawn: Drawn,
    pub is_cut: bool,
    program: Program,
    pub names: TraceFormat,
    is_pictured: bool,
    bytes: usize,
    by_id: HashMap<u64, usize>,
    /// The entries that have held each variable.
    holders: HashMap<Var, Vec<usize>>,
    /// Each change to an entry's term, with its step and what it replaced.
    trail: Vec<(usize, usize, Option<Term>)>,
    /// The step of each event since the query began.
    by_event: HashMap<u64, usize>,
    /// The step that began the current query.
    start: Option<usize>,
    /// The last step of the earlier goals whose constraints stay in the store.
    kept: Option<usize>,
    /// The step that is being built.
    next: Step,
}

impl Recording {
    pub fn new(program: &Program) -> Recording {
        Recording {
            steps: Vec::new(),
            entries: Vec::new(),
            texts: Texts::default(),
            drawn: Drawn::default(),
            is_cut: false,
            program: program.clone(),
            names: TraceFormat::text(program),
            is_pictured: has_hook(program),
            bytes: 0,
            by_id: HashMap::new(),
            holders: HashMap::new(),
            trail: Vec::new(),
            by_event: HashMap::new(),
            start: None,
            kept: None,
            next: Step::default(),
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
        self.begin(self.kept);
        self.holders.retain(|variable, _| variable.name().is_none());
        for variable in goal.variables() {
            if let Some(name) = variable
                .name()
                .filter(|_| !self.holders.contains_key(&variable))
            {
                self.entries.push(Entry {
                    constraint: None,
                    term: None,
                });
                self.set(
                    self.entries.len() - 1,
                    Term::compound("=", [Term::Atom(name), Term::Var(variable)]),
                );
            }
        }
        let goal = goal.display(self.program.operators()).spaced(true);
        self.next.text = Some(self.texts.position(abridged(goal)));
        self.by_event.clear();
        self.start = Some(self.finish("query"));
    }

    pub fn end(&mut self, ending: Ending, text: &str) {
        if self.is_cut {
            return;
        }
        if matches!(ending, Ending::Failure | Ending::Error) {
            self.next = Step {
                parent: self.steps.len().checked_sub(1),
                ..Step::default()
            };
        }
        self.next.text = Some(self.texts.position(abridged(text.replace('\n', " "))));
        let step = self.finish(match ending {
            Ending::Answer | Ending::Kept => "answer",
            Ending::Failure => "false",
            Ending::Error => "stopped",
        });
        if ending == Ending::Kept {
            self.kept = Some(step);
        }
    }

    pub fn situation(&mut self, situation: &Situation) {
        if self.is_cut {
            return;
        }
        self.begin(self.step_of(situation.standing));
        let values: HashMap<Var, &Term> = situation
            .bound
            .iter()
            .map(|(variable, value)| (*variable, value))
            .collect();
        let holders = situation
            .bound
            .iter()
            .filter_map(|it| self.holders.get(&it.0));
        let mut holders: Vec<usize> = holders.flatten().copied().collect();
        holders.sort_unstable();
        holders.dedup();
        for entry in holders {
            let Some(term) = &self.entries[entry].term else {
                continue;
            };
            if term.variables().any(|it| values.contains_key(&it)) {
                self.set(
                    entry,
                    term.map_variables(|it| {
                        values
                            .get(&it)
                            .map_or(Term::Var(it), |&value| value.clone())
                    }),
                );
            }
        }
        if self.is_pictured {
            for note in &situation.notes {
                let drawn = self.keep_to_draw(None, note);
                self.next.notes.extend(drawn);
            }
            let integers = situation.bound.iter().filter(|it| it.1.as_int().is_some());
            self.next
                .notes
                .extend(integers.map(|(variable, value)| self.drawn.value(*variable, value)));
        }
    }

    pub fn event(&mut self, event: &Event) {
        if self.is_cut {
            return;
        }
        let kind = match &event.kind {
            EventKind::Added(stored) => self.about("add", [stored]),
            EventKind::Woken(stored) => self.about("wake", [stored]),
            EventKind::Fired {
                rule,
                kept,
                removed,
                ..
            } => {
                self.next.rule = Some(*rule);
                self.about("fire", kept.iter().chain(removed));
                removed
                    .iter()
                    .for_each(|it| self.replace(self.by_id[&it.id], None));
                "fire"
            }
            EventKind::Failed { rule, goal, .. } => {
                let goals = rule
                    .map(|it| self.program.rules()[it].body.conjuncts())
                    .unwrap_or_default();
                let goal = goal
                    .or((goals.len() == 1).then_some(0))
                    .and_then(|it| goals.get(it));
                let text = goal.map(|it| {
                    self.texts
                        .position(shown(&as_written(it), self.program.operators()))
                });
                self.next = Step {
                    parent: self.steps.len().checked_sub(1),
                    rule: *rule,
                    text,
                    ..Step::default()
                };
                "fail"
            }
            EventKind::Backtracked { to, .. } => {
                self.begin(self.step_of(*to));
                "undo"
            }
            _ => return,
        };
        self.next.cause = event.cause.and_then(|it| self.by_event.get(&it).copied());
        let step = self.finish(kind);
        self.by_event.insert(event.number, step);
    }

    fn step_of(&self, event: u64) -> Option<usize> {
        self.by_event.get(&event).copied().or(self.start)
    }

    /// Starts a step from the state after `parent`.
    fn begin(&mut self, parent: Option<usize>) {
        while let Some((_, entry, term)) = self.trail.pop_if(|it| Some(it.0) > parent) {
            self.entries[entry].term = term;
        }
        self.next = Step {
            parent,
            ..Step::default()
        };
    }

    fn finish(&mut self, kind: &'static str) -> usize {
        self.steps.push(Step {
            kind,
            ..std::mem::take(&mut self.next)
        });
        self.is_cut = self.steps.len() >= MAX_STEPS || self.bytes + self.texts.bytes > MAX_BYTES;
        self.steps.len() - 1
    }

    fn about<'a>(
        &mut self,
        kind: &'static str,
        constraints: impl IntoIterator<Item = &'a Stored>,
    ) -> &'static str {
        for Stored {
            id, module, term, ..
        } in constraints
        {
            let entry = *self.by_id.entry(*id).or_insert(self.entries.len());
            let is_new = entry == self.entries.len();
            if is_new {
                let constraint = term
                    .functor()
                    .map(|(name, arity)| Indicator::new(name, arity).in_module(*module));
                self.entries.push(Entry {
                    constraint,
                    term: None,
                });
            }
            if is_new
                || self.entries[entry]
                    .term
                    .as_ref()
                    .is_some_and(|it| it != term)
            {
                self.set(entry, term.clone());
            }
            self.next.entries.push(entry);
        }
        kind
    }

    /// Records a new version of an entry in the step that is being built.
    fn set(&mut self, entry: usize, term: Term) {
        let (constraint, operators) = (self.entries[entry].constraint, self.program.operators());
        let text = match (constraint, term.args()) {
            (None, [Term::Atom(name), value]) => {
                format!("{} = {}", name.as_str(), shown(value, operators))
            }
            _ => shown(&term, operators),
        };
        let drawn = constraint
            .filter(|_| self.is_pictured)
            .and_then(|it| self.keep_to_draw(Some(it.module), &term));
        self.next.versions.push(Version {
            entry,
            text: self.texts.position(text),
            drawn,
        });
        let parts = term.subterms().take(MAX_PARTS).count();
        let is_followed = parts < MAX_PARTS && !term.is_ground();
        self.bytes += size_of::<Version>()
            + if is_followed {
                parts * size_of::<Term>()
            } else {
                0
            };
        for variable in term.variables().take_while(|_| is_followed) {
            let holders = self.holders.entry(variable).or_default();
            holders.extend((holders.last() != Some(&entry)).then_some(entry));
        }
        self.replace(entry, is_followed.then_some(term));
    }

    fn replace(&mut self, entry: usize, term: Option<Term>) {
        let old = std::mem::replace(&mut self.entries[entry].term, term);
        self.trail.push((self.steps.len(), entry, old));
    }

    fn keep_to_draw(&mut self, module: Option<Atom>, term: &Term) -> Option<usize> {
        let parts = Some(term.subterms().take(MAX_PARTS).count()).filter(|&it| it < MAX_PARTS)?;
        let (position, is_new) = self.drawn.term(module, term);
        self.bytes += usize::from(is_new) * parts * size_of::<Term>();
        Some(position)
    }
}
