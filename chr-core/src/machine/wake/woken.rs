//! Puts what a binding wakes in order, and turns it into frames.
//!
//! Of a crowd of constraints only the first few get a frame at once, since those often fail, or remove most of the
//! others. One frame holds the rest, unsorted. This cannot be observed: a constraint that is gone when that frame is
//! reached would be gone at its own.

use std::cmp::Reverse;

use crate::code::frames::Frame;
use crate::machine::control::Control;
use crate::store::{Key, Record, Store};
use crate::term::atom;
use crate::term::word::Word;

/// A debug build has small crowds, so that the tests come here.
const FIRST_FEW: usize = if cfg!(debug_assertions) { 1 } else { 32 };
const CROWD: usize = 4 * FIRST_FEW;

/// A constraint or a goal to wake.
#[derive(Clone, Copy)]
pub(in crate::machine) struct Woken {
    /// By the turn of its owner. Then constraints by declaration and by age, and goals by age.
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

    /// One that is listed in its order already.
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

/// Sorts the list from `start` on, and leaves each item there once.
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

/// Empties a list that is in order.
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

/// Empties a list of one module's constraints, which is in any order. Tells how many got a frame.
#[inline]
pub(in crate::machine) fn push_constraints(woken: &mut Vec<Woken>, control: &mut Control) -> usize {
    if woken.len() > CROWD {
        defer_batch(woken, control);
    }
    push_last_first(woken, control)
}

/// Attachments come newest first, which is mostly the order of their frames already.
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

/// Takes the words of a `Frame::WakeBatch`.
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
