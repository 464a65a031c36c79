//! Lets a long partner loop skip ahead by a sorted index.
//!
//! The loop scans a stride of entries, then asks for the newest constraint that the guard could accept. The index may
//! spend no more than the stride on that. While each answer is a stride or more ahead, the loop goes from one to the
//! next, and leaves its position in the run where it was. Otherwise it finds its position and scans a longer stride. So a
//! loop whose guard accepts many never costs much more than a scan.

use smallvec::SmallVec;

use crate::arith::{self, Function};
use crate::code::op::LoopState;
use crate::code::seek::{Formula, Seek};
use crate::machine::registers::{RegisterFile, Registers};
use crate::machine::state::machine::Machine;
use crate::store::{Entry, Newest, RunId, Wanted};
use crate::term::heap::Heap;
use crate::term::word::{Tag, Word};

/// The most entries for which a partner loop only scans, and never seeks.
pub(crate) const SHORT_LOOP: usize = 48;
/// The stride, in entries, with which a loop begins to seek.
const FIRST_STRIDE: usize = 8;
/// The stride, in entries, up to which a short leap only lengthens the stride, since the few partners of a narrow
/// join often lie together.
const PATIENCE: usize = 32;
/// The most entries that a loop scans between two questions to the index.
const LONGEST_STRIDE: usize = 1 << 24;
/// How many interpolation steps [`count_up_to`] takes before it falls back on a binary search.
const GUESSES: usize = 6;

/// The position in its run at which a partner loop next asks the sorted index, or zero for never.
#[inline]
pub(in crate::machine) fn stop(state: LoopState, regs: &Registers) -> usize {
    (regs.at(state.pace()).0 >> 32) as usize
}

#[inline]
pub(in crate::machine) fn begin(state: LoopState, left: usize, regs: &mut Registers) {
    set_pace(state, left, FIRST_STRIDE / 2, FIRST_STRIDE, regs);
}

#[inline]
fn set_pace(state: LoopState, left: usize, next: usize, stride: usize, regs: &mut Registers) {
    let stop = if left > SHORT_LOOP {
        left.saturating_sub(next)
    } else {
        0
    };
    regs.set(
        state.pace(),
        Word((stop as u64) << 32 | Word::count(stride).0),
    );
}

/// How a partner loop continues after asking the sorted index.
pub(in crate::machine) enum Leap {
    End,
    /// Continue with this live constraint.
    To(Entry),
    /// Continue by scanning this many entries of the run.
    Scan(usize),
}

/// Asks the sorted index where a partner loop should continue. The loop wants only ids under `below`, among the first
/// `left` entries of a run. `left` is not zero.
pub(in crate::machine) fn leap(
    machine: &mut Machine,
    state: LoopState,
    seek: &Seek,
    (run, left): (RunId, usize),
    below: u64,
    regs: &mut Registers,
) -> Leap {
    let stride = Word(regs.at(state.pace()).0 & u64::from(u32::MAX)).index();
    machine.budget.spend_in_runtime(FIRST_STRIDE as u64);
    let answer = newest_wanted(machine, seek, below, stride, regs);
    let entries = machine.store.entries(run);
    let entries = &entries[..left.min(entries.len())];
    // Estimate the length of a leap from the ids, since counting its entries would cause cache misses.
    let is_far = |id: u64| {
        u128::from(below - id) * left as u128 > stride as u128 * u128::from(span_of_ids(entries))
    };
    let newest = match answer {
        Some(Newest(None)) => return Leap::End,
        Some(Newest(Some(entry))) if is_far(entry.id) => return Leap::To(entry),
        Some(Newest(Some(entry))) if stride < PATIENCE => {
            regs.set(
                state.pace(),
                regs.at(state.pace()).offset(FIRST_STRIDE as u64 / 2),
            );
            return Leap::To(entry);
        }
        Some(Newest(Some(entry))) => entry.id,
        None => below - 1,
    };
    let (left, stride) = (
        count_up_to(entries, newest),
        (4 * stride).min(LONGEST_STRIDE),
    );
    set_pace(state, left, stride, stride, regs);
    Leap::Scan(left)
}

