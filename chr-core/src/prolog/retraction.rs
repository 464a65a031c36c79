//! Removing constraints from outside the rules.

use crate::program::definitions::SymbolId;
use crate::program::views;
use crate::store::Key;
use crate::term::atom;
use crate::term::word::{Functor, Word};
use crate::trace::EventKind;
use crate::{Call, Exception, Indicator, ProgramBuilder, Term};

/// How many candidates are fetched from the store at a time.
const BATCH: usize = 4;

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("chr_retract", 1, |call| retract(call, u64::MAX));
    builder.native("$retract_below", 2, |call| {
        let below = call.get(1)?;
        retract(call, below)
    });
    // `'$remove_constraint'(Constraint, Id)` removes the constraint with this id, and unifies it.
    builder.native("$remove_constraint", 2, |call| {
        let id: u64 = call.get(1)?;
        let Some((key, pattern)) = newest(call, id.saturating_add(1))? else {
            return Ok(false);
        };
        let stored = call.machine.constraint_term(key);
        call.machine.report_constraint(key, EventKind::Dropped)?;
        call.machine.note_removal(key);
        call.machine.store.remove(key);
        Ok(call.heap().unify(pattern, stored))
    });
}

/// Removes the newest match with an id under `below`. What the unification wakes may yet fail, and the next is tried.
fn retract(call: &mut Call<'_>, below: u64) -> Result<bool, Exception> {
    if call.machine.heap.guard_floor != 0 {
        let constraint = call.culprit(call.args[0]);
        return Err(
            Exception::permission_error("retract", "constraint", constraint)
                .with_message("a guard may not change the store"),
        );
    }
    let Some((key, _)) = newest(call, below)? else {
        return Ok(false);
    };
    let id = call.machine.store.records.at(key).id();
    let (args, heap) = ([call.args[0], Word::count(id as usize)], call.heap());
    let [take, go_on] =
        ["$remove_constraint", "$retract_below"].map(|it| heap.new_compound(it.into(), &args));
    let once = heap.new_compound(atom::ARROW, &[take, Word::atom(atom::TRUE)]);
    let goal = heap.new_compound(atom::SEMICOLON, &[once, go_on]);
    call.then = Some(match call.definitions.views {
        Some(_) => call.heap().new_compound(views::BATCH.into(), &[goal]),
        None => goal,
    });
    Ok(true)
}

/// The newest constraint with an id under `below` that unifies with the first argument, and that argument without its
/// module.
fn newest(call: &mut Call<'_>, below: u64) -> Result<Option<(Key, Word)>, Exception> {
    let is_qualified = call
        .machine
        .heap
        .has_functor(call.word(0), Functor::QUALIFIED);
    let (module, pattern) = call.machine.unqualified(atom::USER, call.args[0])?;
    let (functor, program) = (call.machine.callable(pattern)?, call.definitions);
    let is_meant = |&id: &SymbolId| {
        let constraint = program.symbol(id).indicator;
        constraint.functor() == functor && (!is_qualified || constraint.module == module)
    };
    let mut symbols = program.symbol_ids().filter(is_meant).peekable();
    if symbols.peek().is_none() {
        let name: Term = Indicator::of(module, functor).to_term();
        name.keep_atoms();
        return Err(Exception::existence_error("constraint", name));
    }
    if let Some(view) = symbols
        .clone()
        .map(|it| program.symbol(it))
        .find(|it| it.is_view)
    {
        let refusal = Exception::permission_error("retract", "view", view.indicator.to_term());
        return Err(refusal.with_message("a fact of a view goes when what it follows from does"));
    }
    call.machine
        .require_store("retract", || call.culprit(pattern))?;
    let found: Vec<Key> = symbols
        .filter_map(|it| newest_of(call, it, pattern, below))
        .collect();
    let records = &call.machine.store.records;
    let newest = found.into_iter().max_by_key(|&key| records.at(key).id());
    Ok(newest.map(|key| (key, pattern)))
}

fn newest_of(call: &mut Call<'_>, symbol: SymbolId, pattern: Word, mut below: u64) -> Option<Key> {
    let machine = &mut *call.machine;
    loop {
        let (keys, work) =
            (machine.store).newest_like(&machine.heap, symbol, pattern, below, BATCH);
        machine.budget.spend(work as u64);
        let unifies = |&key: &Key| {
            machine.tentatively(|machine| {
                let stored = machine.constraint_term(key);
                machine.heap.unify(pattern, stored)
            })
        };
        if let Some(key) = keys.iter().copied().find(unifies) {
            return Some(key);
        }
        below = machine.store.records.at(*keys.get(BATCH - 1)?).id();
    }
}
