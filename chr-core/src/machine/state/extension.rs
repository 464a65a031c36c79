//! Switching a machine to a program that extends its own.
//!
//! Every number of the old program keeps its meaning. Symbols, rules and indexes are only appended, and the old
//! procedures stay, retired, with their code. So frames, choice points, constraints and the history need no change.
//! The instruction loop borrows its program, so `'$switch'` must leave it before anything else runs.

use std::any::TypeId;
use std::mem::swap;
use std::sync::Arc;

use super::machine::{Machine, NativeCode, Program};
use crate::program::definitions::Definitions;
use crate::term::attach::Role;

impl Machine {
    pub(crate) fn switch_to(
        &mut self,
        definitions: Definitions,
        natives: Vec<Arc<dyn NativeCode>>,
    ) {
        let program = Program(
            Arc::new(self.program.0.extended(definitions)),
            natives.into(),
            self.program.2.as_ref().map(|it| it.anew()),
        );
        self.adopt(&program);
        self.world.database.follow(&program.0);
        self.world.operators = program.0.operators.clone();
    }

    /// Takes from another machine what its host has set up: the limits, the permissions, the standard streams, the
    /// observers, and the state of native predicates apart from these types. Doing it the other way undoes it.
    pub(crate) fn take_over_from(&mut self, other: &mut Machine, except: &[TypeId]) {
        let (own, its) = (&mut *self.world, &mut *other.world);
        self.budget.take_settings(&mut other.budget);
        own.streams.exchange_standard(&mut its.streams);
        own.state.exchange(&mut its.state, except);
        swap(&mut own.context.file_check, &mut its.context.file_check);
        own.context.cancelled = its.context.cancelled.clone();
        own.context.should_cancel = its.context.should_cancel;
        (own.permissions, own.lends_atoms) = (its.permissions.clone(), its.lends_atoms);
        let (own, its) = (&mut self.observers, &mut other.observers);
        own.configure(|own| {
            swap(&mut own.always, &mut its.always);
            swap(&mut own.tracer, &mut its.tracer);
            swap(&mut own.follower, &mut its.follower);
            (own.is_tracing, own.is_profiling) = (its.is_tracing, its.is_profiling);
            own.skips_libraries = its.skips_libraries;
        });
        own.resume_at(its.position());
        own.follow(self.program.0.rules.len(), &self.program);
    }

    /// Switches to the same program with more procedures.
    pub(crate) fn add_procedures(&mut self, definitions: Definitions) {
        let operators = self.world.operators.clone();
        self.switch_to(definitions, self.program.1.to_vec());
        self.world.operators = operators;
    }

    /// Makes the machine, but not its world, follow a program that is its own or extends it.
    pub(crate) fn adopt(&mut self, program: &Program) {
        if self.runs(&program.0) {
            return;
        }
        let earlier = std::mem::replace(&mut self.program, program.clone());
        let mut accesses = earlier.0.joins.all().zip(program.0.joins.all());
        let looks_further =
            accesses.any(|(old, new)| old.watched != new.watched || old.indexes != new.indexes);
        if looks_further {
            self.rules_before_load = earlier.0.rules.len();
            self.adapt_store();
        } else {
            self.store
                .set_symbols(program.0.joins.all().map(|access| &access.indexes[..]));
        }
        self.observers.follow(program.0.rules.len(), program);
    }

    /// Attaches the stored constraints to the variables that the program's rules look at. Backtracking undoes the
    /// attachments but not the load, so they are made again whenever the store has gone back past it.
    #[cold]
    pub(in crate::machine) fn adapt_store(&mut self) {
        let program = self.program.0.clone();
        self.store
            .set_symbols(program.joins.all().map(|access| &access.indexes[..]));
        self.store.note_adapted();
        for symbol in program.symbol_ids() {
            let (access, owner) = (program.joins.of(symbol), program.symbol(symbol).owner);
            for key in self.store.newest_first(symbol) {
                let (_, args) = self.constraint_parts(key);
                for (role, positions) in [
                    (Role::Watcher, &access.watched),
                    (Role::Keyed, &access.keyed),
                ] {
                    let terms = positions.iter().map(|&position| args[position]);
                    let is_attached = self.wakes.attach_to_variables(
                        &mut self.heap,
                        &self.store,
                        terms,
                        role,
                        key,
                        owner,
                    );
                    if is_attached && role == Role::Watcher {
                        self.store.begin_watching_late(key, self.rules_before_load);
                    }
                }
            }
        }
    }
}