fn span_of_ids(entries: &[Entry]) -> u64 {
    match entries {
        [first, .., last] => last.id.saturating_sub(first.id),
        _ => 0,
    }
}

/// How many entries have an id up to `id`, by interpolation search. Ids mostly grow evenly, so each guess follows the
/// slope between the last two, which avoids most cache misses of a binary search.
fn count_up_to(entries: &[Entry], id: u64) -> usize {
    let (mut low, mut high) = (0, entries.len());
    if let [first, .., last] = entries {
        if id < first.id || id >= last.id {
            return if id < first.id { low } else { high };
        }
        let mut points = [(0.0, first.id as f64), ((high - 1) as f64, last.id as f64)];
        for _ in 0..GUESSES {
            let [(a, id_at_a), (b, id_at_b)] = points;
            let guess = ((b + (id as f64 - id_at_b) * (b - a) / (id_at_b - id_at_a)) as usize)
                .clamp(low, high - 1);
            let found = entries[guess].id;
            if found <= id {
                low = guess + 1
            } else {
                high = guess
            }
            if found == id || low == high {
                return low;
            }
            points = [points[1], (guess as f64, found as f64)];
        }
    }
    low + entries[low..high].partition_point(|entry| entry.id <= id)
}

fn newest_wanted(
    machine: &mut Machine,
    seek: &Seek,
    below: u64,
    scanned: usize,
    regs: &Registers,
) -> Option<Newest> {
    let (heap, store) = (&machine.heap, &mut machine.store);
    let value_of = |register| heap.deref(regs.at(register));
    let is_harmless = seek.integers.iter().all(|&it| value_of(it).is(Tag::Int))
        && seek
            .immediates
            .iter()
            .all(|&it| value_of(it).is_immediate())
        && seek
            .inner
            .iter()
            .all(|it| store.has_nothing_odd(heap, it, scanned));
    is_harmless.then_some(())?;
    let group: SmallVec<[Word; 4]> = seek
        .group
        .iter()
        .map(|it| evaluate(heap, it, regs))
        .collect::<Option<_>>()?;
    let [lower, upper] = seek.bounds.each_ref().map(|bounds| {
        bounds
            .iter()
            .filter_map(|it| evaluate(heap, it, regs)?.as_small_int())
    });
    let values = match seek.sorting.value {
        Some(_) => lower.max().unwrap_or(i64::MIN)..=upper.min().unwrap_or(i64::MAX),
        None => 0..=0,
    };
    store.newest_wanted(
        heap,
        &seek.sorting,
        Wanted {
            group: &group,
            values,
            below,
        },
        scanned,
    )
}

/// The value of a formula, or `None` if it computes with anything but small integers.
fn evaluate(heap: &Heap, formula: &Formula, regs: &Registers) -> Option<Word> {
    let integer = |formula| evaluate(heap, formula, regs)?.as_small_int();
    let (function, args) = match formula {
        Formula::Register(register) => return Some(heap.deref(regs.at(*register))),
        Formula::Constant(value) => return Some(*value),
        Formula::Apply(function, args) => (*function, args),
    };
    Word::small_int(match (function, &args[..]) {
        (Function::Negate, [only]) => -integer(only)?,
        (Function::Abs, [only]) => integer(only)?.abs(),
        (_, [left, right]) => arith::small(function, integer(left)?, integer(right)?)?,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Key;

    #[test]
    fn guesses_count_as_a_binary_search_does_however_the_ids_grow() {
        let (mut rng, key) = (fastrand::Rng::with_seed(1), Key::of_word(Word::ZERO));
        for length in 0..200 {
            let mut id = 0;
            let mut next = |_| {
                id += 1 + (rng.u64(..4) << rng.u32(..length % 12 + 1));
                Entry { id, key }
            };
            let entries: Vec<Entry> = (0..length).map(&mut next).collect();
            for id in entries.iter().flat_map(|it| [it.id - 1, it.id, it.id + 1]) {
                assert_eq!(
                    count_up_to(&entries, id),
                    entries.partition_point(|it| it.id <= id)
                );
            }
        }
    }
}
