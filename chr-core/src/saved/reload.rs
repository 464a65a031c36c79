//! The natives beneath `chr_reload/1` and `consult/1`, which read a file again while a goal runs.
//!
//! A reload treats the file as a new start would. The run's edits of the database are set aside, so that the file's
//! directives find what they found the first time, and are then made again.

use super::clauses::{self, Describer, Portable};
use super::globals;
use super::retrial::begin_retrial;
use crate::machine::{Machine, Origin, RunEdit};
use crate::program::definitions::SymbolId;
use crate::program::views::BATCH;
use crate::{Atom, Call, Exception, ProgramBuilder, Term};

/// The edits that are set aside, if a reload is running.
#[derive(Default)]
struct SetAside(Option<Vec<(u64, Portable)>>);

pub(super) fn register(builder: &mut ProgramBuilder) {
    // `'$before_reload'(File, Rules)` gives the number of rules.
    builder.native("$before_reload", 2, |call| {
        if call.machine.world.database.giver.is_some() {
            return Err(
                Exception::permission_error("reload", "source_sink", call.arg(0)?)
                    .with_message("a directive cannot reload a file"),
            );
        }
        call.unify(1, call.definitions.rules.len())
    });
    builder.native("$end_reload", 0, |call| {
        let Some(edits) = call.state::<SetAside>().0.take() else {
            return Ok(true);
        };
        let world = &mut *call.machine.world;
        (world.database.giver, world.given_streams) = (None, world.streams.last_number);
        world.globals.protected.clear();
        let log = world.database.log.take();
        clauses::apply(call.machine, edits);
        call.machine.world.database.log = log;
        Ok(true)
    });
    // `'$retry'(First)` tries the program's own rules from a position on.
    builder.native("$retry", 1, |call| {
        let (first, program): (usize, _) = (call.get(0)?, call.definitions);
        let rules = program.rules.iter().enumerate();
        let rules =
            rules.map(|(at, it)| at >= first && !program.library_modules.contains(&it.module));
        let goal = begin_retrial(call.machine, &Vec::from_iter(rules));
        call.then(&goal.unwrap_or_else(|| Term::compound(BATCH, ["true"])));
        Ok(true)
    });
    // `'$remove_constraints'(Indicators)` removes every constraint of these names.
    builder.native("$remove_constraints", 1, |call| {
        for symbol in symbols(call)? {
            // The facts of a view may be dropped only while the views wait to be made again.
            let progress = call.machine.store.view_progress;
            if call.definitions.symbol(symbol).is_view
                && progress.program == call.definitions.stamp()
            {
                continue;
            }
            for key in call.machine.store.newest_first(symbol) {
                call.machine.note_removal(key);
                call.machine.store.remove(key);
            }
        }
        Ok(true)
    });
}

impl Call<'_> {
    /// For the loader, just before it switches to a file that `chr_reload/1` has read. Until `'$end_reload'`, what is
    /// asserted is given by `file`. What the directives of `file` and `others` have asserted goes.
    #[doc(hidden)]
    pub fn begin_reload(&mut self, file: Atom, others: &[Atom]) {
        self.state::<SetAside>().0 = Some(set_aside(self.machine, &[others, &[file]].concat()));
        self.machine.world.database.giver = Some(file);
    }
}

fn symbols(call: &mut Call<'_>) -> Result<Vec<SymbolId>, Exception> {
    let (names, program): (Vec<Term>, _) = (call.get(0)?, call.definitions);
    let is_named = |&id: &SymbolId| names.contains(&program.symbol(id).indicator.to_term());
    Ok(program.symbol_ids().filter(is_named).collect())
}

/// Undoes the run's edits and returns them, and protects the global variables that the run has changed.
fn set_aside(machine: &mut Machine, givers: &[Atom]) -> Vec<(u64, Portable)> {
    let is_assigned = |&name: &Atom| matches!(machine.lasting_global(name), (Some(_), false));
    let mut changed: Vec<Atom> = machine.global_names().filter(is_assigned).collect();
    changed.extend(globals::on_heap(machine).into_iter().map(|it| it.0));
    machine.world.globals.protected.extend(changed);

    let (edits, mut describer) = (clauses::edits(machine), Describer::default());
    let portable = edits
        .iter()
        .map(|(&number, it)| (number, describer.portable(machine, it)));
    let portable = portable.collect();
    let database = &mut machine.world.database;
    database.withdrawn.clear();
    // The clauses get new places, so an open transaction can no longer undo what it has done to them.
    database
        .log
        .iter_mut()
        .for_each(|log| *log = Default::default());
    for clause in edits.into_values() {
        match clause.edit() {
            RunEdit::Withdrew => database.reinstate(clause),
            _ => _ = database.remove(clause.table, clause.rank),
        }
    }
    let all = database
        .dynamic_tables()
        .flat_map(|it| database.clauses_of(it));
    let stale =
        all.filter(|it| matches!(it.origin, Origin::Directive(file) if givers.contains(&file)));
    for clause in Vec::from_iter(stale) {
        database.remove(clause.table, clause.rank);
    }
    portable
}
