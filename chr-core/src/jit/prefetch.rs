//! Helpers that prefetch the records a long scan is about to read, since Cranelift has no prefetch instruction.

use std::array::from_fn;
use std::cell::RefCell;

use crate::code::op::Source;
use crate::machine::for_native_code::part_of;
use crate::machine::{Machine, Registers};
use crate::program::definitions::SymbolId;
use crate::store::distant::Probe;
use crate::store::{RunId, Store};

/// The number of entries that one prefetch call covers.
pub(super) const AT_ONCE: usize = 16;
/// The most arguments that the key of a [`Hint`] may have.
pub(super) const MOST_PARTS: usize = 3;

/// A prefetch hint: the index lookup that each partner of a scan will lead to.
pub(super) struct Hint {
    pub(super) symbol: SymbolId,
    pub(super) index: usize,
    pub(super) key: Box<[Source]>,
}

/// The range of positions that a scan, going down from `position`, reaches after `calls` more prefetch calls.
fn stretch(position: usize, calls: usize) -> std::ops::Range<usize> {
    let [start, end] = [calls + 1, calls].map(|it| position.saturating_sub(it * AT_ONCE));
    start..end
}

/// Fills the prefetch pipeline before a scan of a whole run, with the calls that a longer run would already have made.
pub(super) extern "C-unwind" fn begin(
    machine: &mut Machine,
    run: u64,
    length: usize,
    regs: &mut Registers,
    hint: Option<&Hint>,
) {
    let first = length - length % AT_ONCE;
    let stages = if hint.is_some() { 3 } else { 2 };
    for earlier in (1..=stages).rev() {
        go_on(machine, run, first + earlier * AT_ONCE, regs, hint);
    }
}

/// Prefetches for the next entries of a scan that has reached `position`, a multiple of `AT_ONCE`.
pub(super) extern "C-unwind" fn go_on(
    machine: &mut Machine,
    run: u64,
    position: usize,
    regs: &mut Registers,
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
    /// The hashes whose slots the previous call prefetched. Hashes left by an earlier scan only cause useless
    /// prefetches.
    static HASHES: RefCell<[u32; AT_ONCE]> = const { RefCell::new([0; AT_ONCE]) };
}

/// Prefetches for a scan with a hint, in three stages: the partner's record, the index slot of the key that it gives,
/// and the record in that slot. Each is fetched one call before it is read.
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
