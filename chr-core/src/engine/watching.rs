//! How a host follows the constraints that it cares about.

use super::watch::{Changes, Watch};
use super::{Engine, Error};
use crate::{Atom, Exception, Indicator};

impl Engine {
    /// Has [`take_changes`](Self::take_changes) report the constraints with this name and arity, in any module. It is
    /// an error if the program declares none.
    ///
    /// ```
    /// use chr_core::{Engine, Indicator, Program, Term};
    ///
    /// let mut builder = Program::builder();
    /// builder.constraint(Indicator::new("alert", 1));
    /// let (mut engine, alert) = (Engine::new(&builder.build().unwrap()), Term::compound("alert", [7]));
    /// engine.watch("alert", 1)?;
    /// engine.tell(&alert)?;
    /// assert_eq!(engine.take_changes().added, [alert.clone()]);
    /// engine.retract(&alert)?;
    /// assert_eq!(engine.take_changes().removed, [alert]);
    /// # Ok::<(), chr_core::Error>(())
    /// ```
    pub fn watch(&mut self, name: impl Into<Atom>, arity: usize) -> Result<&mut Self, Error> {
        let name = name.into().kept();
        if self.symbols_named(name, arity).next().is_none() {
            return Err(Exception::existence_error(
                "constraint",
                Indicator::new(name, arity).to_term(),
            )
            .into());
        }
        self.abandon_query();
        let watch = self.watch.get_or_insert_default();
        if !watch.names.contains(&(name, arity)) {
            watch.names.push((name, arity));
            self.renew_watch();
        }
        Ok(self)
    }

    /// Takes the net change in the watched constraints since the last call. Only what was committed counts, and going
    /// back to a checkpoint is a change too.
    pub fn take_changes(&mut self) -> Changes {
        let Some(watch) = &mut self.watch else {
            return Changes::default();
        };
        let leases = std::mem::take(&mut watch.leases);
        self.machine.heap.leases.absorb(leases);
        std::mem::take(&mut watch.changes).net()
    }

    /// Gives back changes that were taken and not dealt with, for the next [`take_changes`](Self::take_changes).
    pub fn return_changes(&mut self, changes: Changes) {
        let later = self.take_changes();
        if let Some(watch) = &mut self.watch {
            watch.add(&self.machine, changes.added, changes.removed);
            watch.add(&self.machine, later.added, later.removed);
        }
    }

    /// Starts the watch afresh on a store that it has not followed.
    pub(super) fn renew_watch(&mut self) {
        if let Some(old) = self.watch.take() {
            self.watch = Some(Box::new(Watch::new(&mut self.machine, *old)));
        }
    }
}
