//! The way into native code, and the functions that native code calls.
//!
//! Each takes the machine and the register file. Nothing may unwind through native code, so an error or a panic is
//! put in the [`Context`], and native code is told to return.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::code::op::{Scan, Tuple, Upon};
use crate::code::site::{Label, Reg, SCRATCH};
use crate::code::transfer::{Target, Transfer};
use crate::machine::{Machine, Position, Program, Registers, for_native_code as machine};
use crate::program::definitions::SymbolId;
use crate::store::{Key, RunId};
use crate::term::exception::Exception;
use crate::term::word::Word;

/// Holds the address of the context. No procedure has so many registers.
const CONTEXT: Reg = SCRATCH - 1;
/// A transfer that native code can only return. What happened is in the context.
const INTERRUPTED: Transfer = Transfer(Transfer::KIND);

/// Starts the native code at an address.
pub(super) type Trampoline = unsafe extern "C" fn(*mut Machine, Transfer, usize) -> Transfer;

enum Interruption {
    /// With the position after the instruction.
    Raised(Exception, Transfer),
    Panicked(Box<dyn Any + Send>),
    /// The bytecode must go on, as when someone has begun to observe.
    Deoptimised(Transfer),
}

/// What native code has had to leave to the host, and might do itself once that is frequent.
#[derive(Clone, Copy)]
pub(super) enum Miss {
    /// Its common case did not apply, and bytecode went on after it.
    Instruction(Transfer),
    Storage(Storage, SymbolId, Arguments),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arguments {
    /// All atoms and small integers.
    Immediate,
    Any,
}

/// The two functions that each symbol has.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Insertion,
    Removal,
}

/// Takes a symbol, and for a removal a key. An insertion gives one.
pub(super) type StorageFunction = extern "C" fn(&mut Machine, u64, Key) -> u64;

impl Storage {
    pub(super) const BOTH: [Storage; 2] = [Storage::Insertion, Storage::Removal];

    /// Its position in the table of all such functions.
    pub(super) fn number(self, symbol: SymbolId) -> usize {
        Storage::BOTH.len() * usize::from(symbol.0) + self as usize
    }

    /// What does the job until a function has been compiled for it.
    pub(super) fn by_host(self) -> StorageFunction {
        match self {
            Storage::Insertion => store_and_count,
            Storage::Removal => remove_and_count,
        }
    }
}

struct Context<'p> {
    program: &'p Program,
    note_miss: &'p dyn Fn(Miss),
    interruption: Option<Interruption>,
}

/// # Safety
/// `code` is a function that was compiled from this program, `trampoline` is its trampoline, and `transfer` leads to
/// its procedure.
pub(super) unsafe fn enter(
    (trampoline, code): (Trampoline, usize),
    machine: &mut Machine,
    program: &Program,
    regs: &mut Registers,
    transfer: Transfer,
    note_miss: &dyn Fn(Miss),
) -> Result<Transfer, (Exception, Transfer)> {
    let mut context = Context {
        program,
        note_miss,
        interruption: None,
    };
    regs[usize::from(CONTEXT)] = (&raw mut context).expose_provenance() as u64;
    machine.register_file = std::ptr::from_mut(regs).expose_provenance();
    // SAFETY: the caller vouches for the code, which has the only access to the machine and the registers meanwhile.
    let transfer = unsafe { trampoline(machine, transfer, code) };
    match context.interruption {
        None => Ok(transfer),
        Some(Interruption::Deoptimised(transfer)) => Ok(transfer),
        Some(Interruption::Raised(exception, at)) => Err((exception, at)),
        Some(Interruption::Panicked(payload)) => resume_unwind(payload),
    }
}

#[inline(always)]
fn context<'r>(regs: &Registers) -> &'r mut Context<'r> {
    // SAFETY: only native code calls the functions below, so `enter` is running with these registers, and has put
    // its context there. Each function takes it once, and none runs inside another with the same registers.
    unsafe { &mut *std::ptr::with_exposed_provenance_mut(regs[usize::from(CONTEXT)] as usize) }
}

#[inline(always)]
fn registers<'r>(machine: &Machine) -> &'r mut Registers {
    // SAFETY: as for `context`. `enter` has put their address there, and native code has not passed them as well.
    unsafe { &mut *std::ptr::with_exposed_provenance_mut(machine.register_file) }
}

#[inline(always)]
fn guarded(
    context: &mut Context<'_>,
    work: impl FnOnce() -> Result<Transfer, Interruption>,
) -> Transfer {
    let outcome = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(Interruption::Panicked(payload)));
    outcome.unwrap_or_else(|interruption| {
        context.interruption = Some(interruption);
        INTERRUPTED
    })
}

/// Has the bytecode loop execute one instruction.
pub(super) extern "C" fn step(
    machine: &mut Machine,
    regs: &mut Registers,
    at: Transfer,
) -> Transfer {
    let context = context(regs);
    let program = context.program;
    guarded(context, || {
        match machine::execute_one(machine, program, regs, Position::of(&program.0, at)) {
            Ok(transfer) if !machine.may_run_native() => Err(Interruption::Deoptimised(transfer)),
            Ok(transfer) => Ok(transfer),
            Err((exception, position)) => Err(Interruption::Raised(exception, position.transfer())),
        }
    })
}

