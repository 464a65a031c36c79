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
        let changes = self
            .watch
            .as_mut()
            .map(|it| std::mem::take(&mut it.changes));
        changes.unwrap_or_default().net()
    }

    /// Starts the watch afresh on a store that it has not followed.
    pub(super) fn renew_watch(&mut self) {
        if let Some(old) = self.watch.take() {
            self.watch = Some(Box::new(Watch::new(
                &mut self.machine,
                old.names,
                old.changes,
            )));
        }
    }
}
