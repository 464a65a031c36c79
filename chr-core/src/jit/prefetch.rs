//! Asks memory for what a long scan is about to read. Cranelift has no such hint, so native code calls these.

use std::array::from_fn;
use std::cell::RefCell;

use crate::code::op::Source;
use crate::machine::for_native_code::part_of;
use crate::machine::{Machine, Registers};
use crate::program::definitions::SymbolId;
use crate::store::distant::Probe;
use crate::store::{RunId, Store};

/// How many entries of a scan one call is for.
pub(super) const AT_ONCE: usize = 16;
/// Of the key of a hint.
pub(super) const MOST_PARTS: usize = 3;

/// The lookup that each partner of a scan leads to.
pub(super) struct Hint {
    pub(super) symbol: SymbolId,
    pub(super) index: usize,
    pub(super) key: Box<[Source]>,
}

/// The positions that a scan comes to after so many calls.
fn stretch(position: usize, calls: usize) -> std::ops::Range<usize> {
    let [start, end] = [calls + 1, calls].map(|it| position.saturating_sub(it * AT_ONCE));
    start..end
}

/// Before a scan of a whole run. It makes the calls that would have come first if the run were longer.
pub(super) extern "C" fn begin(
    machine: &mut Machine,
    run: u64,
    length: usize,
    regs: &Registers,
    hint: Option<&Hint>,
) {
    let first = length - length % AT_ONCE;
    let stages = if hint.is_some() { 3 } else { 2 };
    for earlier in (1..=stages).rev() {
        go_on(machine, run, first + earlier * AT_ONCE, regs, hint);
    }
}

/// A scan has come to a position that is a multiple of `AT_ONCE`.
pub(super) extern "C" fn go_on(
    machine: &mut Machine,
    run: u64,
    position: usize,
    regs: &Registers,
    hint: Option<&Hint>,
) {
    let (store, run) = (&machine.store, RunId(run as u32));
    match hint.and_then(|it| Some((it, store.distant_index(it.symbol, it.index)?))) {
        Some((hint, probe)) => duplicates(store, run, position, regs, hint, probe),
        None => store
            .distant_records(run, stretch(position, 1))
            .for_each(fetch),
    }
}

thread_local! {
    /// Those whose slots the last call asked for. At the start of a scan they are another's, which does no harm.
    static HASHES: RefCell<[u32; AT_ONCE]> = const { RefCell::new([0; AT_ONCE]) };
}

/// A partner gives a slot, and that a record. Each is asked for one call before it is read.
#[inline(never)]
fn duplicates(
    store: &Store,
    run: RunId,
    position: usize,
    regs: &Registers,
    hint: &Hint,
    probe: Probe<'_>,
) {
    store
        .distant_records(run, stretch(position, 2))
        .for_each(fetch);
    let part = |number: usize| part_of(hint.key[number], regs);
    HASHES.with_borrow_mut(|hashes| {
        hashes.iter().for_each(|&hash| fetch(probe.record(hash)));
        let positions = stretch(position, 1);
        match hint.key.len() {
            1 => store.hash_keys::<1>(run, positions, from_fn(part), hashes),
            2 => store.hash_keys::<2>(run, positions, from_fn(part), hashes),
            _ => store.hash_keys::<MOST_PARTS>(run, positions, from_fn(part), hashes),
        }
        for &hash in &*hashes {
            probe.first_slots(hash).into_iter().for_each(fetch);
        }
    });
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn fetch<T>(address: *const T) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 has the instruction, and it is only a hint, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
fn fetch<T>(_: *const T) {}
