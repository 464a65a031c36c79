//! An engine's observers, and what it keeps track of for them.

use std::mem;
use std::sync::Arc;

use super::event::{Event, EventKind, Observer, RuleProfile, Situation, Stored};
use super::names::Names;
use super::situation::Follower;
use crate::code::op::Counter;
use crate::program::definitions::{Definitions, ProcedureId, Symbol};
use crate::term::Atom;
use crate::term::exception::{Exception, Raised};
use crate::term::word::{Tag, Word};

/// A firing whose body is running: its event's number and its rule. The default is the query. Of two that are
/// both running, the outer one is the lesser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(crate) struct Cause(u64);

/// The width of the rule's position in a `Cause`, in bits.
const RULE_BITS: u32 = 22;

impl Cause {
    fn new(event: u64, rule: u32) -> Cause {
        Cause(event << RULE_BITS | u64::from(rule) & ((1 << RULE_BITS) - 1))
    }

    fn event(self) -> Option<u64> {
        Some(self.0 >> RULE_BITS).filter(|&event| event != 0)
    }

    fn rule(self) -> Option<usize> {
        self.event()
            .map(|_| (self.0 & ((1 << RULE_BITS) - 1)) as usize)
    }

    pub(crate) fn to_word(self) -> Word {
        Word::new(Tag::Int, self.0)
    }

    pub(crate) fn of_word(word: Word) -> Cause {
        Cause(word.payload())
    }
}

/// The tracing state that a choice point saves and backtracking restores.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moment {
    pub(crate) cause: Cause,
    /// The number of the last event that has not been undone.
    standing: u64,
}

/// A failure that is reported with the next event, when it is known how far it went back.
#[derive(Clone, Copy)]
struct Failure {
    cause: Cause,
    goal: Option<usize>,
}

impl Failure {
    fn kind(self) -> EventKind {
        EventKind::Failed {
            rule: self.cause.rule(),
            goal: self.goal,
        }
    }
}

#[derive(Default)]
pub(crate) struct Observers {
    /// Whether anything listens or profiles. While this is false, the machine reads no other field.
    pub(crate) is_attentive: bool,
    is_listening: bool,
    /// Whether a profile or a listener needs the libraries to run their rules, and take no shortcuts.
    pub(crate) needs_library_rules: bool,
    pub(crate) always: Vec<Box<dyn Observer>>,
    pub(crate) tracer: Option<Box<dyn Observer>>,
    pub(crate) is_tracing: bool,
    pub(crate) is_profiling: bool,
    /// Whether the rules and constraints of library modules make no events.
    pub(crate) skips_libraries: bool,
    /// Whether events are suppressed because the engine is running goals of its own.
    pub(crate) is_paused: bool,
    pub(crate) profile: Box<[RuleProfile]>,
    /// The names of variables in events. They are separate from the engine's, so that observing does not change the
    /// names in output.
    pub(crate) names: Names,
    pub(crate) follower: Option<Box<Follower>>,
    pub(crate) moment: Moment,
    /// The outermost body that has been running since the last event. A failure is attributed to that one, because
    /// which choice points were tried on the way back depends on the clause indexing.
    furthest: Cause,
    failure: Option<Failure>,
    has_gone_back: bool,
    events: u64,
}

impl Observers {
    pub(crate) fn new(rules: usize) -> Observers {
        Observers {
            profile: vec![RuleProfile::default(); rules].into(),
            ..Observers::default()
        }
    }

    /// Extends the profile to `rules` rules after a load, and passes the new program to the observers.
    pub(crate) fn follow(&mut self, rules: usize, program: &dyn std::any::Any) {
        let mut profile = mem::take(&mut self.profile).into_vec();
        profile.resize(rules, RuleProfile::default());
        self.profile = profile.into();
        for observer in self.always.iter_mut().chain(&mut self.tracer) {
            observer.loaded(program);
        }
    }

    /// Applies `change` to the observers' settings, and recomputes whether anything listens or profiles.
    pub(crate) fn configure(&mut self, change: impl FnOnce(&mut Observers)) {
        change(self);
        self.is_listening = !self.is_paused
            && (!self.always.is_empty() || self.is_tracing && self.tracer.is_some());
        self.is_attentive = self.is_listening || self.is_profiling;
        let allows_shortcuts =
            self.skips_libraries && self.listeners().all(|it| it.allows_library_shortcuts());
        self.needs_library_rules = self.is_profiling || self.is_listening && !allows_shortcuts;
    }

    #[inline]
    pub(crate) fn is_listening(&self) -> bool {
        self.is_listening
    }

    #[inline]
    pub(crate) fn procedure_for(&self, symbol: &Symbol) -> ProcedureId {
        if self.is_profiling {
            symbol.profiled
        } else {
            symbol.procedure
        }
    }

    pub(crate) fn count(&mut self, rule: u32, counter: Counter) {
        let profile = &mut self.profile[rule as usize];
        match counter {
            Counter::Partner => profile.partners_tried += 1,
            Counter::GuardTried => profile.guard_failures += 1,
            Counter::GuardPassed => {
                profile.guard_failures = profile.guard_failures.saturating_sub(1)
            }
        }
    }

