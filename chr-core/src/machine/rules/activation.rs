//! Instructions of rules: activating and storing a constraint, and firing.

use smallvec::SmallVec;

use crate::code::frames::Frame;
use crate::code::op::{Active, Tuple, Upon};
use crate::code::site::{Purpose, Reg};
use crate::machine::events::report::{report_added, report_fired, report_woken};
use crate::machine::image::Image;
use crate::machine::registers::{RegisterFile, Registers, each_of_few};
use crate::machine::state::machine::Machine;
use crate::program::definitions::{ProcedureId, SymbolId};
use crate::store::{Fired, Key, Store};
use crate::term::attach::Role;
use crate::term::exception::Exception;
use crate::term::word::Word;

/// The placeholder for the active constraint's key until the constraint is stored.
pub(in crate::machine) const UNSTORED: Word = Word::NIL;

#[inline]
pub(in crate::machine) fn activate(machine: &mut Machine, active: Active, regs: &mut Registers) {
    machine.store.last_id += 1;
    for register in active.arguments() {
        regs.set(register, machine.heap.deref(regs.at(register)));
    }
    regs.set(active.key(), UNSTORED);
}

/// Reports an activation to the observers, and returns the procedure to continue in.
#[cold]
pub(in crate::machine) fn activate_observed(
    machine: &mut Machine,
    program: &Image,
    symbol: SymbolId,
    active: Active,
    regs: &mut Registers,
) -> Result<ProcedureId, Exception> {
    if machine.observers.is_listening() {
        store_active(machine, program, symbol, active, regs);
        keep_cause(machine);
        report_added(machine, program, Key::of_word(regs.at(active.key())))?;
    }
    Ok(machine.observers.procedure_for(program.symbol(symbol)))
}

/// Pushes a frame that restores the cause of events when the activation ends. After a last call one such frame is
/// enough.
pub(in crate::machine) fn keep_cause(machine: &mut Machine) {
    machine.control.drop_marks(Purpose::RuleMark);
    if !machine.control.is(machine.control.top(), Frame::Cause) {
        machine
            .control
            .push(Frame::Cause, &[machine.observers.moment.cause.to_word()]);
    }
}

#[inline]
pub(in crate::machine) fn store_active(
    machine: &mut Machine,
    program: &Image,
    symbol: SymbolId,
    active: Active,
    regs: &mut Registers,
) {
    if regs.at(active.key()) == UNSTORED {
        regs.set(
            active.key(),
            store_new(machine, program, symbol, &regs[..active.key().into()]),
        );
    }
}

#[inline(never)]
pub(crate) fn store_new(
    machine: &mut Machine,
    program: &Image,
    id: SymbolId,
    args: &[u64],
) -> Word {
    let key = machine.store.insert(&machine.heap, id, args);
    if !args.iter().all(|&arg| Word(arg).is_immediate()) {
        watch(machine, program, id, key, args);
    }
    key.to_word()
}

/// Attaches a constraint that has just been stored to its variables.
#[inline(always)]
pub(crate) fn watch(machine: &mut Machine, program: &Image, id: SymbolId, key: Key, args: &[u64]) {
    let Machine {
        heap, store, wakes, ..
    } = machine;
    let (access, owner) = (program.joins.of(id), program.symbol(id).owner);
    let mut attach = |role, positions: &[usize]| {
        let terms = positions.iter().map(|&it| Word(args[it]));
        wakes.attach_to_variables(heap, store, terms, role, key, owner)
    };
    let is_watching = attach(Role::Watcher, &access.watched);
    if !access.keyed.is_empty() {
        attach(Role::Keyed, &access.keyed);
    }
    if is_watching {
        store.set_watching(key);
    }
}

#[inline(never)]
pub(crate) fn is_unfired(
    machine: &mut Machine,
    tuple: &Tuple,
    upon: Upon,
    regs: &Registers,
) -> bool {
    let key = |register: Reg| Key::of_word(regs.at(register));
    let store = &mut machine.store;
    match *tuple.heads {
        [a, b] => is_new(store, tuple, upon, key(tuple.active), &[key(a), key(b)]),
        _ => {
            let heads: SmallVec<[Key; 8]> = tuple.heads.iter().copied().map(key).collect();
            is_new(store, tuple, upon, key(tuple.active), &heads)
        }
    }
}

#[inline(always)]
fn is_new(store: &mut Store, tuple: &Tuple, upon: Upon, active: Key, heads: &[Key]) -> bool {
    let ages = store.ages(heads, active);
    if tuple.goes_by_age
        && let Some(is_new) = ages.is_new()
    {
        return is_new;
    }
    let fired = || Fired {
        rule: tuple.rule,
        heads: SmallVec::from_slice(heads),
    };
    let is_new = store.is_surely_new(ages)
        || !(store.has_fired(&fired())
            || tuple.is_retried_by_age && store.was_met_during_retrial(ages)
            || tuple.goes_by_age && store.was_met_while_inert(tuple.rule as usize, heads, ages));
    if is_new && upon == Upon::Note {
        store.note_fired(fired(), ages);
    }
    is_new
}

#[inline]
pub(in crate::machine) fn fire(
    machine: &mut Machine,
    program: &Image,
    tuple: &Tuple,
    regs: &Registers,
) -> Result<(), Exception> {
    machine.observers.profile[tuple.rule as usize].firings += 1;
    tuple.firing.note();
    if machine.observers.is_attentive {
        let heads = tuple
            .heads
            .iter()
            .map(|&register| Key::of_word(regs.at(register)));
        report_fired(machine, program, tuple.rule, &heads.collect::<Vec<Key>>())?;
    }
    for &register in &tuple.removed {
        if regs.at(register) != UNSTORED {
            machine.store.remove(Key::of_word(regs.at(register)));
        }
    }
    Ok(())
}

/// Reloads a constraint's arguments into registers, and returns whether the constraint is still stored.
#[inline]
pub(in crate::machine) fn reload(
    machine: &Machine,
    constraint: Reg,
    loads: &[(u16, Reg)],
    regs: &mut Registers,
) -> bool {
    let record = machine.store.live(Key::of_word(regs.at(constraint)));
    record
        .inspect(|record| {
            each_of_few(loads, |_, &(position, register)| {
                regs.set(register, machine.heap.deref(record.arg(position.into())))
            })
        })
        .is_some()
}

/// Loads the woken constraint whose key is in the first register. Returns the procedure to continue in, or `None` if
/// the constraint has been removed.
#[inline]
pub(in crate::machine) fn reactivate(
    machine: &mut Machine,
    program: &Image,
    regs: &mut Registers,
) -> Result<Option<ProcedureId>, Exception> {
    let active = regs.at(0);
    let Some(record) = machine.store.live(Key::of_word(active)) else {
        return Ok(None);
    };
    let symbol = program.symbol(record.symbol());
    let arity = symbol.indicator.arity;
    regs.load(record.args().iter().map(|&arg| machine.heap.deref(arg)));
    regs.set(Active::of_arity(arity).key(), active);
    if machine.observers.is_listening() {
        keep_cause(machine);
        // A view's fact is active once, and its arrival has been reported.
        if !symbol.is_view {
            report_woken(machine, program, Key::of_word(active))?;
        }
    }
    Ok(Some(machine.observers.procedure_for(symbol)))
}
