//! A hash table from hashes to buckets, a word for each.
//!
//! A slot holds the whole hash, so a lookup reads one cache line before the constraint itself. The table is probed in
//! steps of nine. Keys that are neighbours sit side by side, and with steps of one they would form long clusters.
//!
//! A large table *keeps* the slot of a hash that is removed, until it is full. Closing the gap would wait for memory,
//! and a rule often puts the key back.

use super::record::{NOWHERE, Place};
use super::run::RunId;
use crate::memory::Array;

/// The distance between successive probes, in slots.
pub(super) const STEP: usize = 9;
/// The multiplicative inverse of `STEP`, modulo 2^32.
const INVERSE_STEP: usize = 0x38E3_8E39;
/// The number of slots of a hash table when it is first filled.
const FIRST_SIZE: usize = 32;
/// The number of slots from which a hash table counts as large. A debug build uses a low one, so that the tests meet
/// both kinds.
pub(super) const LARGE: usize = if cfg!(debug_assertions) {
    1 << 7
} else {
    1 << 12
};

/// The constraints that share a hash. Most keys have one constraint, which needs no run.
#[derive(Clone, Copy)]
pub(super) enum Bucket {
    One(Place),
    Many(RunId),
}

/// A hash table slot: the hash in the high half, and in the low half a record's place or an odd number that encodes a
/// run. A vacant slot is zero, and one kept for a removed hash has the place `NOWHERE`.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub(super) struct Slot(pub(super) u64);

impl Slot {
    const VACANT: Slot = Slot(0);

    #[inline]
    pub(super) fn hash(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    fn is_filled(self) -> bool {
        self.0 as u32 & !NOWHERE != 0
    }

    #[inline]
    fn bucket(self) -> Option<Bucket> {
        match self.0 as u32 {
            0 | NOWHERE => None,
            place if place & 1 == 0 => Some(Bucket::One(place)),
            run => Some(Bucket::Many(RunId(run >> 1))),
        }
    }
}

/// The index of the slot that holds a hash, or where that hash would be inserted.
#[derive(Clone, Copy)]
pub(super) struct Position(pub(super) usize);

pub(super) struct Buckets {
    /// The hash table's slots, whose number is a power of two.
    pub(super) slots: Array<Slot>,
    /// How many more slots may be filled before the hash table must grow.
    pub(super) room: usize,
}

/// How many slots of a hash table of `size` may be filled. A small table is kept emptier, since it costs little and its
/// lookups are all in the cache.
fn capacity(size: usize) -> usize {
    if size < LARGE { size / 4 } else { size / 8 * 5 }
}

/// Reinserts a slot during rehashing. The slot's hash must not be in `slots` already.
#[inline]
fn put_back(slots: &mut [Slot], slot: Slot) {
    let mask = slots.len() - 1;
    let mut position = slot.hash() as usize & mask;
    while slots[position] != Slot::VACANT {
        position = (position + STEP) & mask;
    }
    slots[position] = slot;
}

impl Default for Buckets {
    fn default() -> Buckets {
        Buckets {
            slots: [Slot::VACANT][..].into(),
            room: 0,
        }
    }
}

impl Buckets {
    #[inline]
    pub(super) fn find(&self, hash: u32) -> (Position, Option<Bucket>) {
        let mask = self.slots.len() - 1;
        let mut position = hash as usize & mask;
        loop {
            let slot = self.slots[position];
            if slot.hash() == hash || slot == Slot::VACANT {
                return (Position(position), slot.bucket());
            }
            position = (position + STEP) & mask;
        }
    }

    /// Inserts a bucket for a new hash at the position that `find` returned, growing the hash table if it is full.
    #[inline]
    pub(super) fn add(&mut self, mut position: Position, hash: u32, bucket: Bucket) {
        if self.slots[position.0] == Slot::VACANT {
            if self.room == 0 {
                self.make_room();
                position = self.find(hash).0;
            }
            self.room -= 1;
        }
        self.replace(position, hash, bucket);
    }

    #[inline]
    pub(super) fn replace(&mut self, Position(position): Position, hash: u32, bucket: Bucket) {
        let low = match bucket {
            Bucket::One(place) => place,
            Bucket::Many(run) => run.0 << 1 | 1,
        };
        self.slots[position] = Slot(u64::from(hash) << 32 | u64::from(low));
    }

