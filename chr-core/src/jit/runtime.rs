//! The entry into native code, and the *helpers*: the Rust functions that native code calls.
//!
//! Every helper takes the machine first, and is called through a typed signature (see `translate::builder::calls`).
//!
//! - **Errors.** A helper puts a Prolog exception in the [`Context`], and returns a transfer that makes native code exit.
//! - **Panics.** No helper catches one. All are `extern "C-unwind"`, and every compiled function has an
//!   [unwind table](super::unwind), so a panic reaches the host as it does from bytecode, and no native code runs after it.

use crate::code::op::{Scan, Tuple, Upon};
use crate::code::site::{Label, Reg, SCRATCH};
use crate::code::transfer::{Target, Transfer};
use crate::machine::{Machine, Position, Program, Registers, for_native_code as machine};
use crate::program::definitions::SymbolId;
use crate::store::{Key, RunId};
use crate::term::exception::Exception;
use crate::term::word::Word;

/// The register that holds the address of the [`Context`]. The assembler never allocates a register this high.
const CONTEXT: Reg = SCRATCH - 1;
/// The transfer that makes native code exit at once. The reason is the [`Interruption`] in the context.
const INTERRUPTED: Transfer = Transfer(Transfer::KIND);

/// The function through which Rust calls native code. It takes the machine, a transfer and the address of the code.
pub(super) type Trampoline = unsafe extern "C-unwind" fn(*mut Machine, Transfer, usize) -> Transfer;

/// A helper that takes a position in the bytecode, and returns where execution continues.
pub(super) type TransferHelper =
    unsafe extern "C-unwind" fn(&mut Machine, &mut Registers, Transfer) -> Transfer;

/// The reason why a helper made native code exit.
enum Interruption {
    /// An instruction raised this exception. The transfer is the position after that instruction.
    Raised(Exception, Transfer),
    /// Execution must continue as bytecode at this transfer, for example because tracing was turned on.
    Deoptimised(Transfer),
}

/// A piece of work that native code left to a helper. Frequent misses cause a recompilation that covers them.
#[derive(Clone, Copy)]
pub(super) enum Miss {
    /// The fast path of the instruction at this position did not apply, and execution continued as bytecode.
    Instruction(Transfer),
    /// A helper inserted or removed a constraint, since no compiled function covered its arguments.
    Storage(Storage, SymbolId, Arguments),
}

/// The kinds of argument that a constraint has, or that a compiled storage function handles.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arguments {
    /// Every argument is an atom or a small integer.
    Immediate,
    Any,
}

/// The two *storage functions* of a constraint symbol, which insert into the store and remove from it.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Insertion,
    Removal,
}

/// A storage function that inserts the active constraint, given its symbol, and returns the new key.
pub(super) type Insertion = unsafe extern "C-unwind" fn(&mut Machine, u64) -> u64;
/// A storage function that removes the live constraint with this key.
pub(super) type Removal = unsafe extern "C-unwind" fn(&mut Machine, Key);

impl Storage {
    pub(super) const BOTH: [Storage; 2] = [Storage::Insertion, Storage::Removal];

    /// The position of a symbol's storage function in the table of all storage functions.
    pub(super) fn number(self, symbol: SymbolId) -> usize {
        Storage::BOTH.len() * usize::from(symbol.0) + self as usize
    }

    /// The address of the helper that serves as this storage function until one is compiled.
    pub(super) fn by_host(self) -> usize {
        match self {
            Storage::Insertion => store_and_count as Insertion as usize,
            Storage::Removal => remove_and_count as Removal as usize,
        }
    }
}

/// The state that helpers share during one call of [`enter`].
struct Context<'p> {
    program: &'p Program,
    note_miss: &'p dyn Fn(Miss),
    interruption: Option<Interruption>,
}

/// Runs native code until it exits. Returns where bytecode continues, or an exception and the position after the
/// instruction that raised it.
///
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
    }
}

/// The context of the current call of [`enter`].
///
/// # Safety
/// `enter` is running with these registers. The result is dropped before native code continues, and no other
/// reference to the context is used while it lives.
#[inline(always)]
unsafe fn context<'r>(regs: &Registers) -> &'r mut Context<'r> {
    // SAFETY: `enter` put the address of its context in this register, and the caller guarantees unique access.
    unsafe { &mut *std::ptr::with_exposed_provenance_mut(regs[usize::from(CONTEXT)] as usize) }
}

