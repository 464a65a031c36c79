//! Turns what the machine does into events.

use std::mem;
use std::sync::Arc;

use super::observers::Failure;
use super::{Cause, Event, EventKind, Moment, Observers, Stored};
use crate::compile::code::Origin;
use crate::machine::{Machine, Position};
use crate::program::definitions::Definitions;
use crate::store::Key;
use crate::term::exception::Raised;
use crate::{Atom, Exception};

impl Machine {
    fn stored(&mut self, program: &Definitions, key: Key) -> Stored {
        let mut names = mem::take(&mut self.observers.names);
        let term = self.show_constraint(&mut names, key);
        self.observers.names = names;
        let record = &self.store.records[key];
        self.budget.spend(8);
        Stored {
            id: record.id,
            module: program.symbol(record.symbol).indicator.module,
            term,
        }
    }

    pub(crate) fn report_added(
        &mut self,
        program: &Definitions,
        key: Key,
    ) -> Result<(), Exception> {
        self.report_constraint(program, key, EventKind::Added)
    }

    #[cold]
    pub(crate) fn report_woken(
        &mut self,
        program: &Definitions,
        key: Key,
    ) -> Result<(), Exception> {
        self.report_constraint(program, key, EventKind::Woken)
    }

    fn report_constraint(
        &mut self,
        program: &Definitions,
        key: Key,
        kind: fn(Stored) -> EventKind,
    ) -> Result<(), Exception> {
        if self.observers.skips(
            program,
            program
                .symbol(self.store.records[key].symbol)
                .indicator
                .module,
        ) {
            return Ok(());
        }
        let kind = kind(self.stored(program, key));
        self.observers.report(kind)
    }

    /// The active constraint has been stored: listening cannot begin between its call and a rule's firing
    /// without a guard or a body having run.
    #[cold]
    pub(crate) fn report_fired(
        &mut self,
        program: &Definitions,
        rule: u32,
        heads: &[Key],
    ) -> Result<(), Exception> {
        if !self.observers.is_listening()
            || self
                .observers
                .skips(program, program.rules[rule as usize].module)
        {
            return Ok(());
        }
        let (mut kept, mut removed) = (Vec::new(), Vec::new());
        for (&key, head) in heads.iter().zip(&program.rules[rule as usize].heads) {
            if head.removed {
                &mut removed
            } else {
                &mut kept
            }
            .push(self.stored(program, key));
        }
        let observers = &mut self.observers;
        observers.report(EventKind::Fired {
            rule: rule as usize,
            kept,
            removed,
        })?;
        observers.moment.cause = Cause::new(observers.events, rule);
        observers.furthest = observers.moment.cause;
        Ok(())
    }

    /// Notes a failure that is about to go back to `target`.
    #[cold]
    pub(crate) fn observe_failure(
        &mut self,
        program: &Definitions,
        at: Position<'_>,
        target: Moment,
    ) {
        let observers = &self.observers;
        if observers.is_listening()
            && observers.failure.is_none()
            && target.standing < observers.moment.standing
        {
            let cause = observers.furthest;
            let innermost = self.origins(program, at).find_map(|origin| match *origin {
                Origin::Rule { rule, goal, .. } => Some((rule as usize, goal)),
                _ => None,
            });
            let goal = innermost
                .filter(|&(rule, _)| Some(rule) == cause.rule())
                .and_then(|(_, goal)| goal);
            self.observers.failure = Some(Failure {
                cause,
                goal: goal.map(|goal| goal as usize),
            });
        }
    }

    pub(crate) fn report_outcome(&mut self, solved: bool) -> Result<(), Exception> {
        let observers = &mut self.observers;
        if !observers.is_listening() {
            return Ok(());
        }
        if !solved {
            observers.failure.get_or_insert(Failure {
                cause: Cause::default(),
                goal: None,
            });
            observers.has_gone_back = false;
        }
        observers.catch_up()
    }
}

impl Observers {
    fn skips(&self, program: &Definitions, module: Atom) -> bool {
        self.skips_libraries && program.library_modules.contains(&module)
    }

    fn report(&mut self, kind: EventKind) -> Result<(), Exception> {
        self.catch_up()?;
        self.send(self.moment.cause, kind)?;
        (self.moment.standing, self.furthest) = (self.events, self.moment.cause);
        Ok(())
    }

    /// Reports the backtracking since the last event, as one failure and one step back.
    fn catch_up(&mut self) -> Result<(), Exception> {
        if let Some(Failure { cause, goal }) = self.failure.take() {
            self.send(
                cause,
                EventKind::Failed {
                    rule: cause.rule(),
                    goal,
                },
            )?;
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
