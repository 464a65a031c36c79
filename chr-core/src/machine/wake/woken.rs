//! Orders what a binding wakes, and turns it into frames.
//!
//! When many constraints wake, only the first few get a frame at once, since those often fail, or remove most of the
//! others. One frame, the *wake batch*, holds the rest unsorted. Batching cannot be observed: a constraint that is
//! gone when the batch is reached would be gone at its own frame.

use std::cmp::Reverse;

use crate::code::frames::Frame;
use crate::machine::control::Control;
use crate::store::{Key, Record, Store};
use crate::term::atom;
use crate::term::word::Word;

/// The least number of woken constraints that get a frame ahead of a wake batch. Debug builds use one, so that tests
/// make batches.
const FIRST_FEW: usize = if cfg!(debug_assertions) { 1 } else { 32 };
/// The number of woken constraints above which a wake batch is made.
const BATCH_THRESHOLD: usize = 4 * FIRST_FEW;

/// A constraint or a goal to wake.
#[derive(Clone, Copy)]
pub(in crate::machine) struct Woken {
    /// The waking order: first by the turn of the owning module, then constraints by declaration and by age, and
    /// goals by age.
    rank: (u64, u64),
    /// The key of a constraint, or a goal.
    pub(in crate::machine) target: Word,
}

impl Woken {
    const GOAL: u64 = u32::MAX as u64;

    #[inline]
    pub(in crate::machine) fn constraint(record: Record<'_>, target: Word, turn: u64) -> Woken {
        Woken {
            rank: (turn << 32 | u64::from(record.symbol().0), record.id()),
            target,
        }
    }

    /// A constraint with no rank, for a list that is already in waking order.
    pub(in crate::machine) fn unranked(key: Key) -> Woken {
        Woken {
            rank: (0, 0),
            target: key.to_word(),
        }
    }

    pub(in crate::machine) fn goal(goal: Word, turn: u64) -> Woken {
        Woken {
            rank: (turn << 32 | Woken::GOAL, goal.payload()),
            target: goal,
        }
    }

    pub(in crate::machine) fn is_goal(self) -> bool {
        self.rank.0 & Woken::GOAL == Woken::GOAL
    }
}

/// Sorts the list from `start` on into waking order, and removes duplicates there.
#[inline(never)]
pub(in crate::machine) fn put_in_order(woken: &mut Vec<Woken>, start: usize) {
    // Attachments come newest first.
    woken[start..].reverse();
    // A stable sort merges the runs that are in order already.
    woken[start..].sort_by_key(|it| it.rank);
    let mut kept = start + 1;
    for position in start + 1..woken.len() {
        if woken[position].target != woken[kept - 1].target {
            woken[kept] = woken[position];
            kept += 1;
        }
    }
    woken.truncate(kept);
}

/// Empties a list that is in waking order, pushing a frame for each item.
#[inline]
pub(in crate::machine) fn push_frames(woken: &mut Vec<Woken>, control: &mut Control) {
    while let Some(next @ Woken { target, .. }) = woken.pop() {
        if next.is_goal() {
            control.push(Frame::Goal, &[target, Word::atom(atom::USER), Word::NIL]);
        } else {
            control.push(Frame::Woken, &[target]);
        }
    }
}

/// Empties an unsorted list of one module's constraints into frames, and returns how many got a frame of their own.
#[inline]
pub(in crate::machine) fn push_constraints(woken: &mut Vec<Woken>, control: &mut Control) -> usize {
    if woken.len() > BATCH_THRESHOLD {
        defer_batch(woken, control);
    }
    push_last_first(woken, control)
}

/// Pushes a frame for each constraint, the last to wake first, and returns their number. Attachments come newest
/// first, which is mostly that order already.
#[inline(always)]
fn push_last_first(woken: &mut Vec<Woken>, control: &mut Control) -> usize {
    if let [newer, older] = &mut woken[..]
        && newer.rank < older.rank
    {
        std::mem::swap(newer, older);
    }
    if !woken.is_sorted_by(|a, b| a.rank > b.rank) {
        sort_last_first(woken);
    }
    control.push_each(Frame::Woken, woken.iter().map(|it| it.target));
    let count = woken.len();
    woken.clear();
    count
}

#[inline(never)]
fn sort_last_first(woken: &mut Vec<Woken>) {
    woken.sort_by_key(|it| Reverse(it.rank));
    woken.dedup_by_key(|it| it.target);
}

/// Moves all but the first few of a list of one module's constraints to a `Frame::WakeBatch`.
#[inline(never)]
fn defer_batch(woken: &mut Vec<Woken>, control: &mut Control) {
    let few = FIRST_FEW.max(woken.len() / 8);
    let (_, last, rest) = woken.select_nth_unstable_by_key(few, |it| it.rank);
    let (last, mut count) = (last.target, 0);
    // A constraint can be listed twice, and must not be on both sides.
    for position in 0..rest.len() {
        rest[count] = rest[position];
        count += usize::from(rest[count].target != last);
    }
    let keys = control.push_with_extra(Frame::WakeBatch, count, [Word::count(count)]);
    keys.iter_mut()
        .zip(&*rest)
        .for_each(|(key, it)| *key = it.target);
    woken.truncate(few + 1);
}

/// Pushes a frame for each live constraint of a wake batch, given the words of its `Frame::WakeBatch`.
pub(in crate::machine) fn wake_batch(
    [start, count]: [Word; 2],
    woken: &mut Vec<Woken>,
    store: &Store,
    control: &mut Control,
) {
    let live = |&key: &Word| Some(Woken::constraint(store.live(Key::of_word(key))?, key, 0));
    woken.extend(
        control
            .extra_words(start, count.index())
            .iter()
            .filter_map(live),
    );
    push_last_first(woken, control);
}