/// The same where native code has no way to go on at the next instruction.
pub(super) extern "C" fn step_aside(
    machine: &mut Machine,
    regs: &mut Registers,
    at: Transfer,
) -> Transfer {
    let transfer = step(machine, regs, at);
    // A unification that wakes something leaves by a return.
    let (Target::At(..) | Target::Return) = transfer.target() else {
        return transfer;
    };
    let context = context(regs);
    let note_miss = context.note_miss;
    // A constraint that has no way in when it is woken hands on the instruction that woke it.
    let at = match transfer.target() {
        Target::At(woken, _) if woken != at.place().0 => Transfer::to(Target::At(woken, Label(0))),
        _ => at,
    };
    guarded(context, || {
        note_miss(Miss::Instruction(at));
        Ok(transfer)
    })
}

/// The instruction before `after` has failed.
pub(super) extern "C" fn backtrack(
    machine: &mut Machine,
    regs: &mut Registers,
    after: Transfer,
) -> Transfer {
    let context = context(regs);
    guarded(context, || {
        match machine::go_back(machine, machine.control.height() - 1) {
            Ok(()) => Ok(Transfer::to(Target::Return)),
            Err(exception) => Err(Interruption::Raised(exception, after)),
        }
    })
}

// The rest run no code of the host's and raise no error.

/// Stores the active constraint, and gives its key.
pub(super) extern "C" fn store(
    machine: &mut Machine,
    regs: &mut Registers,
    symbol: u64,
    arity: usize,
) -> u64 {
    machine::store_new(
        machine,
        &context(regs).program.0,
        SymbolId(symbol as u16),
        &regs[..arity],
    )
    .0
}

extern "C" fn store_and_count(machine: &mut Machine, symbol: u64, _: Key) -> u64 {
    let (regs, id) = (registers(machine), SymbolId(symbol as u16));
    let arity = machine.program.0.symbol(id).indicator.arity;
    let key = store(machine, regs, symbol, arity);
    count_storage(machine, regs, Storage::Insertion, Key::of_word(Word(key)));
    key
}

extern "C" fn remove_and_count(machine: &mut Machine, symbol: u64, key: Key) -> u64 {
    count_storage(machine, registers(machine), Storage::Removal, key);
    remove(machine, key);
    symbol
}

/// A panic of the compiler's waits until native code returns.
fn count_storage(machine: &Machine, regs: &Registers, storage: Storage, key: Key) {
    let (context, record) = (context(regs), machine.store.records.at(key));
    let arguments = if record.notes_hashes() {
        Arguments::Any
    } else {
        Arguments::Immediate
    };
    let note_miss = context.note_miss;
    guarded(context, || {
        note_miss(Miss::Storage(storage, record.symbol(), arguments));
        Ok(INTERRUPTED)
    });
}

/// The active constraint has just been stored, and may have variables.
pub(super) extern "C" fn watch(machine: &mut Machine, regs: &mut Registers, symbol: u64, key: Key) {
    machine::watch(
        machine,
        &context(regs).program.0,
        SymbolId(symbol as u16),
        key,
        regs,
    );
}

pub(super) extern "C" fn unify(machine: &mut Machine, a: u64, b: u64) -> u64 {
    machine.heap.unify(Word(a), Word(b)).into()
}

pub(super) extern "C" fn identical(machine: &mut Machine, a: u64, b: u64) -> u64 {
    machine.heap.identical(Word(a), Word(b)).into()
}

/// Gives a number that is below, at or above zero.
pub(super) extern "C" fn compare(machine: &mut Machine, a: u64, b: u64) -> i64 {
    machine.heap.compare(Word(a), Word(b)) as i64
}

pub(super) extern "C" fn wake(machine: &mut Machine) {
    machine.wake();
}

pub(super) extern "C" fn remove(machine: &mut Machine, key: Key) {
    machine.store.remove(key);
}

pub(super) extern "C" fn add_to_index(machine: &mut Machine, key: Key, number: usize, hash: u64) {
    machine.store.add_to_index(key, number, hash as u32);
}

pub(super) extern "C" fn remove_from_index(machine: &mut Machine, key: Key, number: usize) {
    machine.store.remove_from_index(key, number);
}

pub(super) extern "C" fn vacate(machine: &mut Machine, symbol: u64, number: usize, offset: usize) {
    machine
        .store
        .vacate(SymbolId(symbol as u16), number, offset);
}

pub(super) extern "C" fn drop_dead(machine: &mut Machine, run: u64) {
    machine.store.drop_dead(RunId(run as u32));
}

pub(super) extern "C" fn is_unfired(
    machine: &mut Machine,
    regs: &mut Registers,
    tuple: &Tuple,
    is_noted: u64,
) -> u64 {
    machine::is_unfired(
        machine,
        tuple,
        if is_noted == 0 { Upon::Ask } else { Upon::Note },
        regs,
    )
    .into()
}

pub(super) extern "C" fn look_up(
    machine: &mut Machine,
    regs: &mut Registers,
    scan: &Scan,
    below: u64,
) -> u64 {
    machine::look_up(machine, scan, below, regs).into()
}

/// A partner loop has come down a run to a position.
pub(super) extern "C" fn note_scan(
    machine: &mut Machine,
    run: u64,
    position: usize,
    scanned: usize,
    dead: usize,
) {
    machine::note_scan(machine, RunId(run as u32), position, scanned, dead);
}

pub(super) extern "C" fn vector_scan(
    machine: &mut Machine,
    regs: &mut Registers,
    scan: &Scan,
    left: usize,
) -> usize {
    machine::vector_scan(machine, scan, left, regs)
}