/// The register file of the current call of [`enter`], for a helper that is not passed it.
///
/// # Safety
/// `enter` is running with this machine. The result is dropped before native code continues, and no other reference
/// to the registers is used while it lives.
#[inline(always)]
unsafe fn registers<'r>(machine: &Machine) -> &'r mut Registers {
    // SAFETY: `enter` put the address of the registers in this field, and the caller guarantees unique access.
    unsafe { &mut *std::ptr::with_exposed_provenance_mut(machine.register_file) }
}

impl Context<'_> {
    /// Records why native code must exit, and returns the transfer that makes it do so.
    #[cold]
    fn interrupt(&mut self, interruption: Interruption) -> Transfer {
        self.interruption = Some(interruption);
        INTERRUPTED
    }
}

/// Executes the one instruction at `at` as bytecode, and returns where execution continues.
///
/// # Safety
/// The caller is native code that [`enter`] is running with this machine and these registers.
pub(super) unsafe extern "C-unwind" fn step(
    machine: &mut Machine,
    regs: &mut Registers,
    at: Transfer,
) -> Transfer {
    // SAFETY: the caller guarantees that `enter` is running with these registers.
    let context = unsafe { context(regs) };
    let program = context.program;
    match machine::execute_one(machine, program, regs, Position::of(&program.0, at)) {
        Ok(transfer) if !machine.may_run_native() => {
            context.interrupt(Interruption::Deoptimised(transfer))
        }
        Ok(transfer) => transfer,
        Err((exception, position)) => {
            context.interrupt(Interruption::Raised(exception, position.transfer()))
        }
    }
}

/// Executes one instruction as [`step`] does, where native code cannot resume at the next one, and counts a miss.
///
/// # Safety
/// The caller is native code that [`enter`] is running with this machine and these registers.
pub(super) unsafe extern "C-unwind" fn step_aside(
    machine: &mut Machine,
    regs: &mut Registers,
    at: Transfer,
) -> Transfer {
    // SAFETY: `step` has the same contract.
    let transfer = unsafe { step(machine, regs, at) };
    // A unification that wakes a constraint exits by a return.
    let (Target::At(..) | Target::Return) = transfer.target() else {
        return transfer;
    };
    // A woken constraint whose function has no entry for waking passes on the instruction that woke it.
    let at = match transfer.target() {
        Target::At(woken, _) if woken != at.place().0 => Transfer::to(Target::At(woken, Label(0))),
        _ => at,
    };
    // SAFETY: the caller guarantees that `enter` is running with these registers.
    (unsafe { context(regs) }.note_miss)(Miss::Instruction(at));
    transfer
}

/// Backtracks to the newest choice point, because the instruction before `after` failed.
///
/// # Safety
/// The caller is native code that [`enter`] is running with this machine and these registers.
pub(super) unsafe extern "C-unwind" fn backtrack(
    machine: &mut Machine,
    regs: &mut Registers,
    after: Transfer,
) -> Transfer {
    match machine::go_back(machine, machine.control.height() - 1) {
        Ok(()) => Transfer::to(Target::Return),
        // SAFETY: the caller guarantees that `enter` is running with these registers.
        Err(exception) => {
            unsafe { context(regs) }.interrupt(Interruption::Raised(exception, after))
        }
    }
}

// The helpers below raise no exception.

/// Stores the active constraint, and returns its key.
///
/// # Safety
/// The caller is native code that [`enter`] is running with this machine and these registers.
pub(super) unsafe extern "C-unwind" fn store(
    machine: &mut Machine,
    regs: &mut Registers,
    symbol: u64,
    arity: usize,
) -> u64 {
    // SAFETY: the caller guarantees that `enter` is running with these registers.
    let program = unsafe { context(regs) }.program;
    machine::store_new(machine, &program.0, SymbolId(symbol as u16), &regs[..arity]).0
}

/// The [`Insertion`] of a symbol that has no compiled one: stores the active constraint, and counts a miss.
///
/// # Safety
/// The caller is native code that [`enter`] is running with this machine.
pub(super) unsafe extern "C-unwind" fn store_and_count(machine: &mut Machine, symbol: u64) -> u64 {
    let arity = machine
        .program
        .0
        .symbol(SymbolId(symbol as u16))
        .indicator
        .arity;
    // SAFETY: the caller guarantees that `enter` is running, and passed no other reference to the registers.
    unsafe {
        let regs = registers(machine);
        let key = store(machine, regs, symbol, arity);
        count_storage(
            machine,
            context(regs),
            Storage::Insertion,
            Key::of_word(Word(key)),
        );
        key
    }
}