    pub(crate) fn return_to(&mut self, cause: Cause) {
        self.moment.cause = cause;
        self.furthest = self.furthest.min(cause);
    }

    #[inline]
    pub(crate) fn go_back(&mut self, moment: Moment, heap_cells: usize) {
        self.has_gone_back |= moment.standing < self.moment.standing;
        self.moment = moment;
        self.names.forget_from(heap_cells);
    }

    /// Starts a query. What the host undid before it is not part of its trace.
    pub(crate) fn begin(&mut self) {
        (self.moment.cause, self.furthest) = Default::default();
        (self.failure, self.has_gone_back) = (None, false);
        // The variables of the last query may give their names to those of this one.
        self.follower.iter_mut().for_each(|it| it.go_back(0));
    }

    /// The number of the last event that stands, and the least that the next can have.
    pub(crate) fn position(&self) -> (u64, u64) {
        (self.moment.standing, self.events + 1)
    }

    /// A situation that tells only which event stands and which body is running.
    pub(crate) fn bare_situation(&self) -> Situation {
        Situation {
            standing: self.moment.standing,
            cause: self.moment.cause.event(),
            ..Situation::default()
        }
    }

    /// Goes on counting from a [`position`](Self::position) of an earlier run, unless this one has come further.
    pub(crate) fn resume_at(&mut self, (standing, next): (u64, u64)) {
        if next > self.events {
            (self.moment.standing, self.events) = (standing, next - 1);
        }
    }

    fn listeners(&mut self) -> impl Iterator<Item = &mut Box<dyn Observer>> {
        self.always
            .iter_mut()
            .chain(self.tracer.as_mut().filter(|_| self.is_tracing))
    }

    pub(crate) fn flush(&mut self) -> std::io::Result<()> {
        self.always
            .iter_mut()
            .chain(&mut self.tracer)
            .try_for_each(|observer| observer.flush())
    }
}

/// The methods that report events to the observers.
impl Observers {
    pub(crate) fn skips(&self, program: &Definitions, module: Atom) -> bool {
        self.skips_libraries && program.library_modules.contains(&module)
    }

    pub(crate) fn report_fired(
        &mut self,
        rule: u32,
        kept: Vec<Stored>,
        removed: Vec<Stored>,
    ) -> Result<(), Exception> {
        self.report(EventKind::Fired {
            rule: rule as usize,
            kept,
            removed,
        })?;
        self.moment.cause = Cause::new(self.events, rule);
        self.furthest = self.moment.cause;
        Ok(())
    }

    /// Notes a failure that is about to backtrack to `target`, for reporting with the next event. `innermost` gives the
    /// rule that was running, and its goal.
    pub(crate) fn note_failure(
        &mut self,
        target: Moment,
        innermost: impl FnOnce() -> Option<(usize, Option<u32>)>,
    ) {
        if self.is_listening && self.failure.is_none() && target.standing < self.moment.standing {
            let cause = self.furthest;
            let goal = innermost()
                .filter(|&(rule, _)| Some(rule) == cause.rule())
                .and_then(|(_, goal)| goal);
            self.failure = Some(Failure {
                cause,
                goal: goal.map(|goal| goal as usize),
            });
        }
    }

    pub(crate) fn report_outcome(&mut self, solved: bool) -> Result<(), Exception> {
        if !self.is_listening {
            return Ok(());
        }
        if !solved {
            self.failure.get_or_insert(Failure {
                cause: Cause::default(),
                goal: None,
            });
            self.has_gone_back = false;
        }
        self.catch_up()?;
        self.tell_situation();
        Ok(())
    }

    pub(crate) fn tell_situation(&mut self) {
        let Some(mut situation) = self.follower.as_mut().and_then(|it| it.next.take()) else {
            return;
        };
        situation.failure = self.failure.map(|failure| Event {
            number: 0,
            cause: failure.cause.event(),
            kind: failure.kind(),
        });
        self.always
            .iter_mut()
            .for_each(|it| it.situation(&situation));
        if self.always.iter().any(|it| it.has_had_enough()) {
            self.configure(|it| {
                it.always.retain(|it| !it.has_had_enough());
                it.follower = None;
            });
        }
    }

    pub(crate) fn report(&mut self, kind: EventKind) -> Result<(), Exception> {
        self.catch_up()?;
        self.tell_situation();
        self.send(self.moment.cause, kind)?;
        (self.moment.standing, self.furthest) = (self.events, self.moment.cause);
        Ok(())
    }

    /// Reports the backtracking since the last event, as one failure and one step back.
    fn catch_up(&mut self) -> Result<(), Exception> {
        if let Some(failure) = self.failure.take() {
            self.send(failure.cause, failure.kind())?;
        }
        if mem::take(&mut self.has_gone_back) {
            self.send(
                self.moment.cause,
                EventKind::Backtracked {
                    to: self.moment.standing,
                },
            )?;
        }
        Ok(())
    }

    fn send(&mut self, cause: Cause, kind: EventKind) -> Result<(), Exception> {
        self.events += 1;
        let event = Event {
            number: self.events,
            cause: cause.event(),
            kind,
        };
        let sent = self
            .listeners()
            .try_for_each(|observer| observer.event(&event));
        sent.map_err(|error| Raised::Output(Arc::new(error)).into())
    }
}