    /// Removes the bucket at a position. A large hash table keeps the slot for its hash. A small one closes the gap by
    /// moving back the slots that were probed past it.
    #[inline]
    pub(super) fn remove(&mut self, Position(mut gap): Position) {
        if self.slots.len() >= LARGE {
            return self.replace(Position(gap), self.slots[gap].hash(), Bucket::One(NOWHERE));
        }
        let mask = self.slots.len() - 1;
        let steps =
            |from: usize, to: usize| to.wrapping_sub(from).wrapping_mul(INVERSE_STEP) & mask;
        let mut next = (gap + STEP) & mask;
        while self.slots[next] != Slot::VACANT {
            if steps(self.slots[next].hash() as usize, next) >= steps(gap, next) {
                self.slots[gap] = self.slots[next];
                gap = next;
            }
            next = (next + STEP) & mask;
        }
        self.slots[gap] = Slot::VACANT;
        self.room += 1;
    }

    /// Rehashes a full table: drops the slots kept for removed hashes, and doubles the size unless those were many.
    /// Rehashing is done in place, since fresh memory costs more than the moves.
    ///
    /// Going up the old slots, each lands at or below its own position in one of the halves, and so passes only slots
    /// that have been dealt with. A slot whose probe wrapped round the end is the exception, and is reinserted last.
    #[cold]
    fn make_room(&mut self) {
        let (old, mut wrapped) = (self.slots.len(), Vec::new());
        let filled = self.slots.iter().filter(|it| it.is_filled()).count();
        let size = if 4 * filled < 3 * capacity(old) {
            old
        } else {
            (2 * old).max(FIRST_SIZE)
        };
        self.slots.resize(size, Slot::VACANT);
        self.room = capacity(size) - filled;
        let slots = &mut self.slots[..];
        for start in (0..old).step_by(64) {
            // A branch on whether a slot is filled would be mispredicted, so the slots are gathered into a bit mask.
            let batch = slots[start..old.min(start + 64)].iter();
            let mut left = batch.rfold(0, |bits, it| bits << 1 | u64::from(*it != Slot::VACANT));
            while left != 0 {
                let position = start + left.trailing_zeros() as usize;
                let slot = std::mem::replace(&mut slots[position], Slot::VACANT);
                left &= left - 1;
                match position.checked_sub(slot.hash() as usize & (old - 1)) {
                    _ if !slot.is_filled() => {}
                    Some(distance) if distance % STEP == 0 => put_back(slots, slot),
                    _ => wrapped.push(slot),
                }
            }
        }
        wrapped.into_iter().for_each(|slot| put_back(slots, slot));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u32, Bucket)> {
        self.slots
            .iter()
            .filter_map(|slot| Some((slot.hash(), slot.bucket()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growing_loses_no_hash_that_was_pushed_round_the_end() {
        let (mut rng, mut buckets) = (fastrand::Rng::with_seed(1), Buckets::default());
        let mut hashes = Vec::new();
        for number in 0..20_000u32 {
            // One hash in fifty starts its probe in the last slots, whatever the size.
            let hash = number << 16
                | if number % 50 == 0 {
                    0xFFFF - rng.u32(..20)
                } else {
                    rng.u32(..1 << 16)
                };
            let size = buckets.slots.len();
            buckets.add(buckets.find(hash).0, hash, Bucket::One(2 * NOWHERE));
            hashes.push(hash);
            if buckets.slots.len() > size {
                assert!(hashes.iter().all(|&it| buckets.find(it).1.is_some()));
                assert_eq!(buckets.iter().count(), hashes.len());
            }
        }
    }

    #[test]
    fn it_holds_what_a_set_would_however_the_hashes_collide() {
        for seed in 0..20 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (mut buckets, mut expected) =
                (Buckets::default(), std::collections::BTreeSet::new());
            for _ in 0..3000 {
                let hash = rng.u32(..200) << rng.u32(..12);
                let (position, found) = buckets.find(hash);
                assert_eq!(found.is_some(), expected.contains(&hash), "seed {seed}");
                if expected.insert(hash) {
                    buckets.add(position, hash, Bucket::One(2 * NOWHERE));
                } else {
                    expected.remove(&hash);
                    buckets.remove(position);
                }
            }
            assert_eq!(buckets.iter().count(), expected.len());
        }
    }
}