/// The [`Removal`] of a symbol that has no compiled one: counts a miss, and removes the constraint.
///
/// # Safety
/// The caller is native code that [`enter`] is running with this machine.
pub(super) unsafe extern "C-unwind" fn remove_and_count(machine: &mut Machine, key: Key) {
    // SAFETY: the caller guarantees that `enter` is running, and passed no other reference to the registers.
    let context = unsafe { context(registers(machine)) };
    count_storage(machine, context, Storage::Removal, key);
    remove(machine, key);
}

/// Counts a miss of the storage function for the constraint with this key, which may compile that function.
fn count_storage(machine: &Machine, context: &Context<'_>, storage: Storage, key: Key) {
    let record = machine.store.records.at(key);
    let arguments = if record.notes_hashes() {
        Arguments::Any
    } else {
        Arguments::Immediate
    };
    (context.note_miss)(Miss::Storage(storage, record.symbol(), arguments));
}

/// Attaches the newly stored active constraint to its variables, so that binding one wakes it.
///
/// # Safety
/// The caller is native code that [`enter`] is running with this machine and these registers.
pub(super) unsafe extern "C-unwind" fn watch(
    machine: &mut Machine,
    regs: &mut Registers,
    symbol: u64,
    key: Key,
) {
    // SAFETY: the caller guarantees that `enter` is running with these registers.
    let program = unsafe { context(regs) }.program;
    machine::watch(machine, &program.0, SymbolId(symbol as u16), key, regs);
}

/// Unifies two words, and returns 1 on success and 0 on failure.
pub(super) extern "C-unwind" fn unify(machine: &mut Machine, a: u64, b: u64) -> u64 {
    machine.heap.unify(Word(a), Word(b)).into()
}

/// Returns 1 if two words are identical terms (`==`), and 0 otherwise.
pub(super) extern "C-unwind" fn identical(machine: &mut Machine, a: u64, b: u64) -> u64 {
    machine.heap.identical(Word(a), Word(b)).into()
}

/// Compares two words in the standard order of terms, and returns -1, 0 or 1.
pub(super) extern "C-unwind" fn compare(machine: &mut Machine, a: u64, b: u64) -> i64 {
    machine.heap.compare(Word(a), Word(b)) as i64
}

/// Schedules the constraints and goals that wait for the variables bound since the last wake-up.
pub(super) extern "C-unwind" fn wake(machine: &mut Machine) {
    machine.wake();
}

/// Removes the live constraint with this key from the store.
pub(super) extern "C-unwind" fn remove(machine: &mut Machine, key: Key) {
    machine.store.remove(key);
}

/// Adds a stored constraint to its table's index with this number, under the given hash.
pub(super) extern "C-unwind" fn add_to_index(
    machine: &mut Machine,
    key: Key,
    number: usize,
    hash: u64,
) {
    machine.store.add_to_index(key, number, hash as u32);
}

/// Removes a stored constraint from its table's index with this number.
pub(super) extern "C-unwind" fn remove_from_index(machine: &mut Machine, key: Key, number: usize) {
    machine.store.remove_from_index(key, number);
}

/// Empties the slot at a byte offset in a symbol's index, where later slots may have to move up.
pub(super) extern "C-unwind" fn vacate(
    machine: &mut Machine,
    symbol: u64,
    number: usize,
    offset: usize,
) {
    machine
        .store
        .vacate(SymbolId(symbol as u16), number, offset);
}

/// Compacts a run by dropping the entries of removed constraints.
pub(super) extern "C-unwind" fn drop_dead(machine: &mut Machine, run: u64) {
    machine.store.drop_dead(RunId(run as u32));
}

/// Returns 1 if the propagation history lacks the tuple, which is then recorded unless `is_noted` is 0.
pub(super) extern "C-unwind" fn is_unfired(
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

/// Finds the next partner of a loop among the constraints with ids less than `below`. Returns 1 if there is one.
pub(super) extern "C-unwind" fn look_up(
    machine: &mut Machine,
    regs: &mut Registers,
    scan: &Scan,
    below: u64,
) -> u64 {
    machine::look_up(machine, scan, below, regs).into()
}

/// Reports to the store and the budget that a partner loop scanned part of a run, and how many entries were dead.
pub(super) extern "C-unwind" fn note_scan(
    machine: &mut Machine,
    run: u64,
    position: usize,
    scanned: usize,
    dead: usize,
) {
    machine::note_scan(machine, RunId(run as u32), position, scanned, dead);
}

/// Skips the entries that a vectorised scan rejects, and returns how many of the `left` entries remain.
pub(super) extern "C-unwind" fn vector_scan(
    machine: &mut Machine,
    regs: &mut Registers,
    scan: &Scan,
    left: usize,
) -> usize {
    machine::vector_scan(machine, scan, left, regs)
}
